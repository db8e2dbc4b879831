"""An algorithm that a user wrote as a Python function."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mkoa.adapters.compiled import OfFunction
from mkoa.algorithm import MissingValues, Parameters
from mkoa.core.options import refuse_unknown
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget, Run
from mkoa.schedule import IterationCost


class Function(OfFunction):
    """A user's `function(fun, bounds, budget, rng, **parameters)`."""

    SIGNATURE = "(fun, bounds, budget, rng)"

    def __init__(self, function: Callable[..., object]) -> None:
        self.function, self.name = function, getattr(function, "__name__", "the algorithm")
        self._signature = inspect.signature(function)
        try:
            given = self._signature.bind_partial(*range(4)).arguments
        except TypeError:
            raise TypeError(
                f"{self.name}{self._signature} must take {self.SIGNATURE}, then its parameters; "
                f"or give the call, as in 'algorithm.call=\"{self.name}(fobj, lb, ub)\"'"
            ) from None
        further = [p for name, p in self._signature.parameters.items() if name not in given]
        self._further = [p for p in further if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        self._open = any(p.kind == p.VAR_KEYWORD for p in further)

    def accepted(self) -> list[str]:
        return list(dict.fromkeys([*(parameter.name for parameter in self._further), "compile"]))

    def accepts(self, name: str) -> bool:
        return (self._open and name != "call") or name in self.accepted()

    def parameters(self, given: Parameters) -> dict[str, Any]:
        if not self._open:
            refuse_unknown(given, self.accepted(), self.name)
        for parameter in self._further:
            if parameter.default is parameter.empty and parameter.name not in given:
                raise MissingValues(
                    f"{self.name} needs a value for its parameter {parameter.name!r}"
                )
        plain = (bool, int, float, str, type(None))
        defaults = {p.name: p.default for p in self._further if isinstance(p.default, plain)}
        return self.with_compile(defaults | dict(given))

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT) -> str:
        return release.revision(CodePart("users' functions", __name__), budget=budget.kind)

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        rng = np.random.default_rng(seed)
        if "compile" not in self._signature.parameters:
            parameters = {name: value for name, value in parameters.items() if name != "compile"}
        for number, allowed in enumerate(run.passes(again=False)):
            fun = Objective(run)
            call = partial(
                self.function, fun, run.problem.bounds.copy(), allowed, rng, **parameters
            )
            fun.drive(lambda: fun.report(call()), (seed + number) % 2**64)  # noqa: B023
