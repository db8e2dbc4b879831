"""Three constrained design problems. Their `optimum` is the best known feasible value."""

import math
from typing import Any

import numpy as np

from mkoa.core.elementary import INF
from mkoa.core.jit import Kernel, inline
from mkoa.problems.problem import CompiledProblem, Problem
from mkoa.problems.suite import Suite

ROOT_2 = math.sqrt(2)


@inline
def _require(constraints: tuple[float, ...], violation: Any) -> None:
    """Report the sum and the largest of the violations of g ≤ 0. Division by zero is infinite."""
    violation[0] = violation[1] = 0.0
    for g in constraints:
        excess = max(g, 0.0) if abs(g) < INF else INF
        violation[0] += excess
        violation[1] = max(violation[1], excess)


@Kernel
def three_bar_truss(data: Any, x: Any, violation: Any) -> float:
    a1, a2 = x[0], x[1]
    w = ROOT_2 * a1**2 + 2 * a1 * a2
    stresses = 2 * (ROOT_2 * a1 + a2) / w - 2, 2 * a2 / w - 2, 2 / (ROOT_2 * a2 + a1) - 2
    _require(stresses, violation)
    return 100 * (2 * ROOT_2 * a1 + a2)


@Kernel
def spring(data: Any, x: Any, violation: Any) -> float:
    wire, coil, turns = x[0], x[1], x[2]
    deflection = 1 - turns * coil**3 / (71785 * wire**4)
    torsion = (4 * coil**2 - coil * wire) / (12566 * (coil * wire**3 - wire**4))
    shear = torsion + 1 / (5108 * wire**2) - 1
    surge = 1 - 140.45 * wire / (turns * coil**2)
    diameter = (coil + wire) / 1.5 - 1
    _require((deflection, shear, surge, diameter), violation)
    return (turns + 2) * coil * wire**2


@Kernel
def pressure_vessel(data: Any, x: Any, violation: Any) -> float:
    shell, head, radius, length = x[0], x[1], x[2], x[3]
    volume = 1296000 - math.pi * radius**2 * length - 4 / 3 * math.pi * radius**3
    _require((0.0193 * radius - shell, 0.00954 * radius - head, volume, length - 240), violation)
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )


DEFINITIONS = {
    "three_bar_truss": (three_bar_truss, [(0, 1)] * 2, 263.8958434),
    "spring": (spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523279),
    "pressure_vessel": (pressure_vessel, [(0, 99)] * 2 + [(10, 200)] * 2, 5885.33277),
}


def _build(function: str, dim: None) -> Problem:
    kernel, bounds, best_known = DEFINITIONS[function]
    problem = CompiledProblem(kernel, np.zeros(1), bounds, best_known)
    problem.constrained = True
    return problem


SUITE = Suite(
    "Engineering design",
    list(DEFINITIONS),
    _build,
    note="Errors are measured from the best known value, which is rounded to about ten digits.",
)
