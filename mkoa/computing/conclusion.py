"""What follows a run's last evaluation: fresh ones for a noisy problem, and its own metrics."""

import math
from dataclasses import replace

import numpy as np

from mkoa.computing.computer import Computer
from mkoa.problems.arguments import as_metrics
from mkoa.run import Result
from mkoa.seeding import seeded


def _without_luck(result: Result, computer: Computer) -> Result:
    values = computer.fresh_values(result.x)
    finite = values[np.isfinite(values)]
    remarks = result.remarks | {"luckiest": result.value}
    if len(finite) < len(values):
        remarks["bad_fresh_values"] = len(values) - len(finite)
    if not len(finite):
        return replace(result, value=math.nan, feasible=False, remarks=remarks)
    return replace(result, value=math.fsum(finite) / len(finite), remarks=remarks)


def concluded(result: Result, computer: Computer, seed: int) -> Result:
    """A run that found no finite value has no point to speak of."""
    problem = computer.problem
    if not math.isfinite(result.value) or not (problem.fresh_evaluations or problem.metrics):
        return result
    with seeded((seed + 1) % 2**64):
        if problem.fresh_evaluations:
            result = _without_luck(result, computer)
        if not problem.metrics:
            return result
        try:
            return replace(result, metrics=as_metrics(problem.metrics(result.x.copy())))
        except TimeoutError:
            raise
        except Exception as error:  # The run is finished, and must not be lost for this.
            return replace(result, metrics_error=error)
