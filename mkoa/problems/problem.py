"""What an optimisation problem is, whether it is written in Python or compiled."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mkoa import limits
from mkoa.core.jit import Floats
from mkoa.problems.arguments import (
    as_bounds,
    as_fresh_evaluations,
    as_integrality,
    as_repaired,
    as_starts,
    as_values,
)
from mkoa.problems.constraints import Tolerances, as_constraints
from mkoa.problems.kinds import Variable
from mkoa.problems.user_functions import as_objective, of_point
from mkoa.problems.variables import Solution, Variables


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
    variables : dict, in place of `bounds`
        A `Real`, `Integer`, `Choice`, `Binary` or `Permutation` for each name. `fun` and the other
        functions then take the variables' values by these names, in place of x.
    inequalities, equalities : callable or list of callables, optional
        Functions of x whose values must all be ≤ 0, or all be 0.
    constraints : optional
        SciPy's `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dictionaries.
    equality_tolerance, inequality_tolerance : float, default 1e-4 and 0
        By how much a constraint may be missed and still count as met.
    repair : callable, optional
        Takes each point before it is evaluated, and returns the point to evaluate in its place.
        With `variables`, it returns a dictionary of those that it changes.
    integrality : array_like of bool, shape (D,), optional
        For each variable, whether it is a whole number.
    maximize : bool, default False
        Whether larger values are better.
    optimum : float, optional
        The best possible value, if it is known.
    args : tuple, optional
        Further arguments of `fun`, `metrics` and `draw`, such as the data of one problem of many.
    vectorized : bool, default False
        As in SciPy, `fun` takes points as the columns of a (D, n) array and returns n values.
        Constraints then take (D, n) and return (m, n).
    x0 : array_like of shape (D,) or (k, D), optional
        Points that every run evaluates first, and that join its first population. With
        `variables`, a dictionary of their values, or a list of such.
    metrics : callable, optional
        Takes what `fun` takes, and returns {name: number}. It is called once a run, at the best
        point.
    draw : callable, optional
        Takes Matplotlib axes and then what `fun` takes, and draws that solution for a report.
    noisy : bool or int, default False
        Whether `fun` gives different values at one point. A run's result is then the mean of 30
        fresh evaluations at its best point, outside the budget. A number says how many.

    Attributes
    ----------
    bounds : ndarray of shape (D, 2)
        The box that algorithms search.
    dim : int
        D, the number of coordinates of that box.
    optimum : float or None
        The best possible value, if it is known.

    Examples
    --------
    >>> disc = mkoa.Problem(sum, [(-2, 2)] * 2, inequalities=lambda x: x @ x - 1)
    >>> disc([1, 1]), disc.violation([1, 1])
    (2.0, 1.0)
    """

    constraint_count: int | None = None  # If known, a run notes its mean violation along the way.
    is_foreign = False  # Whether another program or library computes it.
    draws_unseen = False  # Whether that program may draw random numbers.
    notes: Sequence[str] = ()  # On what its file gives that is not used.
    # A run may set these on its own copy. One gives the objective's values at rows of points.
    map_points: Callable[[Floats], Iterable[Any]] | None = None
    on_constraint: Callable[[int, Floats], None] | None = None  # Gets its number and its values.

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any = None,
        *,
        variables: Mapping[str, Variable] | None = None,
        inequalities: Any = (),
        equalities: Any = (),
        constraints: Any = (),
        equality_tolerance: float = Tolerances.equality,
        inequality_tolerance: float = Tolerances.inequality,
        repair: Callable[..., Any] | None = None,
        integrality: ArrayLike | None = None,
        maximize: bool = False,
        optimum: float | None = None,
        args: Sequence[Any] = (),
        vectorized: bool = False,
        x0: Any = None,
        metrics: Callable[..., Mapping[str, float]] | None = None,
        draw: Callable[..., Any] | None = None,
        noisy: bool | int = False,
    ) -> None:
        self.vectorized = limits.switch("vectorized", vectorized)
        if variables is not None and (bounds is not None or integrality is not None or vectorized):
            raise TypeError("with variables, leave out bounds, integrality and vectorized")
        self.variables = named = None if variables is None else Variables(variables)
        args = tuple(args)
        self.objective = as_objective(fun, named, args)
        self.functions = [fun, *args]  # As the user gave them.
        self.bounds = as_bounds(named.bounds if named else bounds)
        self.dim = len(self.bounds)
        self.x0 = self._starts(x0)
        self.optimum = None if optimum is None else limits.number("optimum", optimum)
        self.maximize = limits.switch("maximize", maximize)
        self._integers = as_integrality(integrality, self.bounds)
        self.tolerances = Tolerances(equality_tolerance, inequality_tolerance)
        self.constraints = as_constraints(
            constraints, inequalities, equalities, self.tolerances, self.dim, named
        )
        self.constrained = bool(self.constraints)
        self.fresh_evaluations = as_fresh_evaluations(noisy)
        self.repair = None if repair is None else of_point(repair, "repair", named)
        self.metrics = None if metrics is None else of_point(metrics, "metrics", named, args)
        self.draw = None if draw is None else of_point(draw, "draw", named, args, leading=1)
        sys.audit("mkoa.problem")  # So a study can tell that a file made one and did not keep it.

    def __call__(self, x: ArrayLike) -> Any:
        rows = np.array(x, dtype=float, order="C")
        if rows.ndim not in (1, 2) or rows.shape[-1] != self.dim:
            raise ValueError(
                f"x must have shape ({self.dim},) or (n, {self.dim}), not {rows.shape}"
            )
        if rows.ndim == 1:
            return float(self._values(self.decode(rows[None]), [])[0])
        return self._values(self.decode(rows), [])

    def _starts(self, x0: Any) -> Floats:
        return as_starts(self.variables.starts(x0) if self.variables else x0, self.bounds)

    def changed(self, **attributes: Any) -> "Problem":
        """A copy in which these attributes differ."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **attributes)
        return twin

    def starting_at(self, x0: Any) -> "Problem":
        """The same problem with these start points."""
        return self.changed(x0=self._starts(x0))

    def for_seed(self, seed: int) -> "Problem":
        """The problem as one run sees it. A compiled one with noise takes that from the seed."""
        return self

    def violation(self, x: ArrayLike) -> float:
        """The largest constraint violation at a point; 0 where it is feasible."""
        outcome = np.zeros((1, 3))
        self.compute(np.array(x, dtype=float).reshape(1, self.dim), outcome)
        return float(outcome[0, 2])

    @property
    def is_discrete(self) -> bool:
        if self.variables:
            return self.variables.is_discrete
        fixed = self.bounds[:, 0] == self.bounds[:, 1]
        return self._integers is not None and bool((self._integers | fixed).all())

    def solution(self, x: ArrayLike) -> Solution | None:
        """The values of its `variables` at a point; None if it has `bounds`."""
        point = self.decode(np.array(x, dtype=float).reshape(self.dim))
        return self.variables.solution(point) if self.variables else None

    def repaired(self, x: Floats) -> Floats:
        """What `repair` makes of a point."""
        point = self.decode(x.copy())
        returned = self.repair(point) if self.repair else point
        if not self.variables:
            return as_repaired(returned, self.bounds)
        if not isinstance(returned, Mapping):
            raise TypeError(
                f"repair must return a dictionary of the variables it changes, not {returned!r}"
            )
        return self.variables.changed(point, returned, "what repair returned")

    def decode(self, x: Floats) -> Floats:
        """The points as the objective sees them, with discrete variables rounded."""
        if self.variables:
            return self.variables.rounded(x)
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
        parts = []
        for number, constraint in enumerate(self.constraints):
            found = constraint.values(x, self.vectorized)
            parts.append(constraint.excess(found))
            if self.on_constraint:
                self.on_constraint(number, found)
        if parts:
            excess = np.hstack(parts)
            outcomes[:, 1], outcomes[:, 2] = excess.sum(axis=1), excess.max(axis=1, initial=0.0)

    def machine_code(self) -> tuple[int, int]:
        """The addresses of a compiled objective and of its data; zeros if there is none."""
        return 0, 0

    def _values(self, x: Floats, done: list[Any]) -> Floats:
        if self.vectorized:
            return as_values([self.objective(x.T)], x, True)
        if self.map_points:
            done.extend(self.map_points(x))
        else:
            for point in x:
                done.append(self.objective(point))
        return as_values(done, x, False)
