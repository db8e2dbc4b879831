"""What an optimisation problem is, whether it is written in Python or compiled."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mkoa import limits
from mkoa.core.jit import Floats
from mkoa.problems.arguments import as_bounds, as_integrality, as_starts, as_values
from mkoa.problems.constraints import as_constraints


class PartlyComputed(KeyboardInterrupt):
    """Ctrl-C arrived when only the first `count` of the points had their outcomes."""

    def __init__(self, count: int) -> None:
        self.count = count


class Problem:
    """A function to optimise in a box. Calling it takes a point (D,) or rows of points (n, D).

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a number for x of shape (D,). NaN and ±inf mark a bad point.
    bounds : array_like of shape (D, 2), or scipy.optimize.Bounds
        A finite (low, high) pair per variable. low = high fixes it.
    inequalities, equalities : callable or list of callables, optional
        Functions of x whose values must all be ≤ 0, or all be 0.
    constraints : optional
        SciPy's `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dictionaries.
    equality_tolerance : float, default 1e-4
        How far from exact an equality still counts as met.
    integrality : array_like of bool, shape (D,), optional
        For each variable, whether it is a whole number.
    maximize : bool, default False
        Whether larger values are better.
    optimum : float, optional
        The best possible value, if it is known.
    args : tuple, optional
        Further arguments of `fun`.
    vectorized : bool, default False
        As in SciPy, `fun` takes points as the columns of a (D, n) array and returns n values.
        Constraints then take (D, n) and return (m, n).
    x0 : array_like of shape (D,) or (k, D), optional
        Points that every run evaluates first, and that join its first population.

    Attributes
    ----------
    bounds : ndarray of shape (D, 2)
    dim : int
    optimum : float or None

    Examples
    --------
    >>> disc = mkoa.Problem(sum, [(-2, 2)] * 2, inequalities=lambda x: x @ x - 1)
    >>> disc([1, 1]), disc.violation([1, 1])
    (2.0, 1.0)
    """

    constraint_count: int | None = None  # If known, a run notes its mean violation along the way.

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        inequalities: Any = (),
        equalities: Any = (),
        constraints: Any = (),
        equality_tolerance: float = 1e-4,
        integrality: ArrayLike | None = None,
        maximize: bool = False,
        optimum: float | None = None,
        args: Sequence[Any] = (),
        vectorized: bool = False,
        x0: ArrayLike | None = None,
    ) -> None:
        if not callable(fun):
            raise TypeError(f"the objective must be a function, not {type(fun).__name__}")
        self.bounds = as_bounds(bounds)
        self.dim = len(self.bounds)
        self.x0 = as_starts(x0, self.bounds)
        self.optimum = None if optimum is None else limits.number("optimum", optimum)
        self.maximize = limits.switch("maximize", maximize)
        self._fun, self._args, self.vectorized = (
            fun,
            tuple(args),
            limits.switch("vectorized", vectorized),
        )
        self._integers = as_integrality(integrality, self.bounds)
        tolerance = limits.number("equality_tolerance", equality_tolerance, least=0)
        self._constraints = as_constraints(
            constraints, inequalities, equalities, tolerance, self.dim
        )
        self.constrained = bool(self._constraints)

    def __call__(self, x: ArrayLike) -> Any:
        rows = np.array(x, dtype=float, order="C")
        if rows.ndim not in (1, 2) or rows.shape[-1] != self.dim:
            raise ValueError(f"x must have shape ({self.dim},) or (n, {self.dim}): {rows.shape}")
        if rows.ndim == 1:
            return float(self._values(self.decode(rows[None]), [])[0])
        return self._values(self.decode(rows), [])

    def starting_at(self, x0: ArrayLike) -> "Problem":
        """The same problem with these start points."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), x0=as_starts(x0, self.bounds))
        return twin

    def for_seed(self, seed: int) -> "Problem":
        """The problem as one run sees it. A compiled one with noise takes that from the seed."""
        return self

    def violation(self, x: ArrayLike) -> float:
        """The largest constraint violation at a point; 0 where it is feasible."""
        outcome = np.zeros((1, 3))
        self.compute(np.array(x, dtype=float).reshape(1, self.dim), outcome)
        return float(outcome[0, 2])

    def decode(self, x: Floats) -> Floats:
        """The points as the objective sees them, with integer variables rounded."""
        if self._integers is None:
            return x
        low, high = np.ceil(self.bounds[:, 0]), np.floor(self.bounds[:, 1])
        return np.where(self._integers, np.clip(np.rint(x), low, high) + 0.0, x)

    def compute(self, x: Floats, outcomes: Floats) -> None:
        """For each row: the value to minimise, the sum of the violations, and the largest."""
        x = self.decode(x)
        done: list[Any] = []
        try:
            values = self._values(x.copy(), done)
        except KeyboardInterrupt:
            if count := len(done):
                self._judge(x[:count], as_values(done, x[:count], False), outcomes[:count])
            raise PartlyComputed(count) from None
        self._judge(x, values, outcomes)

    def _judge(self, x: Floats, values: Floats, outcomes: Floats) -> None:
        outcomes[:, 0] = -values if self.maximize else values
        if self._constraints:
            excess = np.hstack([c.excess(x, self.vectorized) for c in self._constraints])
            outcomes[:, 1], outcomes[:, 2] = excess.sum(axis=1), excess.max(axis=1, initial=0.0)

    def machine_code(self) -> tuple[int, int]:
        """The addresses of a compiled objective and of its data; zeros if there is none."""
        return 0, 0

    def _values(self, x: Floats, done: list[Any]) -> Floats:
        if self.vectorized:
            return as_values([self._fun(x.T, *self._args)], x, True)
        for point in x:
            done.append(self._fun(point, *self._args))
        return as_values(done, x, False)
