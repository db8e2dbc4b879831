"""From `compare_with` to runs, with an account of how each file was read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from os.path import commonpath
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mkoa import limits
from pipeline.analysis.published import half_units
from pipeline.errors import UserError
from pipeline.model.cells import ProblemSpec
from pipeline.model.presentation import PUBLISHED
from pipeline.outside import runs as one_run
from pipeline.outside.assign_problem import SheetResults
from pipeline.outside.dispatch import Reader
from pipeline.outside.errors_or_values import interpret
from pipeline.outside.files import ResultFile, files_in
from pipeline.outside.hints import Hints, check_all_used, entries
from pipeline.outside.runs import CELL, cells_of, where
from pipeline.planning.plan import Plan
from pipeline.storage import imported

_CELL_WITHOUT_BUDGET = CELL[:4]


class Imported(NamedTuple):
    sources: list[pd.DataFrame]
    readings: list[str]  # How each was read, and what was assumed or left out.


class _Found(NamedTuple):
    runs: list[pd.DataFrame]
    statistics: list[pd.DataFrame]


def _add(part: SheetResults, found: _Found, hints: Hints) -> None:
    rows = part.rows
    if "contest" in rows and "run" not in part.outer:  # Its columns are known to be runs.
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
            raise UserError(
                f"{where(without_runs)}: this is a summary ({kinds}), and not runs. It {lack}"
            )
        hints.notes.append(
            f"The summary in {_listed(without_runs.origin, 4)} is left out. It {lack}."
        )
    elif (wrong := _are_impossible(means)).any():
        raise UserError(f"{where(means[wrong])}: no runs have that mean, std or count; correct it")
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


def _listed(names: pd.Series, most: int = 12) -> str:
    distinct = [str(name) for name in names.unique()]
    return ", ".join(
        distinct
        if len(distinct) <= most
        else [*distinct[:3], "…", f"{distinct[-1]} ({len(distinct)})"]
    )


def _account(rows: pd.DataFrame) -> Iterator[str]:
    for (_, layout, suite), alike in rows.groupby(["group", "layout", "suite"], sort=False):
        files, summary = list(alike.file.unique()), bool(alike.published.any())
        name = files[0] if len(files) == 1 else f"{len(files)} files in {commonpath(files)}"
        counts = alike.published if summary else alike.groupby(_CELL_WITHOUT_BUDGET).size()
        runs = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        each = "1 run each" if runs == "1" else f"{runs} runs each"
        if summary:
            each = f"a summary of {each}"
        dims = f" at D = {_listed(alike.dim[alike.dim > 0])}" if alike.dim.any() else ""
        kinds = _listed(alike.kind.map({"error": "errors", "best": "raw values"}).fillna("ours"))
        failed = f", {failures:,} failed" if (failures := (alike.status != "ok").sum()) else ""
        yield (
            f"{name}: {layout}. {_listed(alike.algorithm)} on {suite}{dims}: "
            f"{_listed(alike.function)}; {each}{failed}, as {kinds}."
        )


def _read_entry(
    path: Path, files: list[ResultFile], problems: list[ProblemSpec], hints: Hints
) -> Imported:
    """Files of one function each are one source, since only together they show their numbering."""
    reader, names = Reader(files, problems, hints), Counter(file.path.name for file in files)
    groups: dict[str, _Found] = defaultdict(lambda: _Found([], []))
    earlier = []
    for file, part in reader.parts():
        part.rows = part.rows.assign(
            source=file.path.name if names[file.path.name] == 1 else file.path.as_posix(),
            file=str(file),
            origin=part.sheet.name if part.sheet else str(file),
            layout=part.layout,
            group=(group := "" if part.is_one_of_many else str(file)),
        )
        _add(part, groups[group], hints)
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
    sources = [
        imported.completed(interpret(source_rows, problems, hints)) for source_rows in sources
    ]
    readings = [line for source_rows in sources for line in _account(source_rows)]
    return Imported(
        [*(source_rows[imported.ALL_COLUMNS] for source_rows in sources), *earlier], readings
    )


def read_imports(plan: Plan) -> Imported:
    """A file that is named twice, with the same settings, counts once."""
    settings, whole, all_hints = plan.settings, Imported([], []), []
    spared = [settings.output.resolve(), settings.store.resolve()]
    seen: set[tuple[object, str]] = set()
    for path, hints in entries(settings.compare_with, settings.imports):
        said = repr(hints)
        with files_in(path, spared, hints) as files:
            keys = {f: (f.on_disk.resolve() if f.on_disk else f.shown, said) for f in files}
            if (new := [file for file in files if keys[file] not in seen]) or not files:
                sources, readings = _read_entry(path, new, plan.problems, hints)
                whole.sources.extend(sources)
                whole.readings.extend([*readings, *hints.notes])
        seen.update(keys.values())
        all_hints.append(hints)
    check_all_used(all_hints)
    return Imported(whole.sources, list(dict.fromkeys(whole.readings)))
