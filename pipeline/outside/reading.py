"""From `compare_with` to runs, with an account of how each file was read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mkoa import limits
from pipeline.analysis.published import half_units
from pipeline.errors import UserError
from pipeline.model.cells import ProblemSpec
from pipeline.model.presentation import PUBLISHED
from pipeline.outside import account, own_reader, plausibility
from pipeline.outside import runs as one_run
from pipeline.outside.advice import advised
from pipeline.outside.assign_problem import SheetResults
from pipeline.outside.dispatch import Reader
from pipeline.outside.errors_or_values import function_numbers, interpret
from pipeline.outside.files import ResultFile, files_in
from pipeline.outside.hints import Hints, check_all_used, entries
from pipeline.outside.refusals import Doubt, Implausible, Mend, NothingThere
from pipeline.outside.runs import CELL, cells_of, where
from pipeline.planning.plan import Plan
from pipeline.storage import imported

_USUAL_RUNS = 30
_CELL_WITHOUT_BUDGET = CELL[:4]


class Imported(NamedTuple):
    sources: list[pd.DataFrame]
    readings: list[str]  # How each was read, and what was assumed or left out.


class _Found(NamedTuple):
    runs: list[pd.DataFrame]
    statistics: list[pd.DataFrame]


def _add(part: SheetResults, found: _Found, hints: Hints) -> None:
    rows = part.rows
    if "certain" in rows or ("contest" in rows and "run" not in part.outer):  # They are runs.
        found.runs.append(rows)
        return
    stated = rows.statistic != ""
    single = "run" not in rows and not rows[~stated].duplicated(_CELL_WITHOUT_BUDGET).any()
    if single and hints.runs and not stated.any():
        rows, stated = rows.assign(statistic="mean"), ~stated
    if stated.any():
        found.statistics.append(rows[stated])
    if stated.all():
        return
    runs = one_run.as_runs(rows[~stated], part.by_heading, hints)
    if "run" in part.outer and not runs.duplicated(_CELL_WITHOUT_BUDGET).any():
        runs = runs.assign(run=part.outer["run"], numbered=True)
    elif single and part.by_heading and len(runs) > 1:
        hints.notes.append(
            f"{part.name} has one number for each algorithm and function, taken for one run. If "
            "they are means, give their number of runs as imports.runs."
        )
    found.runs.append(runs)


def _without(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The rows of cells that `others` lacks."""
    keys = [
        pd.MultiIndex.from_frame(frame[_CELL_WITHOUT_BUDGET].astype(str))
        for frame in (rows, others)
    ]
    return rows[~keys[0].isin(keys[1])]


def _are_impossible(means: pd.DataFrame) -> pd.Series:
    no_count = (means.published % 1 > 0) | (means.published < 1)
    return no_count | (means["std"] < 0) | ~np.isfinite(means.number)


def _published(stated: pd.DataFrame, runs: pd.DataFrame, hints: Hints) -> Iterator[pd.DataFrame]:
    """A paper's figures. Beside the runs themselves, or without their number, they are no use."""
    without_runs = _without(stated, runs)
    if len(without_runs) < len(stated):
        names = _listed(stated.origin[~stated.index.isin(without_runs.index)], 4)
        hints.notes.append(f"The statistics in {names} are left out, since the runs are there.")
    if without_runs.empty:
        return
    means = one_run.as_summaries(without_runs)
    means["published"] = means.published.fillna(hints.runs or np.nan)
    if means.empty or means.published.isna().any():
        lack = "has no means" if means.empty else "needs the number of runs; set imports.runs"
        if runs.empty:
            kinds = ", ".join(without_runs.statistic.unique())
            raise Doubt(
                f"{where(without_runs)}: this is a summary ({kinds}), and not runs. It {lack}",
                Mend("runs", _USUAL_RUNS, "that is the number of runs; if not, change the number"),
            )
        hints.notes.append(
            f"The summary in {_listed(without_runs.origin, 4)} is left out. It {lack}."
        )
    elif (wrong := _are_impossible(means)).any():
        raise UserError(
            f"{where(means[wrong])}: the mean, std or number of runs is impossible; give a finite "
            "mean, a std of at least 0, and a whole number of runs from 1"
        )
    else:
        rounding = half_units(means.cell.tolist())
        yield means.assign(algorithm=means.algorithm + PUBLISHED, rounding=rounding)


def _drop_repeated_curves(groups: list[_Found], hints: Hints) -> None:
    """Some tools write each run's curve, and its result again elsewhere."""
    finals = [
        frame[_CELL_WITHOUT_BUDGET]
        for found in groups
        for frame in found.runs
        if "logged" not in frame
    ]
    known = (
        pd.concat(finals).drop_duplicates()
        if finals
        else pd.DataFrame(columns=_CELL_WITHOUT_BUDGET)
    )
    for found in groups:
        kept = [_without(frame, known) if "logged" in frame else frame for frame in found.runs]
        if sum(map(len, kept)) < sum(map(len, found.runs)):
            hints.notes.append("Curves are left out where the final results are there too.")
        found.runs[:] = [frame for frame in kept if len(frame)]


def _pooled(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Each cell must come from one sheet or file, unless their names number the runs."""
    rows = pd.concat([part.assign(part=n) for n, part in enumerate(parts)], ignore_index=True)
    if len(rows) > limits.TOTAL_RUNS:
        raise UserError(f"{rows.file[0]} has over {limits.TOTAL_RUNS:,} runs, the limit; split it")
    cells = cells_of(rows)
    again = rows.part != rows.part.groupby(cells).transform("first")
    if "numbered" in rows:
        again &= rows.numbered.isna() | cells_of(rows, "run").duplicated()
    if again.any():
        row, first = rows[again].iloc[0], where(rows[cells == cells[again].iloc[0]])
        raise UserError(
            f"{where(rows[again])}: {first} has {row.algorithm} on {row.function} too. Put the "
            "dimension or algorithm into the names of the sheets or files, as in D30; or give each "
            "with its settings, as in 'compare_with=[{file:a.xlsx,sheet:A,dim:30}]'"
        )
    return rows


def _listed(names: pd.Series, most: int) -> str:
    return account.shortened(list(names.unique()), most)


def _with_origin(file: ResultFile, part: SheetResults, source: str) -> pd.DataFrame:
    """With what messages and the account say of where each number stands."""
    rows, sheet = part.rows, part.sheet
    return rows.assign(
        source=source,
        file=rows.get("file", str(file)),
        origin=sheet.name if sheet else str(file),
        origin_name=f"{file.path.stem} {sheet.title if sheet else ''}".strip(),
        sheet=sheet.title if sheet and sheet.place.startswith(f"{file}, sheet") else "",
        column=rows.get("column"),
        heading=rows.get("heading", ""),
        layout=part.layout,
    )


class _Entry(NamedTuple):
    sources: list[pd.DataFrame]
    published: list[pd.DataFrame]  # Of a study of ours.


def _read_entry(
    path: Path, files: list[ResultFile], problems: list[ProblemSpec], hints: Hints
) -> _Entry:
    """Files of one function each are one source."""
    reader, names = Reader(files, problems, hints), Counter(file.path.name for file in files)
    groups: dict[str, _Found] = defaultdict(lambda: _Found([], []))
    earlier = []
    for file, part in reader.parts():
        source = file.path.name if names[file.path.name] == 1 else file.path.as_posix()
        part.rows = _with_origin(file, part, source)
        _add(part, groups["" if part.is_one_of_many else str(file)], hints)
        earlier += [part.published] if len(part.published) else []
    reader.note_faults(bool(groups), path)
    _drop_repeated_curves(list(groups.values()), hints)
    sources = [_pooled(found.runs) for found in groups.values() if found.runs]
    if stated := [statistic for found in groups.values() for statistic in found.statistics]:
        cells = pd.concat(
            [
                pd.DataFrame(columns=_CELL_WITHOUT_BUDGET),
                *(source_rows[_CELL_WITHOUT_BUDGET] for source_rows in sources),
            ]
        )
        sources += _published(pd.concat(stated, ignore_index=True), cells.drop_duplicates(), hints)
    numbers = function_numbers(sources)
    settled = (interpret(source, problems, numbers, hints) for source in sources)
    if not (kept := [imported.completed(rows) for rows in settled if len(rows)]):
        raise Implausible(
            f"{where(sources[0])}: there are no runs but those on the withdrawn F2, or "
            "on a function that the suite lacks in that dimension"
        )
    rows = pd.concat(kept, ignore_index=True)
    plausibility.check(rows[rows.certain.isna() & (rows.identity == "")])
    return _Entry(kept, earlier)


def _read_or_advise(
    path: Path, files: list[ResultFile], problems: list[ProblemSpec], hints: Hints, is_alone: bool
) -> _Entry:
    try:
        return _read_entry(path, files, problems, hints)
    except UserError as error:
        named = [file for file in files if str(file) in str(error)] or files[:1]
        culprit = max(named, key=lambda file: len(str(file)), default=None)
        if "the limit" in str(error) or culprit is None:
            raise
        text = advised(
            error, hints, lambda h: _read_entry(path, files, problems, h).sources, is_alone
        )
        if len(files) > 1 and not isinstance(error, NothingThere | Implausible):
            text += f"\nIf {culprit.path.name} holds no results, add it to imports.ignore."
        if path.suffix.lower() != ".py":
            text += f"\n{own_reader.starter(culprit)}"
        raise UserError(text) from None


def read_imports(plan: Plan) -> Imported:
    """A file that is named twice, with the same settings, counts once."""
    settings, whole, all_hints = plan.settings, Imported([], []), []
    spared = [settings.output.resolve(), settings.store.resolve()]
    seen: set[tuple[object, str]] = set()
    given = list(entries(settings.compare_with, settings.imports))
    for path, hints in given:
        said = repr(hints)
        with files_in(path, spared, hints) as files:
            keys = {f: (f.on_disk.resolve() if f.on_disk else f.shown, said) for f in files}
            if (new := [file for file in files if keys[file] not in seen]) or not files:
                sources, earlier = _read_or_advise(path, new, plan.problems, hints, len(given) == 1)
                whole.sources.extend([*(rows[imported.ALL_COLUMNS] for rows in sources), *earlier])
                names = (name for file in new for name in (str(file), file.path.name))
                whole.readings.extend(
                    [*account.lines(sources), *account.condensed(hints.notes, names)]
                )
        seen.update(keys.values())
        all_hints.append(hints)
    check_all_used(all_hints)
    return Imported(whole.sources, list(dict.fromkeys(whole.readings)))
