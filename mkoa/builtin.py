"""The algorithms that come with the library."""

import re
from functools import cache
from importlib import import_module
from itertools import combinations
from typing import Any

import numpy as np

from mkoa import algorithms
from mkoa.algorithm import TRIVIAL, Algorithm, Parameters
from mkoa.core.facts import Facts
from mkoa.core.fingerprint import digest, version
from mkoa.core.jit import EntryPoint
from mkoa.core.options import checked, for_compiled_code
from mkoa.core.random import new_rng
from mkoa.core.space import Space
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget, ConstraintRule, Run
from mkoa.schedule import IterationCost

STRATEGIES = ("good_point_set", "opposition", "cloud", "exploration")
# koa1 has the first strategy, koa24 the second and fourth, and mkoa all of them.
KEPLER_VARIANTS = {
    "mkoa" if size == 4 else "koa" + "".join(str(k + 1) for k in on): [STRATEGIES[k] for k in on]
    for size in range(5)
    for on in combinations(range(4), size)
}


def kepler_facts(name: str) -> Facts | None:
    """Of MKOA, or of KOA with some of its strategies."""
    if name == "mkoa":
        return Facts(label="MKOA", citation="qian2025mkoa")
    if re.fullmatch(r"koa\d+", name):
        return Facts(label=name.upper(), citation="abdelbasset2023koa,qian2025mkoa")
    return None


class BuiltIn(Algorithm):
    """A module of `mkoa.algorithms`, compiled or wrapping a library."""

    def __init__(self, name: str, module: str, preset: Parameters) -> None:
        self.name, self._preset = name, preset
        self._module = import_module(f"{algorithms.__name__}.{module}")
        self.facts = kepler_facts(name) or self._module.FACTS
        self.joins_starts = isinstance(self._module.search, EntryPoint)

    def accepted(self) -> list[str]:
        return list(self._module.Options._fields)

    def parameters(self, given: Parameters) -> dict[str, Any]:
        return checked(self._module.Options, {**self._preset, **given}, self.name)

    def revision(self, budget: Budget, release: Release = CURRENT) -> str:
        module = self._module.__name__
        parts = (
            CodePart("built-in algorithms", __name__),
            CodePart(module.rpartition(".")[2], module),
        )
        revisions = (release.revision(part, budget=budget.kind) for part in parts)
        return digest(*revisions, *map(version, getattr(self._module, "PACKAGES", ())))

    def space(self, parameters: Parameters) -> Space:
        whole: Space = getattr(self._module, "SPACE", {})
        return {name: each for name, each in whole.items() if parameters.get(each.needs, True)}

    def counts_iterations(self) -> bool:
        return getattr(self._module, "COUNTS_ITERATIONS", True)

    def population(self, parameters: Parameters, dim: int) -> int:
        if parameters.get("population", 30) is None:
            return int(self._module.default_population(dim))
        return super().population(parameters, dim)

    def check_size(self, parameters: Parameters, dim: int) -> None:
        if "popsize" in parameters:  # SciPy counts members per variable.
            parameters = {"population": parameters["popsize"] * dim}
        super().check_size(parameters, dim)
        if dim > (most := getattr(self._module, "MAX_DIM", dim)):
            raise ValueError(f"{self.name} is limited to {most:,} variables; choose another method")

    def prepare(self, parameters: Parameters) -> None:
        _warm_up(self._module.__name__.rpartition(".")[2])

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        if "population" in parameters:
            parameters = {**parameters, "population": self.population(parameters, run.problem.dim)}
        search, options = self._module.search, self._module.Options
        if isinstance(search, EntryPoint):
            search(run.evaluator, new_rng(seed), for_compiled_code(options, parameters))
        else:
            fun, rng = Objective(run), np.random.default_rng(seed)
            fun.drive(lambda: search(fun, run.problem.bounds, rng, options(**parameters)), seed)


@cache
def _warm_up(module: str) -> None:
    algorithm = BuiltIn(module, module, {})
    algorithm.solve(TRIVIAL, algorithm.parameters({}), Budget(evaluations=1), 0, ConstraintRule())
