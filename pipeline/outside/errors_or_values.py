"""Settles what imported rows mean: which problem, and whether a number is an error or a value."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mkoa.problems import SUITES, function_name, get_problem, get_suite
from pipeline.analysis.anytime import Curve
from pipeline.contests.rules import CONTESTS
from pipeline.errors import UserError, checking
from pipeline.model.cells import ProblemSpec
from pipeline.model.records import LOST
from pipeline.outside.hints import Hints
from pipeline.outside.labels import plain
from pipeline.outside.refusals import Doubt, Implausible, Mend
from pipeline.outside.runs import where

_FINISHED = "ok success successful succeeded finished complete completed done converged passed true"
_FAILED = f"error failed failure fail crashed timeout timedout skipped killed aborted false {LOST}"
_SLACK = 0.005  # Three digits are often all there is.
STATED = ["least", "most", "median"]  # Of a summary, beside its mean.


def suite_name(text: str) -> str:
    names = {name: name for name in SUITES} | {
        name: contest.suite for name, contest in CONTESTS.items()
    }
    spellings = ((suite, (plain(name), name.replace("20", "", 1))) for name, suite in names.items())
    return next((suite for suite, known in spellings if plain(text) in known), text)


def number_of(function: str) -> int | None:
    match = re.fullmatch(r"(?i)f?\s*(\d+)", function)
    return int(match[1]) if match else None


def function_numbers(sources: list[pd.DataFrame]) -> dict[str, set[int]]:
    """Those of CEC2017 that each algorithm has in all of a folder's files.

    A name that has only one is probably its file's, so it gets those of the whole folder.
    """
    rows = pd.concat(
        source[["algorithm", "suite", "function"]].drop_duplicates() for source in sources
    )
    rows = rows[rows.suite == "cec2017"]
    numbers = rows.function.map(lambda text: number_of(text) or 0)
    names = rows.algorithm.str.lower().to_numpy()
    found = {name: set(group) for name, group in numbers.groupby(names)}
    lone = {number for own in found.values() if len(own) == 1 for number in own}
    return {name: own if len(own) > 1 else lone for name, own in found.items()}


def _renumbered(rows: pd.DataFrame, numbers: set[int], hints: Hints) -> pd.DataFrame:
    """CEC2017 is F1, F3 to F30 in the contest, but F1 to F29 in opfunu and the final report."""
    numbered = rows.function.map({text: number_of(text) or 0 for text in rows.function.unique()})
    name = rows.algorithm.iloc[0]
    numbering = hints.numbering or ("official" if 2 not in numbers or 30 in numbers else None)
    if not hints.numbering and 30 not in numbers and rows.consecutive.notna().all():
        numbering = "consecutive"
    if numbering is None:
        raise Doubt(
            f"{where(rows[numbered == 2] if 2 in set(numbered) else rows)}: CEC2017 has F2 but no "
            "F30 here, so the numbering is in doubt",
            Mend("numbering", "consecutive", "the functions run from 1 to 29"),
            Mend("numbering", "official", "F2 is the withdrawn function"),
        )
    if numbering == "consecutive" and 30 not in numbers:
        hints.notes.append(f"The functions 2 to 29 of {name} are shown as F3 to F30.")
        moved = numbered > 1  # Its optimum was 100 × its number.
        return rows.assign(
            function=rows.function.mask(moved, (numbered + 1).astype(str)), offset=100.0 * moved
        )
    if 2 in numbers:
        hints.notes.append(f"The runs of {name} on the withdrawn F2 are left out.")
    elif 30 not in numbers and not hints.numbering and numbers != {1}:
        hints.notes.append("Imported CEC2017 functions are taken to be numbered F1, F3 to F30.")
    return rows[numbered != 2]


def _without_gaps(rows: pd.DataFrame, suite: str, hints: Hints) -> pd.DataFrame:
    """Entries of a contest have files for functions that its program cannot compute."""
    for (function, dim), why in get_suite(suite).gaps.items() if suite in SUITES else ():
        is_gap = (rows.function.map(number_of) == number_of(function)) & (rows.dim == dim)
        if is_gap.any():
            hints.notes.append(f"{function} at D = {dim} is left out, since {why}.")
            rows = rows[~is_gap]
    return rows


def _problem(
    problems: list[ProblemSpec], suite: str, function: str, dim: int | None
) -> ProblemSpec:
    candidates = [problem for problem in problems if problem.suite == suite]
    if suite in SUITES and not any(problem.script for problem in candidates):
        name = function_name(get_suite(suite), function.replace(" ", ""))
        if name in get_suite(suite).fixed:
            dim = get_problem(suite, name).dim
        candidates = [
            problem for problem in candidates if problem.function not in get_suite(suite).fixed
        ]
        if dim is None and len(dims := {problem.asked_dim for problem in candidates}) > 1:
            raise ValueError("no dim is given; add that column, or set imports.dim")
        if dim is None and not candidates and get_suite(suite).dims:
            raise ValueError("no dim is given; add that column, or set imports.dim")
        known = get_problem(suite, name, dim if dim is not None or not candidates else dims.pop())
        optimum = None if get_suite(suite).has_instances else known.optimum  # Of which instance?
        return ProblemSpec(suite, name, known.dim, optimum, known.maximize)
    for problem in candidates:
        if problem.function.lower() == function.lower() and dim in (None, problem.dim):
            return problem
    name = f"F{number_of(function)}" if number_of(function) is not None else function
    return ProblemSpec(suite, name, dim or 0, None, False)


def _placed(rows: pd.DataFrame, problems: list[ProblemSpec]) -> pd.DataFrame:
    groups = rows.groupby(["function", "dim"], sort=False, dropna=False)
    found = []
    for n, first in enumerate((firsts := groups.head(1)).itertuples()):
        with checking(where(firsts[n:])):
            dim = None if pd.isna(first.dim) else int(first.dim)
            found.append(_problem(problems, first.suite, first.function, dim))
    known = (
        pd.DataFrame(map(vars, found))
        .astype({"optimum": float})
        .iloc[groups.ngroup()]
        .set_axis(rows.index)
    )
    maximize = rows.maximize.where(rows.maximize.notna(), known.maximize).astype(bool)
    is_known = known.script.notna() | known.suite.isin(SUITES)
    if (wrong := is_known & (maximize != known.maximize) & rows.certain.isna()).any():
        better = "larger" if known.maximize[wrong].iloc[0] else "smaller"
        raise Implausible(
            f"{where(rows[wrong])}: on {known.function[wrong].iloc[0]} of {rows.suite.iloc[0]}, "
            f"{better} is better; for other problems, give imports.suite a name of your own"
        )
    facts = known[["function", "dim", "optimum"]]
    return rows.assign(**facts, maximize=maximize, knows_direction=is_known | rows.maximize.notna())


def _kind(rows: pd.DataFrame, hints: Hints) -> str:
    """Whether one algorithm's numbers are errors or raw values ("best")."""
    headed = rows.kind.iloc[0]
    if rows.best.notna().any() or rows.certain.notna().any():
        return str(headed)
    if hints.values or headed == "best":
        return hints.values or "best"
    shifted = rows[(rows.optimum.fillna(0) != 0) & np.isfinite(rows.number)]
    optima = shifted.optimum - shifted.offset
    below = (shifted.number < optima - _SLACK * optima.abs()).any()
    near = shifted.number < 2 * optima
    if len(shifted) and not below and (headed == "value" or near.any()):
        doubtful = shifted[near] if near.any() else shifted
        raise Doubt(
            f"{where(doubtful)}: {doubtful.number.iloc[0]:g} and all other numbers of "
            f"{rows.algorithm.iloc[0]} are at least the optimum ({optima[doubtful.index[0]]:g} "
            "here), so they may be raw values or errors",
            Mend("values", "best", "they are raw values"),
            Mend("values", "error", "they are errors"),
        )
    return "error" if below or headed == "error" else "best"


def _as_errors(curve: Any, optimum: float, sign: float) -> Any:
    if not isinstance(curve, Curve) or math.isnan(optimum):
        return curve
    points = curve.improvements.copy()
    points["value"] = sign * (points["value"] - optimum)
    return curve._replace(improvements=points)


def _valued(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """With both `best` and `error` if the optimum is known. Curves and summaries get errors too."""
    sign, own_optimum = np.where(rows.maximize, -1.0, 1.0), rows.optimum - rows.offset
    given = rows.number if kind == "error" else rows.number * math.nan
    best = (rows.best if kind == "error" else rows.number) + rows.offset
    best = best.fillna(rows.optimum + sign * given)
    rows = rows.assign(best=best, error=given.fillna(sign * (best - rows.optimum)), kind=kind)
    if kind == "best":
        for name in STATED:
            rows[name] = rows[name].where(own_optimum.isna(), sign * (rows[name] - own_optimum))
        if rows.curve.notna().any():
            curves = map(_as_errors, rows.curve, own_optimum, sign)
            rows["curve"] = pd.Series(list(curves), rows.index, object)
    return rows


def _check_values(rows: pd.DataFrame) -> None:
    slack = _SLACK * np.maximum(rows.best.abs(), rows.optimum.abs()) + 1e-6
    implied = np.where(rows.maximize, -1.0, 1.0) * (rows.best - rows.optimum)
    if (wrong := (implied - rows.error).abs() > slack).any():
        row = rows[wrong].iloc[0]
        raise UserError(
            f"{where(rows[wrong])}: best {row.best:g} and error {row.error:g} disagree, as the "
            f"optimum of {row.function} is {row.optimum:g}; check the numbering, or drop a column"
        )
    wrong = (rows.error < -slack) & rows.feasible.ne(False) & rows.certain.isna()
    if not wrong.any():
        return
    row, place = rows[wrong].iloc[0], where(rows[wrong])
    if row.kind == "error":
        raise Doubt(
            f"{place}: {row.number:g} would be an error, and an error cannot be negative",
            Mend("values", "best", "these numbers are raw values"),
        )
    raise Doubt(
        f"{place}: {row.best:g} is better than the optimum of {row.function}, {row.optimum:g}",
        Mend("values", "error", "these numbers are errors"),
    )


def _with_status(rows: pd.DataFrame) -> pd.DataFrame:
    status = rows.status.fillna("ok")
    words = status.map({text: plain(text) for text in status.unique()})
    if (unknown := ~words.isin([*_FINISHED.split(), *_FAILED.split()])).any():
        raise UserError(
            f"{where(rows[unknown])}: the status {status[unknown].iloc[0]!r} could mean a finished "
            "run or a failed one; write ok or failed, or if all finished, set "
            "'imports.ignore=[status]'"
        )
    status = status.mask(words.isin(_FINISHED.split()), "ok")
    empty = ~(np.isfinite(rows.best) | np.isfinite(rows.error)) & (status != LOST)
    status, cause = (
        status.mask(empty, "error"),
        rows.cause.mask(empty, "no finite result in the file"),
    )
    return rows.assign(
        status=status, cause=cause, feasible=rows.feasible.ne(False) & (status == "ok")
    )


def _spellings(rows: pd.DataFrame, hints: Hints) -> pd.Series:
    """Names that differ only in capitals, as mSCA and MSCA do, are two algorithms.

    They are one if they share no function, or if a single row departs from the usual spelling.
    """
    names = rows.algorithm.copy()
    for _, alike in rows.groupby(rows.algorithm.str.lower(), sort=False):
        if len(spellings := alike.algorithm.unique()) == 1:
            continue
        cells = alike[["algorithm", "suite", "function", "dim"]].drop_duplicates()
        numbers = cells.function.map(lambda text: number_of(text) or text.lower())
        share_a_function = cells.assign(algorithm="", function=numbers).duplicated().any()
        usual, *others = counts = alike.algorithm.value_counts()
        if share_a_function and not (usual > 1 and others == [1]):
            taken = "are kept apart, since they have runs on the same function"
        else:
            taken, names[alike.index] = "are taken for one algorithm", counts.index[0]
        hints.notes.append(f"{' and '.join(spellings)} differ only in capitals, and {taken}.")
    return names


def interpret(
    rows: pd.DataFrame, problems: list[ProblemSpec], numbers: Mapping[str, set[int]], hints: Hints
) -> pd.DataFrame:
    """Rows with an `identity` are ours, and are trusted. `numbers` is from `function_numbers`."""
    optional = "identity maximize certain curve status cause feasible kind dim consecutive"
    absent = {name: None for name in optional.split() if name not in rows}
    rows = rows.assign(
        **absent, **{n: math.nan for n in ("best", *STATED) if n not in rows}, offset=0.0
    )
    rows["kind"], ours = rows.kind.fillna("value"), rows.identity.notna()
    settled = [rows[ours].assign(error=rows.number[ours])] if ours.any() else []
    outside = rows[~ours]
    spellings = _spellings(outside, hints)
    by_name = outside.assign(algorithm=spellings).groupby(["algorithm", "suite"], sort=False)
    for (name, suite), group in by_name:
        kept = _renumbered(group, numbers[name.lower()], hints) if suite == "cec2017" else group
        kept = _without_gaps(kept, suite, hints)
        for _, alike in _placed(kept, problems).groupby("kind", sort=False) if len(kept) else ():
            _check_values(valued := _valued(alike, _kind(alike, hints)))
            settled.append(_with_status(valued))
    return pd.concat(settled) if settled else rows[:0]
