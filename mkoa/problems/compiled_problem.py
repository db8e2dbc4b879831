"""A problem whose objective is machine code."""

from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkoa.core.access import kernel_for_python
from mkoa.core.evaluator import apply_kernel
from mkoa.core.fingerprint import digest
from mkoa.core.jit import Floats, Kernel
from mkoa.core.points import OBJECT
from mkoa.problems.problem import Problem


class CompiledProblem(Problem):
    """A built-in problem, which a run evaluates without entering Python."""

    def __init__(
        self, kernel: Kernel, data: NDArray[Any], bounds: Any, optimum: float | None
    ) -> None:
        super().__init__(self, bounds, optimum=optimum)
        self._kernel, self.data = kernel, data
        self._address = data.ctypes.data
        self.recipe: tuple[Any, ...] = ()
        self._spare = np.empty(self.dim)

    def _at_point(self, x: Any) -> float:
        """The first call puts compiled code in this method's place."""
        function = kernel_for_python.compiled(0, 0, 0, 0, 0, OBJECT)
        spare = self._spare.ctypes.data, self.dim, id(self._spare)
        vars(self)["_at_point"] = partial(function, *self.machine_code(), *spare)
        return self._at_point(x)

    def __call__(self, x: ArrayLike) -> Any:
        value = self._at_point(x)
        return value if value == value else super().__call__(x)

    @cached_property
    def data_digest(self) -> str:
        return digest(self.data.tobytes())

    def starting_at(self, x0: ArrayLike) -> Problem:
        twin: Any = super().starting_at(x0)
        twin.recipe = CompiledProblem.starting_at, (self, twin.x0)
        return cast(Problem, twin)

    def __reduce__(self) -> Any:
        return self.recipe  # Addresses mean nothing to another process, so it builds its own.

    def machine_code(self) -> tuple[int, int]:
        return self._kernel.address, self._address

    def compute(self, x: Floats, outcomes: Floats) -> None:
        apply_kernel(self._kernel.address, self._address, x, outcomes)

    def _values(self, x: Floats, done: list[Any]) -> Floats:
        outcomes = np.empty((len(x), 3))
        self.compute(x, outcomes)
        return outcomes[:, 0].copy()
