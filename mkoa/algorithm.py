"""What every algorithm offers, whoever wrote it and in whatever language."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

from mkoa import limits
from mkoa.adapters import numpy_extras
from mkoa.computing.calls import Workers
from mkoa.computing.computer import Computer
from mkoa.computing.conclusion import concluded
from mkoa.core.facts import Facts
from mkoa.core.space import Space
from mkoa.objective import Objective
from mkoa.problems.problem import Problem
from mkoa.revisions import CURRENT, Release
from mkoa.run import Budget, ConstraintRule, Interrupted, Result, Run
from mkoa.schedule import IterationCost
from mkoa.seeding import seeded

Parameters = Mapping[str, Any]
TRIVIAL = Problem(lambda x: 0.0, [(0, 1)] * 2)


class Algorithm(ABC):
    """An algorithm, before its parameters are chosen."""

    name: str
    facts = Facts(kind="Python")
    joins_starts = False  # Whether the evaluator can put `x0` into its first population.

    @abstractmethod
    def accepted(self) -> list[str]:
        """The names of its parameters."""

    def accepts(self, name: str) -> bool:
        return name in self.accepted()

    @abstractmethod
    def parameters(self, given: Parameters) -> dict[str, Any]:
        """The parameters to run with. Raises ValueError or TypeError if `given` is wrong."""

    @abstractmethod
    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        """Spend the run's budget."""

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT) -> str:
        """Of all but the user's own code, for an algorithm that a user wrote."""
        raise NotImplementedError

    def revision(self, budget: Budget, release: Release = CURRENT) -> str:
        """A hash that changes when its results under such a budget may."""
        return self.adapter_revision(budget, release)

    def space(self, parameters: Parameters) -> Space:
        """Where to tune it, given its other parameters."""
        return {}

    def counts_iterations(self) -> bool:
        return False

    def population(self, parameters: Parameters, dim: int) -> int:
        return limits.count("population", parameters.get("population") or 30, limits.POPULATION)

    def check_size(self, parameters: Parameters, dim: int) -> None:
        limits.check_population(self.name, self.population(parameters, dim), dim)

    def prepare(self, parameters: Parameters) -> None:
        """Compile or load what a run needs, so that the run's time does not include it."""
        _load_evaluator()

    def iteration_cost(
        self, problem: Problem, parameters: Parameters, budget: Budget
    ) -> IterationCost | None:
        """What its iterations cost, if it must be told how many this budget pays for."""
        return None

    def solve(
        self,
        problem: Problem,
        parameters: Parameters,
        budget: Budget,
        seed: Any,
        handling: ConstraintRule,
        cost: IterationCost | None = None,
        workers: Workers = 1,
        **watch: Any,
    ) -> Result:
        """One run. `watch` takes the further arguments of a `Run`."""
        if budget.iterations and not self.counts_iterations():
            allowed = budget.iterations * self.population(parameters, problem.dim)
            budget = replace(
                budget, iterations=None, evaluations=min(allowed, budget.evaluations or allowed)
            )
        run_seed = np.random.default_rng(seed).bit_generator.random_raw()
        cost = cost or self.iteration_cost(problem, parameters, budget)
        # A noisy objective draws from the global states.
        noise = seeded(int(seed) % 2**64 if isinstance(seed, Integral) else run_seed)
        is_seeded = seed is not None or problem.fresh_evaluations
        problem = problem.for_seed(run_seed)
        computer = Computer(problem, run_seed, workers)
        run = Run(
            problem, budget, handling, joins_starts=self.joins_starts, computer=computer, **watch
        )
        try:
            with noise if is_seeded else nullcontext(), numpy_extras.available(), computer.opened():
                with run:
                    if len(problem.x0) and not self.joins_starts:
                        fun = Objective(run)
                        fun.drive(lambda: fun(problem.x0), run_seed)
                    self.search(run, run_seed, parameters, cost)
                return concluded(run.result(), computer, run_seed)
        except KeyboardInterrupt as interrupt:
            stopped = Interrupted().with_traceback(interrupt.__traceback__)
            stopped.result = run.result()
            raise stopped from None


@cache
def _load_evaluator() -> None:
    with Run(TRIVIAL, Budget(evaluations=1), ConstraintRule()) as run:
        fun = Objective(run)
        fun.drive(lambda: fun.next_iteration() and fun([0, 0]) + fun(np.zeros(2)), 0)


class MissingValues(ValueError):
    """A call has parameters without defaults, to which the user gave no values."""
