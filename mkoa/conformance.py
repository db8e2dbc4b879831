"""Tells the author of an algorithm what is wrong with it, before a study or a reviewer does."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mkoa.algorithm import Algorithm
from mkoa.catalogue import Method, get_algorithm
from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.run import Budget, ConstraintRule, Result
from mkoa.schedule import IterationCost
from mkoa.trial.settling import Trial, with_options
from mkoa.trial.short_runs import failure_text, quiet

TRIAL_BOX, TRIAL_BUDGET = np.tile([-100.0, 100.0], (10, 1)), Budget(iterations=500)
BUDGET = 211  # A prime, so that no population divides it.
SECONDS = 60.0


def _bowl(x: Floats) -> float:
    return float(np.sum((x - 1.5) ** 2))


CASES = {
    "a 5-dimensional bowl": Problem(_bowl, [(-5, 5)] * 5),
    "unequal bounds that exclude the origin": Problem(_bowl, [(1, 2), (-900, -100), (0.5, 80)]),
    "one variable": Problem(_bowl, [(-5, 5)]),
    "a fixed variable": Problem(_bowl, [(-5, 5), (2, 2), (-5, 5)]),
    "a flat function": Problem(lambda x: 1.0, [(-5, 5)] * 3),
    "bad points, which give infinity": Problem(
        lambda x: np.nan if x[0] < 0 else _bowl(x), [(-5, 5)] * 3
    ),
}


@dataclass(frozen=True)
class Examinee:
    algorithm: Algorithm
    parameters: dict[str, Any]
    _costs: dict[object, IterationCost | None] = field(default_factory=dict)

    def run(self, problem: Problem, seed: int, budget: Budget | None = None) -> Result:
        budget, key = budget or Budget(evaluations=BUDGET), (problem.bounds.tobytes(), budget)
        with quiet():
            if key not in self._costs:
                self._costs[key] = self.algorithm.iteration_cost(problem, self.parameters, budget)
            settings = self.parameters, budget, seed, ConstraintRule(), self._costs[key]
            return self.algorithm.solve(problem, *settings, time_limit=SECONDS)


def examinee_of(method: Method, options: Mapping[str, Any]) -> Examinee:
    algorithm = get_algorithm(method, options)
    return Examinee(algorithm, algorithm.parameters(options))


def same(first: Result, second: Result) -> bool:
    return first.x.tobytes() + first.curve.tobytes() == second.x.tobytes() + second.curve.tobytes()


def _faults(subject: Examinee, problem: Problem) -> Iterator[str]:
    result = subject.run(problem, 1)
    if result.evaluations < 0.9 * BUDGET:
        yield "It returns with over a tenth of its budget left. Loop until `fun` stops you."
    if result.remarks.get("refusals", 0) > 1:
        yield "It goes on after its budget. Replace a bare `except:` by `except Exception:`."
    if result.remarks.get("clipped", 0) > result.remarks.get("not_numbers", 0):
        yield (
            "It asks for points outside the box, and gets the value at the nearest bound. Clip "
            "each point to the bounds before evaluating it."
        )
    if result.remarks.get("not_numbers"):
        yield "It asks for points that hold NaN. Look for 0/0 or inf - inf."
    if not same(result, subject.run(problem, 1)):
        yield (
            "The same seed gives different results. Draw from `rng`, not from a generator of your "
            "own or the clock, and keep no state between runs."
        )


def awkward_faults(method: Method, options: Mapping[str, Any]) -> list[str]:
    """On the `CASES`. The options have the call, if it needs one."""
    subject = examinee_of(method, options)
    found: dict[str, list[str]] = {}
    for case, problem in CASES.items():
        try:
            faults = list(_faults(subject, problem))
        except Exception as error:
            faults = [f"It {failure_text(error)}"]
        for fault in faults:
            found.setdefault(fault, []).append(case)
    return [f"{fault} Seen on: {'; '.join(cases)}." for fault, cases in found.items()]


def check_algorithm(function: Method, options: Mapping[str, Any] | None = None) -> list[str]:
    """Run an algorithm of your own on small, awkward problems, and list its faults.

    Parameters
    ----------
    function : callable or str
        Whatever `minimize` takes as a `method` of your own: a function, a class or a `.m` file.
    options : dict, optional
        Its parameters.

    Returns
    -------
    list of str
        A sentence for each fault, which also says what to do. It is empty if none was found.

    Examples
    --------
    >>> def sample(fun, bounds, budget, rng):
    ...     fun(rng.uniform(*bounds.T, (budget, len(bounds))))
    >>> mkoa.check_algorithm(sample)
    []
    """
    try:
        settled = Trial(function, options or {}, [TRIAL_BOX], TRIAL_BUDGET).settle()
        faults = awkward_faults(function, with_options(options or {}, settled))
    except (TypeError, ValueError) as error:
        return [f"{error}."]
    return faults or [f"It {finding.text}" for finding in settled.findings]
