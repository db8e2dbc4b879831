"""Entries of the CEC2020 real-world contest. Each problem has a file F of values, and a file CV of
mean violations, with a row for each tenth of the budget and a column for each run."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from mkoa.problems import get_problem, get_suite
from pipeline.analysis import Floats
from pipeline.contests.rules import CONTESTS
from pipeline.errors import UserError
from pipeline.outside.contest_results import Matrix, matrix_of
from pipeline.outside.files import ResultFile, on_disk
from pipeline.outside.hints import Hints
from pipeline.outside.runs import sampled_curve
from pipeline.outside.sheets import sheets_of
from pipeline.outside.tables import Table

_NAME = re.compile(r"(?i)(?:(.*)[_-])?RC[_-]?(\d\d?)[_-](F|CV)([_-].+)?")
_SUITE, _OTHERS = "cec2020_rw", "cec2020_rw_others"
_TENTHS = 10


def is_part(file: ResultFile) -> bool:
    return bool(_NAME.fullmatch(file.path.stem))


def partner(file: ResultFile, files: Mapping[PurePosixPath, ResultFile]) -> ResultFile | None:
    """The file of violations for one of values, and the other way round."""
    name = _NAME.fullmatch(stem := file.path.stem)
    assert name is not None
    other = {"F": "CV", "CV": "F"}[name[3].upper()]
    stem = stem[: name.start(3)] + (other if name[3].isupper() else other.lower()) + (name[4] or "")
    if found := files.get(file.path.with_stem(stem)):
        return found
    beside = file.on_disk and file.on_disk.with_stem(stem)
    return on_disk(beside) if beside and has_values(file) and beside.is_file() else None


def has_values(file: ResultFile) -> bool:
    return bool(_NAME.findall(file.path.stem)[0][2].upper() == "F")


def _tenths(file: ResultFile, hints: Hints) -> Matrix:
    sheets = sheets_of(file, hints)
    matrix = matrix_of(sheets[0], hints) if len(sheets) == 1 else None
    if matrix is None or _TENTHS not in matrix.values.shape:
        raise UserError(f"{file}: by the contest's rules, it should have {_TENTHS} rows of numbers")
    return matrix if len(matrix.values) == _TENTHS else matrix.transposed()


def _of_known_problem(function: str, values: Floats, violations: Floats) -> dict[str, object]:
    budget = CONTESTS[_SUITE].budgets[get_problem(_SUITE, function).dim]
    steps = np.arange(1, _TENTHS + 1) * budget // _TENTHS
    curves = [sampled_curve(steps, run) for run in np.where(violations == 0, values, np.nan).T]
    return {
        "suite": _SUITE,
        "budget": "official budget",
        "evaluations": budget,
        "curve": pd.Series(curves, dtype=object),
    }


def read_pair(file: ResultFile, of_violations: ResultFile | None, hints: Hints) -> Table:
    algorithm, number, _, ending = _NAME.findall(file.path.stem)[0]
    function, matrix = f"RC{int(number):02}", _tenths(file, hints)
    values, violations = matrix.values, np.zeros_like(matrix.values)
    if of_violations is None:
        hints.notes.append(f"{file} has no file CV beside it, so its runs count as feasible.")
    elif (violations := _tenths(of_violations, hints).values).shape != values.shape:
        raise UserError(f"{file} and {of_violations} have different numbers of runs")
    columns = {
        "algorithm": (algorithm or file.path.parent.name or "entry") + ending,
        "function": function,
        "run": np.arange(1, values.shape[1] + 1),
        "number": values[-1],
        "violation": violations[-1],
        "feasible": violations[-1] == 0,
        "kind": "best",
        **matrix.spots(-1),
    }
    if function in get_suite(_SUITE).functions:
        columns |= _of_known_problem(
            function, values, violations if of_violations else values * np.nan
        )
    else:
        hints.notes.append(f"Only RC15 to RC33 are built in. The others are shown as {_OTHERS}.")
        columns["suite"] = _OTHERS
    return Table(pd.DataFrame(columns), "an entry of the CEC2020 real-world contest")
