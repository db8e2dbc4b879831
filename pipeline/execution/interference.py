"""Finds out whether runs that go on at once spoil each other's files, as a simulator's do.

A run whose objective used files or programs evaluates its best point once more. If that gives
another value, the study waits until all is quiet and evaluates the point a few times. Values that
then differ are noise, which is nobody's fault. Equal ones show that the runs interfered.
"""

import math
from typing import NamedTuple

import numpy as np

from mkoa.problems.problem import Problem
from mkoa.run import Result
from pipeline.model.cells import Cell
from pipeline.usercode.scripts import watch_of
from pipeline.usercode.watch import Watch

EVALUATIONS_PER_CHECK = 20  # At least. With shorter runs, only some are checked.
REPEATS = 5


def evaluate(problem: Problem, x: list[float]) -> list[float]:
    """The value, and the largest violation."""
    outcome = np.zeros((1, 3))
    problem.compute(np.array([x]), outcome)
    return [-outcome[0, 0] if problem.maximize else outcome[0, 0], outcome[0, 2]]


def are_same(first: list[float], second: list[float]) -> bool:
    return bool(np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True))


def is_suspect(result: Result, run: int, watch: Watch) -> bool:
    is_due = (run - 1) % math.ceil(EVALUATIONS_PER_CHECK / result.evaluations) == 0
    return is_due and bool(watch.programs or watch.scratch)


class Again(NamedTuple):
    differs: bool  # From the run's own value, or it failed.
    is_noisy: bool = False


def evaluated_again(problem: Problem, result: Result, seeks_noise: bool) -> Again:
    """Its best point, once. To prove noise, a few times more, if there is a sign of it."""
    x = result.x.tolist()
    try:
        first = evaluate(problem, x)
        differs = not are_same(first, [result.value, result.violation])
        has_sign = seeks_noise and (differs or "draws" in result.remarks)
        return Again(differs, has_sign and not _repeats(problem, x, first))
    except Exception:
        return Again(differs=True)


def _repeats(problem: Problem, x: list[float], first: list[float]) -> bool:
    return all(are_same(first, evaluate(problem, x)) for _ in range(REPEATS - 1))


def is_steady(cell: Cell, x: list[float], root: str) -> bool:
    try:
        with watch_of(cell.scripts, root), cell.problem.load(root) as problem:
            return _repeats(problem, x, evaluate(problem, x))
    except Exception:
        return False
