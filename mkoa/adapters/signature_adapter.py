"""An optimiser that is told its population, iterations and bounds, in whatever language."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mkoa import limits
from mkoa.adapters.calls import LATER_ROLES, ROLES, Call
from mkoa.algorithm import Algorithm, MissingValues, Parameters
from mkoa.core.jit import Floats
from mkoa.core.options import refuse_unknown
from mkoa.objective import Objective
from mkoa.problems.problem import Problem
from mkoa.run import Budget, Run
from mkoa.schedule import IterationCost, measure_iteration_cost, pilot, spend

NEEDED = object()  # In place of the default of a parameter that has none.
_TRIAL = 3  # Iterations.


class SignatureAdapter(Algorithm):
    """`defaults` has its further parameters. `known` are the other names that `call` may use."""

    def __init__(self, call: Call, defaults: Mapping[str, Any], known: Collection[str]) -> None:
        self.name, self.call, self._uses = call.function, call, set(call.names)
        further = (name for name in call.names if name not in (*ROLES, *LATER_ROLES, *known))
        self._defaults: dict[str, Any] = {"population": 30} if "N" in self._uses else {}
        self._defaults |= dict.fromkeys(further, NEEDED) | dict(defaults)

    @abstractmethod
    def invoke(
        self, fun: Objective, names: dict[str, Any], seed: int, columns: bool | None
    ) -> None:
        """Make the call with these values for its names. `columns` is as in `IterationCost`."""

    def accepted(self) -> list[str]:
        later = (name for name in LATER_ROLES if name in self._uses)
        return list(dict.fromkeys([*self._defaults, *later, "call"]))

    def parameters(self, given: Parameters) -> dict[str, Any]:
        refuse_unknown(given, self.accepted(), self.name)
        if given.get("call") not in (None, self.call.text):
            raise ValueError(f"call must be like {self.call.text}, not {given['call']!r}")
        values = {**self._defaults, **given, "call": self.call.text}
        missing = [name for name, value in values.items() if value is NEEDED]
        if missing:
            keys = " ".join(f"algorithm.{name}=..." for name in missing)
            raise MissingValues(
                f"{self.call.text} needs a value for {' and '.join(missing)}; set {keys}. "
                "This call cannot be tried until then. If the call is wrong, give yours with "
                "algorithm.call, or run `mkoa wrap FILE`"
            )
        if "population" in values:
            values["population"] = limits.count(
                "population", values["population"], limits.POPULATION
            )
        return {name: value for name, value in values.items() if value is not None}

    def shown_call(self, parameters: Parameters) -> str:
        return self.call.text

    def counts_iterations(self) -> bool:
        return "T" in self._uses

    def _once(
        self, parameters: Parameters, habits: IterationCost, run: Run, iterations: int, seed: int
    ) -> None:
        size, bounds = self.population(parameters, run.problem.dim), run.problem.bounds
        low, high = bounds[0] if habits.scalars else bounds.T.copy()
        evaluations = run.remaining
        if run.budget.iterations:
            evaluations = min(evaluations, size * iterations)
        elif "restarts" in run.remarks:  # Told of less than a population, it might not begin.
            evaluations = max(evaluations, 2 * size)
        names = {k: v for k, v in parameters.items() if k not in ("population", "call", "compile")}
        names |= {"N": size, "T": iterations, "evaluations": evaluations}
        names |= {"lb": low, "ub": high, "dim": len(bounds)}
        fun = Objective(run)
        fun.drive(lambda: self.invoke(fun, names, seed, habits.columns), seed)

    def habits(self, parameters: Parameters, bounds: Floats) -> IterationCost:
        """A trial shows whether it needs its bounds as numbers, and how it lays out points."""
        size = self.population(parameters, len(bounds))
        box = np.vstack([bounds, bounds[:1]]) if len(bounds) == size else bounds
        for scalars in (False, True) if (box == box[0]).all() else (False,):
            with suppress(Exception):  # A fault of its own shows in the run itself.
                habits = IterationCost(scalars=scalars)
                trial = pilot(partial(self._once, parameters, habits), box, _TRIAL, 20 * size)
                return replace(habits, columns=trial.remarks.get("columns"))
        return IterationCost()

    def iteration_cost(
        self, problem: Problem, parameters: Parameters, budget: Budget
    ) -> IterationCost | None:
        habits = self.habits(parameters, problem.bounds)
        if budget.iterations or "T" not in self._uses:
            return habits
        once = partial(self._once, parameters, habits)
        measured = measure_iteration_cost(once, problem.bounds, budget.evaluations)
        return replace(measured, scalars=habits.scalars, columns=habits.columns)

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        once = partial(self._once, parameters, cost := cost or IterationCost())
        if cost.scalars:
            run.remarks["scalar_bounds"] = True
        if run.budget.iterations:
            once(run, run.budget.iterations, seed)
            run.spread_iterations()
        else:
            spend(once, run, seed, cost, fitted="T" in self._uses)
