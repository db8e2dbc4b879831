"""Readings that are plainly not results. They are refused, whatever the keys say."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from pipeline.outside.refusals import Doubt, Implausible, Mend
from pipeline.outside.runs import only_falls, where

_PROBLEM = ["suite", "function", "dim"]
_VIOLATION = r"(?i)(?<![^\W_])(cv|viol(ation)?s?)(?![^\W_])"
_LARGER_IS_BETTER = (
    r"(?i)accura|(?<![a-z])(acc|auc|psnr|ssim|f1[ _-]?score|f[ _-]?measure)(?![a-z])|precision|"
    r"recall|sensitivity|specificity|coverage|profit|reward|准确率|正确率|覆盖率"
)
_ROUND_BUDGET = 1000
_MOST_STATISTICS = 7
_NO_CHANCE = 20  # Problems on which two runs have the same order.
_FEWEST = 3  # Of functions or algorithms, for a pattern to be no accident.


def _are_budgets(rows: pd.DataFrame) -> bool:
    first = rows.number.iloc[0]
    is_round = rows.number.nunique() == 1 and first >= _ROUND_BUDGET and first % _ROUND_BUDGET == 0
    is_stated = (rows.number == rows.evaluations).all()
    return len(rows) > 1 and (is_round or is_stated) and not (rows.error == 0).any()


def _is_ranking(numbers: pd.Series) -> bool:
    """Mean ranks add up like ranks. Tied ranks may be written as 1, 1, 3 or as 1, 1, 2."""
    count = len(numbers)
    adds_up = abs(numbers.mean() - (count + 1) / 2) < 0.02 and numbers.between(1, count).all()
    with_ties = any(numbers.rank(method=rule).equals(numbers) for rule in ("min", "dense"))
    return count > 1 and (adds_up or with_ties)


def _are_ranks(rows: pd.DataFrame) -> bool:
    by_problem = rows.groupby([*_PROBLEM, "run"]).number
    is_varied = by_problem.ngroups >= _FEWEST and rows.number.nunique() > 1
    return is_varied and all(_is_ranking(numbers) for _, numbers in by_problem)


def _are_statistics(rows: pd.DataFrame) -> bool:
    """Of a few runs, one is never above another, as with best and worst. Sorted runs all are."""
    if rows.published.any() or not 1 < rows.run.nunique() <= _MOST_STATISTICS:
        return False
    table = rows.pivot_table("number", ["algorithm", *_PROBLEM], "run")
    gaps = [np.sign(table[a] - table[b]).dropna() for a, b in combinations(table, 2)]
    ordered = [abs(gap.sum()) == gap.abs().sum() for gap in gaps]
    is_telling = [gap.abs().sum() >= _NO_CHANCE for gap in gaps]
    return any(np.logical_and(ordered, is_telling)) and not all(ordered)


def _has_single_runs(rows: pd.DataFrame) -> bool:
    return not (rows.published.any() or rows.duplicated(["algorithm", *_PROBLEM]).any())


def _are_numbered_alike(names: pd.Series) -> bool:
    distinct = names.unique()
    return len(distinct) >= _FEWEST and len({re.sub(r"\d+", "", name) for name in distinct}) == 1


def _check_direction(rows: pd.DataFrame) -> None:
    unstated = rows[~rows.knows_direction]
    for label in pd.unique(unstated[["heading", "origin_name"]].to_numpy().ravel()):
        if re.search(_LARGER_IS_BETTER, str(label)):
            raise Doubt(
                f"{where(unstated)}: {label!r} suggests that larger values are better",
                Mend("maximize", True, "larger values are better"),
                Mend("maximize", False, "smaller values are better"),
            )


def check(rows: pd.DataFrame) -> None:
    """`rows` are all that one entry of `compare_with` gave, other than by a defined format."""
    if rows.empty:
        return
    cause = ""
    violations = rows.algorithm[rows.algorithm.map(lambda name: bool(re.search(_VIOLATION, name)))]
    if _are_budgets(rows):
        cause = f"every result would be {rows.number.iloc[0]:g}, which looks like a budget"
    elif _are_ranks(rows):
        cause = "the numbers are the ranks of the algorithms, and not their results"
    elif _are_statistics(rows):
        cause = (
            "one run would be the better on every function, so these are statistics and not runs"
        )
    elif len(violations) and rows.file.nunique() > 1:
        cause = f"{violations.iloc[0]} would be an algorithm, but its name says violations"
    elif _has_single_runs(rows) and _are_numbered_alike(rows.algorithm) and rows.file.nunique() > 2:
        cause = f"each file would be an algorithm with one run, such as {rows.algorithm.iloc[0]}"
    if cause:
        raise Implausible(f"{where(rows)}: {cause}")
    _check_direction(rows)


def is_doubtful(rows: pd.DataFrame, allows_sorted: bool) -> bool:
    """Whether a reading, though possible, is too unlikely to be suggested."""
    rows = rows.reset_index(drop=True)
    at_optimum = np.isclose(rows.number, rows.optimum, rtol=1e-3) & (rows.optimum != 0)
    adds_optimum_again = rows.function[at_optimum & (rows.kind == "error")].nunique() > 1
    has_rising_curves = "rises" in rows and bool(rows.rises.any())
    are_curves = not allows_sorted and only_falls(rows)
    are_runs_apart = _has_single_runs(rows) and _are_numbered_alike(rows.algorithm)
    return adds_optimum_again or has_rising_curves or are_curves or are_runs_apart
