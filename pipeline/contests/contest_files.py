"""The result files that a contest asks for."""

import io
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.io import savemat

from pipeline.analysis import Floats
from pipeline.analysis.anytime import Curve
from pipeline.contests.rules import SOLVED, START, Contest
from pipeline.contests.scores import Entrant
from pipeline.report.formats import files
from pipeline.report.results import ReportCell, Results
from pipeline.support.shell_text import distinct_file_names

_TENTHS = 10
_MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(116)  # SciPy's would hold the time.


def entry(contest: Contest, cell: ReportCell, curves: list[Curve]) -> Entrant:
    steps = np.array(contest.checkpoints(cell.dim, cell.budget.evaluations or 0))
    population, first = cell.parameters.get("population"), steps[steps != START][0]
    columns = []
    for curve in curves:
        start = min(curve.end_of_start(population if isinstance(population, int) else 30), first)
        columns.append(curve.at(np.where(steps == START, start, steps)))
    errors = np.column_stack(columns)
    solved_at = np.array([curve.first_below(SOLVED) for curve in curves])
    return Entrant(np.where(errors < SOLVED, contest.solved, errors), solved_at)


def _errors_and_stop(contest: Contest, cell: ReportCell, curves: list[Curve]) -> Floats:
    errors, solved_at = entry(contest, cell, curves)
    return np.vstack([errors, np.minimum(solved_at, cell.budget.evaluations or 0)])


def tenths(curves: list[Curve]) -> Floats:
    """Values, and mean violations; each with a row per tenth of the budget and a column per run."""
    failed = np.full((_TENTHS, 2), np.nan)
    return np.array([curve.tenths or failed for curve in curves], dtype=float).T


CONTENTS: dict[str, Callable[[Contest, ReportCell, list[Curve]], Floats]] = {
    "errors": lambda *place: entry(*place).errors,
    "errors_and_stop": _errors_and_stop,
    "values": lambda _, __, curves: tenths(curves)[0],
    "violations": lambda _, __, curves: tenths(curves)[1],
}


def _as_file(name: str, matrix: Floats) -> bytes | str:
    if not name.endswith(".mat"):
        return "".join(" ".join(map(repr, row)) + "\n" for row in matrix.tolist())
    savemat(content := io.BytesIO(), {"Min_EV": matrix})
    return _MAT_HEADER + content.getvalue()[len(_MAT_HEADER) :]


def write(folder: Path, results: Results, contest: Contest) -> None:
    """A study in several dimensions gets a folder for each, if the names do not tell them apart."""
    names = distinct_file_names(cell.algorithm for cell in results.cells)
    facts = results.suites[contest.suite]
    several = facts.has_dims and len({cell.dim for cell in results.cells}) > 1
    for cell in results.cells:
        curves = results.curves(cell)
        for pattern, content in contest.files if curves else ():
            name = pattern.format(
                algorithm=names[cell.algorithm],
                function=cell.function,
                number=cell.function[1:],
                place=facts.functions.index(cell.function) + 1,
                dim=cell.dim,
            )
            destination = folder / f"D{cell.dim}" if several and "{dim}" not in pattern else folder
            files.write(
                destination / name, _as_file(name, CONTENTS[content](contest, cell, curves))
            )
