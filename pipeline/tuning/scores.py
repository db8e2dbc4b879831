"""A trial's score. It is relative to the algorithm's own defaults, and so needs no rival."""

import math

import numpy as np

from pipeline.model.cells import ProblemSpec
from pipeline.model.records import RunRecord

FLOOR = 1e-8  # Is added to an error, so that 0 has a logarithm.
WORST = 1.0  # One decade of error. No function counts for more, either way.


def _loss(problem: ProblemSpec, record: RunRecord) -> float:
    """The error if the optimum is known, and otherwise the value to minimise."""
    if record["status"] != "ok" or not record["feasible"]:
        return math.inf
    if problem.optimum is None:
        return -record["best"] if problem.maximize else record["best"]
    return max(0.0, float(problem.of_run(record).error(record["best"])))


class Scale:
    """Scores the runs on one function, from some at the defaults."""

    def __init__(self, problem: ProblemSpec, at_defaults: list[RunRecord]) -> None:
        self._problem = problem
        self._losses = np.array([_loss(problem, record) for record in at_defaults])
        has_errors = problem.optimum is not None
        self._median = float(np.median(np.log10(self._losses + FLOOR))) if has_errors else math.inf

    def score(self, record: RunRecord) -> float:
        """Without a usual error, it goes by the share of the defaults' runs that are better."""
        loss = _loss(self._problem, record)
        if loss == math.inf:
            return WORST
        if self._median < math.inf:
            return min(WORST, max(-WORST, math.log10(loss + FLOOR) - self._median))
        return WORST * float(np.mean(np.sign(loss - self._losses)))
