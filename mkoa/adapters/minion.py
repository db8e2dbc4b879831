"""An optimiser of minionpy, such as `minion:IMODE`."""

import math
import re
import threading
from functools import cache, partial
from typing import Any

import numpy as np

from mkoa import limits
from mkoa.adapters.tested_versions import warn_if_untested
from mkoa.algorithm import Algorithm, Parameters
from mkoa.core.facts import Facts
from mkoa.core.fingerprint import digest, version
from mkoa.core.options import refuse_unknown
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget, Run
from mkoa.schedule import IterationCost

_SHRINKING = "minimum_population_size archive_size_ratio memory_size"
_SWARM = "inertia_weight cognitive_coefficient velocity_clamp"
# With their numeric options. minionpy ignores a misspelt one, so they are listed here.
OPTIMISERS = {
    "ABC": "limit",
    "ACMAES": "rel_initial_step",
    "AGSK": "minimum_population_size",
    "ARRDE": "",
    "BIPOP_aCMAES": "rel_initial_step",
    "CMAES": "rel_initial_step",
    "DE": "mutation_rate crossover_rate",
    "DMSPSO": f"{_SWARM} local_coefficient global_coefficient subswarm_count regroup_period",
    "IMODE": _SHRINKING,
    "j2020": "tau1 tau2",
    "JADE": "c archive_size_ratio",
    "jSO": _SHRINKING,
    "LSHADE": _SHRINKING,
    "LSHADE_cnEpSin": "minimum_population_size archive_rate memory_size p_best_fraction",
    "LSRTDE": "memory_size success_rate",
    "NLSHADE_LBC": "",
    "NLSHADE_RSP": "archive_size_ratio memory_size",
    "PSO": f"{_SWARM} social_coefficient",
    "RCMAES": "rel_initial_step",
    "RDEX": "memory_size success_rate perturbation_rate",
    "SPSO2011": "inertia_weight cognitive_coefficient social_coefficient",
}
_COUNTS = ("_size", "_count", "_period", "limit")  # The endings of options that are whole numbers.
_NO_EARLY_STOP = {"x_tol": -1.0, "f_tol": -1.0}
_RESTARTING = ("BIPOP_aCMAES", "RCMAES")  # The tolerances make these restart, so they stay.
_MOST_EVALUATIONS = 2**31 - 1
_MOST_CMA_VARIABLES = 3000  # These keep a D × D matrix.
# The default populations that grow in step with the dimension.
_MEMBERS_PER_VARIABLE = {
    "ABC": 3,
    "AGSK": 40,
    "ARRDE": 2,  # More under a large budget.
    "DE": 5,
    "j2020": 8,
    "LSHADE": 18,
    "LSHADE_cnEpSin": 18,
    "LSRTDE": 20,
    "NLSHADE_LBC": 23,
    "NLSHADE_RSP": 30,
    "RDEX": 18,
}
_one_at_a_time = threading.RLock()  # All its optimisers share one generator.


@cache
def _library() -> Any:
    try:
        import minionpy
    except ImportError:
        raise ValueError("minionpy is not installed; add it with: pip install minionpy") from None
    warn_if_untested("minionpy")
    return minionpy


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


def default_population(optimiser: str, dim: int) -> int:
    """minionpy starts with at least so many points. It is 1 where they are always few."""
    if optimiser == "IMODE":
        return 6 * dim**2
    if optimiser == "jSO":
        return int(25 * math.log(dim) * math.sqrt(dim))
    return _MEMBERS_PER_VARIABLE.get(optimiser, 0) * dim or 1


def least_population(optimiser: str, dim: int) -> int:
    """In place of a smaller one, minionpy takes one of its own choice, and does not say so."""
    least = {"AGSK": 12, "ARRDE": 2 * dim, "j2020": 32, "RCMAES": 4 + math.ceil(3 * math.log(dim))}
    return least.get(optimiser, 1)


class Minion(Algorithm):
    """It is told its evaluations. `population` is that at the start, by default minionpy's."""

    facts = Facts(label="minionpy", citation="minion", kind="C++ called from Python")

    def __init__(self, name: str) -> None:
        found = [optimiser for optimiser in OPTIMISERS if _plain(optimiser) == _plain(name)]
        if not found:
            choices = ", ".join(f"minion:{optimiser}" for optimiser in OPTIMISERS)
            raise ValueError(f"minionpy offers no {name!r} here; choose from {choices}")
        self._optimiser, self.name = found[0], f"minion:{found[0]}"
        _library()

    def accepted(self) -> list[str]:
        return ["population", *OPTIMISERS[self._optimiser].split()]

    def parameters(self, given: Parameters) -> dict[str, Any]:
        refuse_unknown(given, self.accepted(), self.name)
        parameters: dict[str, Any] = {"population": None}
        for name, value in given.items():
            if value is not None and (name == "population" or name.endswith(_COUNTS)):
                least = 5 if name == "population" else 4 if "population" in name else 1
                parameters[name] = limits.count(name, value, limits.POPULATION, least)
            elif value is not None:
                parameters[name] = limits.number(name, value, least=0)
        return parameters

    def check_size(self, parameters: Parameters, dim: int) -> None:
        if "CMAES" in self._optimiser and dim > _MOST_CMA_VARIABLES:
            most = f"{_MOST_CMA_VARIABLES:,} variables"
            raise ValueError(f"{self.name} is limited to {most}; choose another method")
        given, least = parameters["population"], least_population(self._optimiser, dim)
        if given is not None and given < least:
            raise ValueError(
                f"{self.name} ignores a population below {least} at D = {dim}; give at least that, "
                "or leave population out to get the default"
            )
        limits.check_population(self.name, given or default_population(self._optimiser, dim), dim)

    def revision(self, budget: Budget, release: Release = CURRENT) -> str:
        part = CodePart("minionpy", __name__)
        revision = release.revision(part, algorithm=self._optimiser, budget=budget.kind)
        return digest(revision, version("minionpy"))

    def _once(self, fun: Objective, run: Run, allowed: int, seed: int, options: Any) -> None:
        low, high = run.problem.bounds.T
        free, raised = low < high, []  # It refuses fixed variables.

        def objective(points: list[list[float]]) -> list[float]:
            rows = np.tile(low, (len(points), 1))
            rows[:, free] = points
            try:
                return list(fun(rows).tolist())
            except BaseException as error:  # Most of its optimisers turn this into RuntimeError.
                raised.append(error)
                raise

        if not free.any():
            fun(low)
            return
        bounds = list(zip(low[free].tolist(), high[free].tolist(), strict=True))
        starts = fun.starts[:, free].tolist() or None
        allowed, seed = min(allowed, _MOST_EVALUATIONS), int(seed) % 2**31
        with _one_at_a_time:
            try:  # By name: its class JADE runs L-SHADE.
                _library().Minimizer(
                    objective, bounds, starts, self._optimiser, allowed, seed=seed, options=options
                ).optimize()
            except RuntimeError:
                if not raised:
                    raise
        if raised:
            raise raised[0]

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        options = {name: value for name, value in parameters.items() if value is not None}
        if "population" in options:
            options["population_size"] = options.pop("population")
        options |= {} if self._optimiser in _RESTARTING else _NO_EARLY_STOP
        for number, allowed in enumerate(run.passes(again=True)):
            fun, pass_seed = Objective(run), (int(seed) + number) % 2**64
            fun.drive(partial(self._once, fun, run, allowed, pass_seed, options), pass_seed)
