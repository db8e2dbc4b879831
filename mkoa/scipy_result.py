"""A run's result as `minimize` returns it, and the warnings that go with it."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from mkoa.algorithms import cmaes
from mkoa.computing import advice
from mkoa.core.optimum import beats_optimum, error_of
from mkoa.problems.problem import Problem
from mkoa.run import ConstraintRule, Result

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def advise(result: Result, handling: ConstraintRule) -> None:
    keys = advice.Keys(rule="constraint_rule", penalty="penalty")
    texts = list(advice.of_constraints(result.remarks, handling.rule, keys).values())
    if "noise" in result.remarks:
        texts.append(advice.NOISE)
    if "draws" in result.remarks:
        texts.append(advice.DRAWS)
    if count := result.remarks.get("bad_fresh_values"):
        texts.append(f"{count} fresh evaluations gave no finite value, and are not in the mean.")
    if "tolerance_stops" in result.remarks:
        texts.append(cmaes.TOO_SOON)
    for text in texts:
        warnings.warn(text, stacklevel=3)


def as_scipys(result: Result, problem: Problem) -> "OptimizeResult":
    from mkoa.printed_result import PrintedResult  # A slow import, which studies do not need.

    message = _message(result)
    error = error_of(result.value, problem.optimum, problem.maximize)
    is_exact = result.feasible and not problem.fresh_evaluations
    suspicious = bool(is_exact and beats_optimum(result.value, error))
    if suspicious:
        doubt = f"{result.value!r} is better than the declared optimum {problem.optimum!r}."
        warnings.warn(f"{doubt} Check the optimum and the problem.", stacklevel=3)
        message = f"{message} The result {doubt}"
    if "luckiest" in result.remarks:
        message += f" fun is the mean of {problem.fresh_evaluations} fresh evaluations at x."
    curve = np.column_stack([result.curve["evaluation"], result.curve["value"]])
    if len(curve) and curve[-1, 0] < result.evaluations:
        curve = np.vstack([curve, [result.evaluations, curve[-1, 1]]])
    return PrintedResult(
        x=result.x,
        fun=result.value,
        nfev=result.evaluations,
        nit=result.iterations,
        success=result.feasible and not result.interrupted,
        message=message,
        feasible=result.feasible,
        maxcv=result.violation,
        beats_optimum=suspicious,
        curve=curve,
        solution=result.solution,
        metrics=result.metrics,
    )


def _message(result: Result) -> str:
    if result.evaluations == 0:
        return "The algorithm returned without evaluating any point."
    if not result.feasible and not math.isfinite(result.value):
        return "No finite value was found: the objective gave NaN or infinity."
    if not result.feasible:
        return (
            "No feasible point was found: the best still violates a constraint by"
            f" {result.violation:.3g}."
        )
    if result.interrupted:
        return "The callback stopped the run."
    if result.stalled:
        return "The run stalled: maxstall evaluations in a row brought no improvement."
    if result.spent:
        return "The budget was used."
    return "The algorithm stopped before the end of its budget."
