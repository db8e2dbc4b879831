"""What the design problems share: how they state constraints, and how they round."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mkoa.core.elementary import INF, TURNS_PER_RADIAN, cos_turns, floor, sin_turns
from mkoa.core.evaluator import apply_kernel
from mkoa.core.jit import Floats, Kernel, inline
from mkoa.core.memory import record_at
from mkoa.problems.compiled_problem import CompiledProblem

TOLERANCE = 1e-4  # Of equalities.
_MOST_CONSTRAINTS = 100
# If set, a kernel's `violation` has room for the number of constraints, and then for each.
_VALUES, _EXCESSES = 1, 2  # What it then lists.
_DATA = np.dtype([("itemised", "i8")])


@inline
def sin(radians: float) -> float:
    return sin_turns(radians * TURNS_PER_RADIAN)


@inline
def cos(radians: float) -> float:
    return cos_turns(radians * TURNS_PER_RADIAN)


@inline
def whole(x: float) -> float:
    """Round a positive number, with halves going up."""
    return floor(x + 0.5)


@inline
def _count(data: Any, violation: Any, value: float, excess: float) -> None:
    """Division by zero is infinitely infeasible."""
    excess = excess if abs(value) < INF else INF
    violation[0] += excess
    violation[1] = max(violation[1], excess)
    itemised = record_at(data, _DATA, 0).itemised
    if itemised:
        violation[3 + int(violation[2])] = value if itemised == _VALUES else excess
        violation[2] += 1


@inline
def require(data: Any, violation: Any, inequalities: Any) -> None:
    """Report the sum and the largest of the violations of g ≤ 0."""
    violation[0] = violation[1] = 0.0
    for g in inequalities:
        _count(data, violation, g, max(g, 0.0))


@inline
def require_zero(data: Any, violation: Any, equalities: Any) -> None:
    """Add h = 0, after `require`. Beyond the tolerance, all of |h| counts."""
    for h in equalities:
        _count(data, violation, h, abs(h) if abs(h) > TOLERANCE else 0.0)


class Design(CompiledProblem):
    """A constrained problem. Its kernel rounds the variables in `rounded`, by `whole`."""

    def __init__(
        self, kernel: Kernel, bounds: Any, best_known: float, rounded: Sequence[int] = ()
    ) -> None:
        super().__init__(kernel, np.zeros(1, _DATA), bounds, best_known)
        self.constrained = True
        self._rounded = np.isin(range(self.dim), rounded)

    @cached_property
    def constraint_count(self) -> int:  # type: ignore[override]
        return len(self.constraint_values(self.bounds.mean(axis=1)))

    def decode(self, x: Floats) -> Floats:
        return np.where(self._rounded, np.floor(x + 0.5), x)

    def constraint_values(self, x: ArrayLike) -> Floats:
        """At a point: every g, which must be ≤ 0, and then every h, which must be 0."""
        return self._itemised(x, _VALUES)

    def violations(self, x: ArrayLike) -> Floats:
        """At a point: by how much each constraint is violated, or 0."""
        return self._itemised(x, _EXCESSES)

    def _itemised(self, x: ArrayLike, what: int) -> Floats:
        itemised, outcome = np.array([(what,)], _DATA), np.zeros((1, 4 + _MOST_CONSTRAINTS))
        point = np.array(x, dtype=float).reshape(1, self.dim)
        apply_kernel(self._kernel.address, itemised.ctypes.data, point, outcome)
        return outcome[0, 4 : 4 + int(outcome[0, 3])]
