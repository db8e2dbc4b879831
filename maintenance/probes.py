"""Short runs over every built-in algorithm and suite, whose digests show a change of results.

They use only `mkoa`'s public interface, so that a release can be asked for its own digests.
"""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mkoa
from mkoa.problems import SUITES, get_suite

BUDGETS: dict[str, dict[str, Any]] = {
    "iterations": {"maxiter": 40},
    "evaluations": {"maxfev": 3001},
}
# Libraries round by the processor, and a long run would magnify that.
SHORT_BUDGETS: dict[str, dict[str, Any]] = {
    "iterations": {"maxiter": 4},
    "evaluations": {"maxfev": 151},
}
LIBRARIES = ("cmaes", "scipy_de", "dual_annealing")
MEALPY = ("mealpy:OriginalPSO", "mealpy:OriginalGWO", "mealpy:OriginalHHO")
MINION = ("minion:IMODE", "minion:JADE")
OPFUNU = ("Ackley01", "Griewank", "Salomon", "F52017")
# Options that choose other branches of the code.
FORMS: dict[str, list[dict[str, Any]]] = {
    "koa": [{"carry_over": False}],
    "gto": [{"version": "1.0.1"}],
    "de": [{"form": "storn"}, {"form": "dithered"}],
    "shade": [{"version": "1.0"}],
    "scipy_de": [{"strategy": "rand2exp", "popsize": 3}],
    "dual_annealing": [{"no_local_search": True}],
}


@dataclass(frozen=True)
class Probe:
    """Runs of one algorithm under one kind of budget, or on one function of a suite."""

    run: Callable[[], Iterator[Any]]
    portable: bool  # Whether every processor gives the same bits.
    algorithm: str | Callable[..., object] | None = None
    budget: str = ""
    suite: str = ""
    function: str = ""

    def digests(self) -> tuple[str, str]:
        """Of every bit of the results, and of the five digits that all processors agree on."""
        with warnings.catch_warnings(action="ignore"):
            results = [_numbers(result) for result in self.run()]
        # The first run has a local search, whose finite differences magnify the last bits.
        steady = results[1:] if self.algorithm == "dual_annealing" else results
        rough = " ".join(f"{number:.4e}" for number in np.concatenate(steady)).encode()
        return _hash(np.concatenate(results).astype("<f8").tobytes()), _hash(rough)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _numbers(result: Any) -> Any:
    facts = [result.fun, result.maxcv, result.nfev, result.nit]
    numbers = np.concatenate([facts, result.x, result.curve.ravel()])
    return np.where(np.isnan(numbers), -1.0, numbers)  # NaN has several bit patterns.


def _valley(x: Any) -> float:
    """Only +, − and × in a fixed order, which every processor and Python rounds alike."""
    total = 0.0
    for a, b in zip(x[:-1].tolist(), x[1:].tolist(), strict=True):
        total += 10 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a)
    return total


def _terraces(x: Any) -> float:
    """Plateaus for ties, and a region of bad points."""
    return math.nan if x[0] < -3 else -float(math.floor(_valley(x)))


def _sampler(fun: Any, bounds: Any, budget: int, rng: Any, population: int = 7) -> None:
    """A user's algorithm that draws from both generators, and leaves the box."""
    low, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    while True:
        fun(low + width * rng.random((population, len(low))))
        fun(low + width * (1.2 * np.random.random(len(low)) - 0.1))


def _six_arguments(objf: Any, lb: Any, ub: Any, dim: int, agents: int, iterations: int) -> None:
    """Its steps depend on its iterations, and so on how those are fitted to the budget."""
    for t in range(iterations):
        for x in lb + np.random.random((agents + t % 2, dim)) * (ub - lb) * (1 - t / iterations):
            objf(x)


NAMES = {_sampler: "a user's function", _six_arguments: "a six-argument function"}


def _algorithm_runs(algorithm: Any, budget: dict[str, Any], portable: bool) -> Iterator[Any]:
    box = [(-5.0, 5.0), (0.5, 2.0), (-30.0, 3.0)]
    plain = mkoa.Problem(_valley, box * 4 + [(1.0, 1.0)] if portable else box)
    awkward = mkoa.Problem(
        _terraces,
        box,
        inequalities=lambda x: [x[0] + x[1] - 1.5, -x[2] - 20],
        integrality=[False, False, True],
        maximize=True,
    )
    solve: Any = partial(mkoa.minimize, method=algorithm, **budget)
    for options in ({}, *FORMS.get(algorithm, [])):
        yield solve(plain, rng=1, options=options)
    if portable:
        yield solve(plain, rng=2, options={"population": 11})
        yield solve(awkward, rng=3)
        yield solve(awkward, rng=4, constraint_rule="feasibility_first")


def _suite_runs(suite: str, function: str) -> Iterator[Any]:
    """One run per point, at several scales around the centre, so that every value counts."""
    definition = get_suite(suite)
    dims = definition.dims if len(definition.dims) < 9 else (2, 9, 30)
    for dim in (
        [d for d in dims if (function, d) not in definition.gaps]
        if definition.takes_dim(function)
        else [None]
    ):
        problem, rng = mkoa.get_problem(suite, function, dim), np.random.default_rng(0)
        low, high = problem.bounds.T
        for scale in (1.0, 1.0, 1.0, 1.0, 0.5, 0.1, 1e-3, 0.0):
            x = (low + high) / 2 + scale * (high - low) * (rng.random(problem.dim) - 0.5)
            result = mkoa.minimize(problem, method=lambda fun, *_, x=x: fun(x), maxfev=1, rng=1)
            result.nit = -1 if problem.optimum is None else problem.optimum
            yield result


def probes() -> dict[str, Probe]:
    found = {}
    algorithms: list[Any] = [*mkoa.method_names(), *MEALPY, *MINION, _sampler, _six_arguments]
    for algorithm in algorithms:
        portable = algorithm not in (*LIBRARIES, *MEALPY, *MINION)
        name = algorithm if isinstance(algorithm, str) else NAMES[algorithm]
        for kind, budget in (BUDGETS if portable else SHORT_BUDGETS).items():
            run = partial(_algorithm_runs, algorithm, budget, portable)
            found[f"{name}, {kind}"] = Probe(run, portable, algorithm=algorithm, budget=kind)
    for suite in SUITES:
        for function in OPFUNU if suite == "opfunu" else get_suite(suite).choices:
            run = partial(_suite_runs, suite, function)
            found[f"{suite} {function}"] = Probe(
                run, suite not in ("opfunu", "bbob"), suite=suite, function=function
            )
    return found
