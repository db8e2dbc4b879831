"""Decides what counts as one run, and refuses where that is in doubt."""

import math
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pipeline.analysis import Floats
from pipeline.analysis.anytime import Curve
from pipeline.errors import UserError
from pipeline.model.cell_key import TASK_COLUMNS
from pipeline.outside.hints import Hints
from pipeline.outside.numbers import is_number
from pipeline.outside.refusals import Doubt, Mend, layouts
from pipeline.outside.tables import TITLES, UNKNOWN
from pipeline.storage.record_format import CURVE

CELL = ["algorithm", *TASK_COLUMNS]  # In the order in which messages name them.
STEPS = ("evaluation", "step", "evaluations", "iterations")
_PRINTED = 6e-3  # What three digits can be off by.
_MOST_LEVELS = 12  # Of a column of numbers that names settings, and does not count.
_UNLIKELY = math.log(1e-4)


def where(rows: pd.DataFrame) -> str:
    """Of the first of these."""
    return f"{rows.place.iloc[0]} {rows.line.iloc[0]}"


def cells_of(rows: pd.DataFrame, *more: str) -> pd.Series:
    keys = [key for key in (*CELL, *more) if key in rows]
    return rows.groupby(keys, sort=False, dropna=False).ngroup()


def _is_numbered(rows: pd.DataFrame) -> bool:
    return "run" in rows and bool(rows.run.notna().all())


def sampled_curve(steps: Any, values: Floats, exact: bool = False) -> Curve:
    """From the best so far at some numbers of evaluations. It never ends above its last value."""
    known = np.isfinite(values)
    rows = np.zeros(known.sum(), CURVE)
    rows["evaluation"] = np.asarray(steps)[known]
    rows["value"] = np.maximum.accumulate(values[known][::-1])[::-1]
    return Curve(rows, int(steps[-1]), 0, exact=exact)


def _counts_up(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column of evaluations rises as in a log, and not by chance from run to run."""
    cells = cells_of(rows)
    rises = rows[name].astype(float).groupby(cells).diff().dropna() > 0
    falls = (rows.number.groupby(cells).diff()[rises.index[rises]] <= 0).all()
    if rises.all():
        return len(rises) >= (3 if falls else 8)
    repeats = rows[name].nunique() <= len(rows) / 2 and rises.sum() >= 4
    return bool(repeats and rises.mean() >= (0.5 if falls else 0.85))


def log_column(rows: pd.DataFrame) -> str | None:
    """The column that counts the points of curves, if the rows are such."""
    for name in (name for name in STEPS if name in rows and rows[name].notna().any()):
        if name in ("evaluation", "step"):
            return name
        if "run" in rows:
            if rows[name].groupby(cells_of(rows, "run")).nunique().max() > 1:
                return name
        elif _counts_up(rows, name):
            return name
    return None


def _as_curves(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """In the order of runs and steps. Without numbers of runs, a new one starts where steps do."""
    if (lacking := rows[name].isna()).any():
        raise UserError(f"{where(rows[lacking])}: this point of a curve has no {name}; fill it in")
    rows = rows.assign(cell=cells_of(rows), step=rows[name].astype(float))
    if not _is_numbered(rows):
        rows["run"] = (~(rows.step.groupby(rows.cell).diff() > 0)).groupby(rows.cell).cumsum()
    if (twice := rows.duplicated(["cell", "run", "step"])).any():
        _refuse_twins(rows, twice)
    return rows.sort_values(["cell", "run", "step"], kind="stable")


def _final_points(rows: pd.DataFrame, name: str, hints: Hints) -> pd.DataFrame:
    """The last point of each curve."""
    numbered, rows = _is_numbered(rows), _as_curves(rows, name)
    runs_are_known = numbered or rows.groupby("line").step.nunique().max() > 1
    groups = rows.groupby(["cell", "run"], sort=False)
    rising = groups.number.diff() > 1e-9 * rows.number.abs()
    doubtful = rising | ((groups.step.transform("size") == 1) & (rows.step.nunique() > 1))
    if doubtful.any() and not runs_are_known:
        raise Doubt(
            f"{where(rows[doubtful])}: a column counts steps, but the rows are not curves of the "
            "best so far; if it numbers the runs, set 'imports.columns={run:HEADING}'"
        )
    if len(finals := groups.tail(1).copy()) < len(rows):
        sheet = rows.place.iloc[0].rpartition(",")[0]
        remark = ", though some rise" if rising.any() else ""
        hints.notes.append(f"{sheet}: a run's result is the last point of its curve{remark}.")
    if name.startswith("evaluation"):
        finals["evaluations"] = finals.step
        curves = (
            sampled_curve(group.step.to_numpy(), group.number.to_numpy()) for _, group in groups
        )
        finals["curve"] = None if rising.any() else pd.Series(list(curves), finals.index, object)
    dropped = ["cell", "step"] if numbered else ["cell", "step", "run"]
    return finals.sort_index().drop(columns=dropped).assign(logged=True, rises=rising.any())


def _unknown(rows: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """Each column that might tell runs apart, without its empty cells."""
    for name in rows:
        if name.startswith(UNKNOWN) or name in ("parameters", "evaluations", "iterations"):
            yield name, rows[name][rows[name].notna() & (rows[name] != "")]


def column_mend(role: str, title: str) -> Mend:
    """A column without a heading goes by its number."""
    heading = int(title) if title.isdecimal() else title
    return Mend(
        "columns", {role: heading}, f"it gives the {'dimension' if role == 'dim' else role}"
    )


def _refuse_column(rows: pd.DataFrame, name: str, values: pd.Series) -> NoReturn:
    title, levels = name.removeprefix(UNKNOWN), [str(value) for value in values.unique()[:4]]
    shown = " ".join(", ".join(levels).split())
    cause = (
        f"{where(rows.loc[values.index])}: the column {title} ({shown}) tells apart "
        "rows that would be pooled as runs of one algorithm"
    )
    if name == TITLES:
        raise UserError(f"{cause}; give each block a sheet, or a column that names it")
    mends = []
    if values.nunique() <= _MOST_LEVELS or not is_number(levels[0]):
        mends += [column_mend("algorithm", title), column_mend("dim", title)]
        mends.append(Mend("only", {title: levels[0]}, "only those rows are wanted"))
    raise Doubt(cause, *mends, Mend("ignore", [title], "the column does not matter"))


def _refuse_twins(rows: pd.DataFrame, twice: pd.Series) -> NoReturn:
    twins = cells_of(rows, "run", "step", "statistic")
    for name, values in sorted(_unknown(rows), key=lambda column: column[1].nunique()):
        if name.startswith(UNKNOWN) and values.groupby(twins).nunique().max() > 1:
            _refuse_column(rows, name, values)
    row = rows[twice].iloc[0]
    what = f"the {row.statistic}" if row.statistic else f"run {row.run}"
    raise UserError(
        f"{where(rows[twice])}: {what} of {row.algorithm} on {row.function} appears twice; "
        "give one row per run, with its final result"
    )


def _is_designed(values: pd.Series, cells: pd.Series) -> bool:
    """Whether it splits every cell into the same groups of equal size, as an experimenter would."""
    sizes = values.groupby([cells[values.index], values.astype(str)]).size()
    levels = values.nunique()
    return bool(
        levels > 1 and len(sizes) == levels * cells.nunique() and sizes.min() == sizes.max() > 1
    )


def _is_harmless(values: pd.Series, rows: pd.DataFrame, cells: pd.Series) -> bool:
    """Whether it looks like a measurement, a counter of runs, or a text of each row's own."""
    if not all(map(is_number, values[:100])):
        like_merged_cells = len(values) < len(rows) and values.index[0] == rows.index[0]
        return values.is_unique and cells.nunique() > 1 and not like_merged_cells
    numbers = pd.to_numeric(values, errors="coerce")
    steps = numbers.groupby(cells).diff().dropna()
    if len(steps) > 1 and (steps > 0).all() and _falls(rows, cells):
        return False
    many = values.nunique() > (5 if (numbers % 1 == 0).all() else 0)
    return bool((steps == 1).all() or (many and values.nunique() > len(values) / 2))


def _check_unknown(rows: pd.DataFrame, cells: pd.Series, identified: bool) -> None:
    """A column that is the same within each cell changes nothing. Of others that must be shown."""
    is_best = "kind" in rows and (rows.kind == "best").all()  # It may mean the best known.
    is_fixed = is_best and not identified and rows.number.groupby(cells).nunique().max() == 1
    for name, values in _unknown(rows):
        if not len(values) or values.groupby(cells).nunique().max() < 2:
            continue
        is_unknown = name.startswith(UNKNOWN)
        if is_unknown and is_fixed and all(is_number(value) for value in values[:100]):
            raise UserError(
                f"{where(rows)}: the column of results never changes from run to run, while "
                f"{name[1:]} does; name in imports.ignore whichever holds no results"
            )
        if name == TITLES or (_is_designed(values, cells) and (is_unknown or not identified)):
            _refuse_column(rows, name, values)
        if is_unknown and not identified and not _is_harmless(values, rows, cells):
            _refuse_column(rows, name, values)


def _falls(rows: pd.DataFrame, cells: pd.Series) -> bool:
    steps = rows.number.groupby(cells).diff().dropna()
    return bool((steps <= 0).all() and (steps < 0).any())


def only_falls(rows: pd.DataFrame) -> bool:
    """Whether the runs are in falling order, and too many for that to be chance."""
    cells = cells_of(rows)
    chance = -sum(math.lgamma(count + 1) for count in rows.number.groupby(cells).nunique())
    return chance < _UNLIKELY and _falls(rows, cells)


def _ends_in_statistics(values: Floats) -> bool:
    """Whether the last few hold the mean of those before: to the digit, or with their spread."""
    for size in range(1, min(6, len(values) - 1)):
        runs, tail = values[:-size], values[-size:]
        mean, spreads = runs.mean(), np.array([runs.std(), runs.std(ddof=1)])
        gap = np.abs(tail - mean).min()
        has_spread = np.isclose(tail[:, None], spreads, rtol=_PRINTED, atol=0).any()
        if has_spread and gap < min(_PRINTED * abs(mean), spreads[1] / 20):
            return True
        is_round = (values % 0.5 == 0).all()  # Among such numbers, the mean comes up by chance.
        is_exact = gap < min(1e-5 * abs(mean), 1e-4 * spreads[1]) and len(runs) > 2
        if is_exact and mean not in runs and not is_round:
            return True
    return False


def _check_order(rows: pd.DataFrame, cells: pd.Series, hints: Hints) -> None:
    """Rows that nothing numbers as runs could be the points of a curve, or end in statistics."""
    groups = rows.number.groupby(cells)
    if not hints.layout and only_falls(rows):
        raise Doubt(
            f"{where(rows)}: the numbers only ever fall, like a convergence curve",
            *layouts("checkpoints_by_algorithms", "checkpoints_by_runs", "runs_by_checkpoints"),
            Mend("layout", "runs_by_algorithms", "the rows are sorted runs"),
        )
    with np.errstate(all="ignore"):
        ending = [
            _ends_in_statistics(group.to_numpy()) for _, group in groups if group.nunique() > 2
        ]
    if 2 * sum(ending) > len(ending):
        raise UserError(
            f"{where(rows[cells == cells.iloc[0]][-1:])}: the last values are statistics of those "
            "before them; label them, as Mean or Std, or remove them"
        )


def _is_no_result(values: pd.Series, cells: pd.Series, others_have_fractions: bool) -> bool:
    """An algorithm that solves everything has whole numbers too, but hundreds or zeros."""
    odd_wholes = others_have_fractions and (values % 1 == 0).all() and (values % 100).any()
    if values.nunique() == 1:
        is_setting = abs(values.iloc[0]) > 1e-6 and (cells.nunique() > 1 or odd_wholes)
        return bool(is_setting and len(values) > 2)
    counts = len(values) > 5 or (len(values) > 2 and (np.diff(values) == 1).all())
    return bool(odd_wholes and counts)


def _check_counters(rows: pd.DataFrame, cells: pd.Series) -> None:
    """A column that is taken for an algorithm could be a setting or a count."""
    fractions = bool((rows.number % 1 > 0).any())
    for name, of_algorithm in rows.groupby("algorithm") if rows.algorithm.nunique() > 1 else ():
        if _is_no_result(
            of_algorithm.number,
            cells[of_algorithm.index],
            fractions and of_algorithm.number.notna().all(),
        ):
            raise Doubt(
                f"{where(of_algorithm)}: the column {name} looks like a counter or a setting, "
                "and not like results",
                Mend("ignore", [name], "it holds no results"),
                Mend("layout", "runs_by_algorithms", "it is an algorithm"),
            )


def as_runs(rows: pd.DataFrame, by_heading: bool, hints: Hints) -> pd.DataFrame:
    """A row per run. `by_heading` says that the algorithms' names are those of columns."""
    if "identity" not in rows and (name := log_column(rows)):
        rows = _final_points(rows, name, hints)
    cells = cells_of(rows)
    numbered = _is_numbered(rows)
    if numbered and (twice := rows.assign(cell=cells).duplicated(["cell", "run"])).any():
        _refuse_twins(rows, twice)
    if "identity" not in rows:
        seeded = "seed" in rows and not rows.assign(cell=cells).duplicated(["cell", "seed"]).any()
        _check_unknown(rows, cells, numbered or seeded)
        labelled = numbered and "counted" not in rows
        if not (labelled or seeded or "logged" in rows):
            _check_order(rows, cells, hints)
        if by_heading and not hints.layout:
            _check_counters(rows, cells)
    return rows


def as_summaries(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per algorithm and function. Its `number` is the mean."""
    if name := next(
        (name for name in STEPS[:2] if name in rows and rows[name].notna().any()), None
    ):
        rows = rows[rows[name].fillna(math.inf) >= rows[name].max()]
    rows = rows.assign(cell_number=cells_of(rows))
    if (twice := rows.duplicated(["cell_number", "statistic"])).any():
        _refuse_twins(rows, twice)
    table = rows.pivot(index="cell_number", columns="statistic", values="number")
    means = rows[rows.statistic == "mean"]
    stated = table.reindex(
        index=means.cell_number, columns=["std", "best", "worst", "median", "runs"]
    )
    stated = stated.rename(columns={"best": "least", "worst": "most", "runs": "published"})
    return means.drop(columns=["run", "best"], errors="ignore").assign(
        **{name: value.to_numpy() for name, value in stated.items()}
    )
