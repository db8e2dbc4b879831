"""Computes a run once more, in this process, and shows each point that it evaluates."""

from collections.abc import Callable
from dataclasses import replace

from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.run import Result
from pipeline.execution import output_cap
from pipeline.execution.solving import iteration_cost, solve
from pipeline.model.cells import Cell

Observer = Callable[[Floats], None]


class _Watched(Problem):
    """Has no machine code, so the evaluator brings every point here. The bits are the same."""

    def __init__(self, problem: Problem, observer: Observer) -> None:
        vars(self).update(vars(problem), constraint_count=problem.constraint_count)
        self._problem, self._observer = problem, observer

    def for_seed(self, seed: int) -> Problem:
        return _Watched(self._problem.for_seed(seed), self._observer)

    def decode(self, x: Floats) -> Floats:
        return self._problem.decode(x)

    def compute(self, x: Floats, outcomes: Floats) -> None:
        self._observer(self.decode(x.copy()))
        self._problem.compute(x, outcomes)


def replay(cell: Cell, number: int, problem: Problem, observer: Observer) -> Result:
    """As a worker does it. Points beyond the result's evaluations were not counted."""
    cell = replace(cell, time_limit=None)  # Watching slows the run.
    with output_cap.capped():
        cost = iteration_cost(cell, problem)
        return solve(cell, _Watched(problem, observer), cell.seed(number), cost).result
