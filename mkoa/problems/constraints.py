"""Constraints written in Python, in SciPy's forms or as plain functions."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkoa import limits
from mkoa.core.jit import Floats
from mkoa.problems.arguments import COLUMNS
from mkoa.problems.user_functions import of_point
from mkoa.problems.variables import Variables


def _real(returned: Any) -> Floats:
    """NumPy would take None for NaN, True for 1, and drop an imaginary part."""
    values = np.asarray(returned)
    if values.dtype.kind == "c" or (values.dtype == object and None in values):
        wrong = "None" if values.dtype == object else "a complex number"
        raise TypeError(f"a constraint must return real numbers, but gave {wrong}")
    if values.dtype == bool:
        warnings.warn(
            "A constraint returned True or False, which count as 1 and 0. Return a number instead: "
            "for x[0] ≤ 5 in inequalities, return x[0] - 5.",
            stacklevel=1,
        )
    return values.astype(float)


@dataclass(frozen=True)
class Tolerances:
    """How far a constraint may be missed and still count as met."""

    equality: float = 1e-4
    inequality: float = 0.0

    def __post_init__(self) -> None:
        limits.number("equality_tolerance", self.equality, least=0)
        limits.number("inequality_tolerance", self.inequality, least=0)


@dataclass(frozen=True)
class Constraint:
    """low ≤ fun(x) ≤ high, for each of the values of `fun`. The limits include the tolerance."""

    fun: Callable[[Floats], Any]
    low: Floats
    high: Floats
    is_equality: NDArray[np.bool_]

    def values(self, x: Floats, vectorized: bool) -> Floats:
        """One row per point."""
        if vectorized:
            values = _real(self.fun(x.T.copy()))
            flat = values.ndim < 2 and values.size != x.shape[1] and values.size % len(x) == 0
            if values.shape[-1:] != (len(x),) and not flat and values.size != len(x):
                raise ValueError(
                    f"a constraint gave shape {values.shape} for {len(x)} points; {COLUMNS}"
                )
            values = values.reshape(-1, len(x)).T
        else:
            values = _real([np.ravel(self.fun(point)) for point in x.copy()])
        if self.low.size not in (1, values.shape[1]):
            raise ValueError(
                f"a constraint returned {values.shape[1]} values but has {self.low.size} limits; "
                "give its lb and ub one entry for each value, or one number for all"
            )
        return values

    def excess(self, values: Floats) -> Floats:
        """How far each value lies outside its limits; infinite if it is not finite."""
        with np.errstate(invalid="ignore"):
            excess = np.maximum(np.maximum(self.low - values, values - self.high), 0.0)
        return np.where(np.isfinite(values), excess, np.inf)

    def deviations(self, values: Floats) -> Floats:
        """For the equalities among the values, how far each is from exact."""
        chosen = np.broadcast_to(self.is_equality, values.shape[1])
        low, high = (np.broadcast_to(side, len(chosen))[chosen] for side in (self.low, self.high))
        return values[:, chosen] - (low + high) / 2


def listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _scipy_form(given: Any, dim: int) -> tuple[Any, Any, Any, Any]:
    """The function, its further arguments, and its limits."""
    if isinstance(given, dict) and given.get("type") in ("eq", "ineq") and "fun" in given:
        high = 0.0 if given["type"] == "eq" else np.inf
        return given["fun"], given.get("args", ()), 0.0, high
    if not hasattr(given, "lb"):
        raise TypeError(
            "constraints takes NonlinearConstraint, LinearConstraint, Bounds or SciPy's "
            f"dictionaries, not {given!r}; for g(x) ≤ 0, pass NonlinearConstraint(g, -inf, 0)"
        )
    if hasattr(given, "A"):
        if given.A.shape[1] != dim:
            raise ValueError(f"a LinearConstraint has {given.A.shape[1]} columns; it needs {dim}")
        return given.A.dot, (), given.lb, given.ub
    return getattr(given, "fun", np.asarray), (), given.lb, given.ub


def _is_linear(given: Any) -> bool:
    return hasattr(given, "lb") and not hasattr(given, "fun")


def _constraint(fun: Any, low: Any, high: Any, tolerances: Tolerances) -> Constraint:
    low, high = np.broadcast_arrays(*(np.asarray(x, dtype=float).ravel() for x in (low, high)))
    if not (low <= high).all():
        raise ValueError(f"a constraint's limits must have lb ≤ ub, not {low} and {high}")
    slack = np.where(low == high, tolerances.equality, tolerances.inequality)
    return Constraint(fun, low - slack, high + slack, low == high)


def as_constraints(
    scipy_forms: Any,
    inequalities: Any,
    equalities: Any,
    tolerances: Tolerances,
    dim: int,
    variables: Variables | None = None,
) -> list[Constraint]:
    """All of a problem's constraints in one form."""
    if variables and any(map(_is_linear, listed(scipy_forms))):
        raise TypeError("with variables, write a linear constraint as a function of their names")
    forms = [_scipy_form(given, dim) for given in listed(scipy_forms)]
    forms += [(g, (), -np.inf, 0.0) for g in listed(inequalities)]
    forms += [(h, (), 0.0, 0.0) for h in listed(equalities)]
    return [
        _constraint(of_point(fun, "a constraint", variables, args), low, high, tolerances)
        for fun, args, low, high in forms
    ]
