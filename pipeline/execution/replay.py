"""Computes a run once more, in this process, and shows each point that it evaluates."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.run import Result
from pipeline.execution import output_cap
from pipeline.execution.solving import iteration_cost, solve
from pipeline.model.cells import Cell

Observer = Callable[[Floats], None]


def _show(problem: Problem, observer: Observer, points: Floats) -> None:
    observer(problem.decode(points.copy()))


def replay(cell: Cell, number: int, problem: Problem, observer: Observer) -> Result:
    """As a worker does it. Points beyond the result's evaluations were not counted."""
    cell = replace(cell, time_limit=None)  # Watching slows the run.
    with output_cap.capped():
        cost = iteration_cost(cell, problem)
        on_points = partial(_show, problem, observer)
        return solve(cell, problem, cell.seed(number), cost, on_points=on_points).result
