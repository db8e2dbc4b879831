"""An optimiser of mealpy: `mealpy:OriginalPSO` or `mealpy:PSO.OriginalPSO`, or a subclass."""

import inspect
import sys
from difflib import get_close_matches
from functools import cache, partial
from typing import Any, TypeGuard

import numpy as np

from mkoa.adapters.tested_versions import warn_if_untested
from mkoa.algorithm import Algorithm, Parameters
from mkoa.core.facts import Facts
from mkoa.core.fingerprint import digest, version
from mkoa.core.options import refuse_unknown
from mkoa.objective import Objective
from mkoa.problems.problem import Problem
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget, Run
from mkoa.schedule import IterationCost, measure_iteration_cost, spend

MOST_EPOCHS = 100_000  # mealpy's own limit.


@cache
def optimizer_class(name: str) -> Any:
    try:
        import mealpy
    except ImportError:
        # Without the second part, pip takes a release of mealpy that downgrades NumPy.
        install = f"pip install mealpy numpy=={version('numpy')}"
        raise ValueError(f"mealpy is not installed; add it with: {install}") from None
    warn_if_untested("mealpy")
    classes = {
        f"{path.rpartition('.')[2]}.{title}": kind
        for path, module in list(sys.modules.items())
        if path.startswith("mealpy.") and path.count(".") == 2
        for title, kind in vars(module).items()
        if inspect.isclass(kind) and issubclass(kind, mealpy.Optimizer) and kind.__module__ == path
    }
    found = [full for full in classes if name in (full, full.partition(".")[2])]
    if len(found) != 1:
        close = found or get_close_matches(name, classes, n=5, cutoff=0.3) or ["PSO.OriginalPSO"]
        fault = "several optimisers named" if found else "no optimiser"
        raise ValueError(f"mealpy has {fault} {name!r}; did you mean {', '.join(sorted(close))}?")
    return classes[found[0]]


def is_optimizer(value: object) -> TypeGuard[type]:
    parents = value.__mro__ if inspect.isclass(value) else ()
    return any(
        (kind.__module__, kind.__name__) == ("mealpy.optimizer", "Optimizer") for kind in parents
    )


class Mealpy(Algorithm):
    """One epoch is one iteration."""

    facts = Facts(label="mealpy", citation="thieu2023mealpy", kind="Python")

    def __init__(self, optimizer: str | type) -> None:
        self._class = optimizer_class(optimizer) if isinstance(optimizer, str) else optimizer
        self.name = optimizer if isinstance(optimizer, str) else optimizer.__name__

    def accepted(self) -> list[str]:
        """A subclass that takes only `**kwargs` passes them on to its parent."""
        names = ["population"]
        for kind in self._class.__mro__[:-1]:
            declared = inspect.signature(kind).parameters.values()
            names += [p.name for p in declared if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
            if kind.__module__.startswith("mealpy.") or all(
                p.kind != p.VAR_KEYWORD for p in declared
            ):
                break
        return [name for name in dict.fromkeys(names) if name not in ("epoch", "pop_size")]

    def parameters(self, given: Parameters) -> dict[str, Any]:
        refuse_unknown(given, self.accepted(), self.name)
        parameters = {"population": 30, **given}
        try:
            self._create(500, parameters)
        except (TypeError, ValueError) as error:
            raise ValueError(f"mealpy refuses the parameters of {self.name}: {error}") from None
        return parameters

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT, name: str = "") -> str:
        revision = release.revision(
            CodePart("mealpy", __name__), algorithm=name, budget=budget.kind
        )
        return digest(revision, version("mealpy"), version("numpy"))

    def revision(self, budget: Budget, release: Release = CURRENT) -> str:
        return self.adapter_revision(budget, release, self._class.__name__)

    def counts_iterations(self) -> bool:
        return True

    def _create(self, epochs: int, parameters: Parameters) -> Any:
        options = {name: value for name, value in parameters.items() if name != "population"}
        return self._class(epoch=epochs, pop_size=parameters["population"], **options)

    def _once(self, parameters: Parameters, run: Run, epochs: int, seed: int) -> int:
        from mealpy import FloatVar

        fun, (low, high), before = Objective(run), run.problem.bounds.T, run.state["iterations"]
        problem = {"obj_func": fun, "bounds": FloatVar(low, high), "minmax": "min", "log_to": None}

        def solve() -> None:
            optimizer = self._create(min(epochs, MOST_EPOCHS), parameters)
            evolve = optimizer.evolve
            optimizer.evolve = lambda epoch: evolve(epoch) if fun.next_iteration() else fun.stop()
            first = None
            if len(fun.starts):
                first = np.random.uniform(low, high, (optimizer.pop_size, len(low)))
                first[: len(fun.starts)] = fun.starts[: len(first)]
            optimizer.solve(problem, starting_solutions=first, seed=seed % 2**32)
            if run.budget.iterations:
                fun.next_iteration()

        fun.drive(solve, seed)
        return int(run.state["iterations"] - before)

    def iteration_cost(
        self, problem: Problem, parameters: Parameters, budget: Budget
    ) -> IterationCost | None:
        if budget.iterations:
            return None
        return measure_iteration_cost(
            partial(self._once, parameters), problem.bounds, budget.evaluations
        )

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        if cost is None:
            self._once(parameters, run, run.budget.iterations or 1, seed)
        else:
            spend(partial(self._once, parameters), run, seed, cost)
