"""Constrained design problems. Their `optimum` is the best known feasible value."""

from typing import Any

from mkoa.problems.mechanics import parts
from mkoa.problems.mechanics.design import Design
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

DEFINITIONS: dict[str, tuple[Any, ...]] = {
    "three_bar_truss": (parts.three_bar_truss, [(0, 1)] * 2, 263.8958434),
    "spring": (parts.spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523279),
    "pressure_vessel": (parts.pressure_vessel, [(0, 99)] * 2 + [(10, 200)] * 2, 5885.33277),
}
EXTRAS: dict[str, tuple[Any, ...]] = {
    "welded_beam": (parts.welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.7248523086),
    "cantilever_beam": (parts.cantilever_beam, [(0.01, 100)] * 5, 1.339956360599),
}


def _build(function: str, dim: None) -> Problem:
    return Design(*(DEFINITIONS | EXTRAS)[function])


SUITE = Suite(
    "Engineering design",
    list(DEFINITIONS),
    _build,
    note="Errors are measured from the best known value, which is rounded to about ten digits.",
    extras=list(EXTRAS),
    remarks={
        "welded_beam": "Papers that report 1.6952 on the welded beam have x2²/4 in its polar "
        "moment, in place of x2²/12, and cannot be compared with this one."
    },
    has_designs=True,
    citation="coello2002constraints,qian2025mkoa",
)
