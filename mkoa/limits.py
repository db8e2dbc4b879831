"""Sizes past which a request is refused before any memory is taken, and range checks."""

import math
from numbers import Integral, Real
from typing import Any, cast

DIMENSION = 100_000
POPULATION = 100_000
POPULATION_TIMES_DIMENSION = 50_000_000
BUDGET = 10**12  # Iterations or evaluations.
RUNS = 10_000
TOTAL_RUNS = 2_000_000
IMPORTED_BYTES = 200_000_000
SHIPPED_BYTES = 100_000_000  # Of the data files that a study sends to its workers.


def count(name: str, value: Any, most: int, least: int = 1) -> int:
    """Check that `value` is a whole number from `least` to `most`; 1e4 counts as whole."""
    message = f"{name} must be a whole number from {least} to {most:,}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, Integral | float):
        raise TypeError(message)
    if not least <= cast(float, value) <= most or value != int(value):
        raise ValueError(message)
    return int(value)


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """Check that `value` is a finite number from `least` to `most`."""
    span = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
    message = f"{name} must be a finite number{span if least > -math.inf else ''}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not (math.isfinite(value) and least <= float(value) <= most):
        raise ValueError(message)
    return float(value)


def switch(name: str, value: Any) -> bool:
    """Check that `value` is true or false; a text such as "no" would count as true."""
    if isinstance(value, str) or value not in (True, False, None):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_population(algorithm: str, members: int, dim: int) -> None:
    if members * dim > POPULATION_TIMES_DIMENSION:
        raise ValueError(
            f"{algorithm} would hold {members:,} points of dimension {dim:,}; population × "
            f"dimension is limited to {POPULATION_TIMES_DIMENSION:,}, so lower one"
        )
