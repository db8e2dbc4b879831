"""Fits an algorithm that must be told its iterations to a budget of evaluations."""

import io
import math
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.run import Budget, ConstraintRule, Run

# Runs the algorithm once with so many iterations, from a seed. It may say how many were begun.
Once = Callable[[Run, int, int], int | None]
_MOST_NEEDED = 500  # Iterations. An algorithm that fails with as many is at fault itself.


@dataclass(frozen=True)
class IterationCost:
    """T iterations cost `start` + T × `per_iteration` evaluations."""

    start: float = 0.0
    per_iteration: float = 1.0
    least: int = 1  # The fewest iterations that are known to work.
    # What else its pilots showed: whether it needs its bounds as two numbers, and whether it passes
    # several points as columns (None if it passes them singly).
    scalars: bool = False
    columns: bool | None = None

    def iterations(self, evaluations: int) -> int:
        """The fewest that use them up."""
        return max(self.least, math.ceil((evaluations - self.start) / self.per_iteration - 1e-9))


def _test_problem(bounds: Floats) -> Problem:
    """A rugged bowl in the same box, so that a pilot costs no evaluation of the real problem."""
    low, width = bounds[:, 0], np.maximum(bounds[:, 1] - bounds[:, 0], 1e-300)

    def bowl(x: Floats) -> float:
        z = (x - low) / width - 0.4
        return float(1.0 + np.sum(z * z + 0.1 * np.abs(5 * z - np.rint(5 * z))))

    return Problem(bowl, bounds)


def pilot(once: Once, bounds: Floats, iterations: int, most: int) -> Run:
    with (
        Run(_test_problem(bounds), Budget(evaluations=most), ConstraintRule()) as run,
        redirect_stdout(io.StringIO()),
    ):
        once(run, iterations, 0)
    return run


def _shortest(cost: Callable[[int], int]) -> tuple[int, int]:
    """The fewest iterations that work, and their cost. Some algorithms fail with too few."""
    failed, works, costs = 0, 0, {}
    while works != failed + 1:
        trial = (failed + works) // 2 if works else min(3 * failed or 1, _MOST_NEEDED)
        try:
            costs[trial], works = cost(trial), trial
        except Exception as error:
            if trial == _MOST_NEEDED or isinstance(error, TimeoutError):
                raise
            failed = trial
    return works, costs[works]


def measure_iteration_cost(once: Once, bounds: Floats, evaluations: int | None) -> IterationCost:
    """From two seeded pilot runs. The longer has about 30 iterations, or a tenth of T."""
    evaluations = evaluations or 1000  # A budget of time, of which pilots should take little.
    most = max(4 * evaluations, 1000)

    def cost(iterations: int) -> int:
        return pilot(once, bounds, iterations, most).evaluations

    short, first = _shortest(cost)
    if first >= most:
        return IterationCost(0, first / short, short)
    guess = math.ceil(1.5 * short * evaluations / max(first, 1))
    long = short + max(3, min(guess, max(30, guess // 10)))
    if (second := cost(long)) <= first:  # It ignores its iterations, or stops by itself.
        return IterationCost(0, max(second, 1) / long, short)
    per_iteration = (second - first) / (long - short)
    return IterationCost(first - short * per_iteration, per_iteration, short)


def spend(once: Once, run: Run, seed: int, cost: IterationCost, fitted: bool = True) -> None:
    """Run with the iterations that the budget pays for, and again on whatever that leaves.

    Unless it is `fitted`, the algorithm counts evaluations itself.
    """
    for restarts, allowed in enumerate(run.passes(again=True)):
        iterations = cost.iterations(allowed)
        begun = once(run, iterations, (seed + restarts * 0x9E3779B97F4A7C15) % 2**64)
        if fitted and restarts == 0 and run.budget.evaluations:
            run.remarks["iterations_given"] = iterations
            run.remarks["schedule_used"] = 1.0 if begun is None else begun / iterations
