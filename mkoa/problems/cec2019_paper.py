"""The functions that the MKOA paper ran under the name CEC2019.

They behave as the MATLAB port in Jaza-Abdullah/FDO does, which has the official dimensions and
boxes but different functions. Its departures are kept on purpose, so that the tables can be met.
"""

from typing import Any

import numpy as np

from mkoa.core.elementary import TURNS_PER_RADIAN, sin_turns, sqrt
from mkoa.core.jit import Floats, Kernel, inline
from mkoa.core.memory import record_at, scratch, view
from mkoa.problems.basic import SCHWEFEL_OPTIMUM, Basic, modulo_500, sin_squared, sphere
from mkoa.problems.cec import Data
from mkoa.problems.cec2019 import BOXES, CLUSTER_ENERGY, SAMPLES, SIMPLE, polynomial
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.composite import Composite, composite, transform
from mkoa.problems.layout import COMPONENT, MAX_ROWS, Component
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite


@Kernel
def chebyshev(data: Any, point: Any, violation: Any) -> float:
    x, d = view(point, 9), 72.661
    total = min(polynomial(x, 1.2) - d, 0.0) ** 2 + min(polynomial(x, -1.2) - d, 0.0) ** 2
    running = 0.0
    for j in range(SAMPLES):
        running += polynomial(x, j / 144 - 1.0)
        if running != d:
            total += (running - d if running > d else running + d) ** 2
    return total


@Kernel
def inverse_hilbert(data: Any, point: Any, violation: Any) -> float:
    total = 0.0
    for i in range(4):
        for k in range(4):
            total += abs((point[i] + 4 * k) / (i + k + 1) - (i == k))
    return total


@Kernel
def lennard_jones(data: Any, point: Any, violation: Any) -> float:
    total = running = 0.0
    for i in range(5):
        for j in range(i + 1, 6):
            gap = point[3 * i + 1] - point[3 * j + 1]
            running += (gap**2 + (gap - 2.0) ** 2 + (gap - 4.0) ** 2) ** 3
            total += 1.0 / running**2 - 2.0 / running
    return total + CLUSTER_ENERGY


@inline
def _rotate(data: Any, point: Any, z: Floats) -> None:
    transform(record_at(data, COMPONENT, 0), view(point, 10), z)


@Kernel
def schwefel(data: Any, point: Any, violation: Any) -> float:
    z, total = scratch(MAX_ROWS), 4189.829
    _rotate(data, point, z)
    for i in range(10):
        v = z[i] + SCHWEFEL_OPTIMUM
        if abs(v) <= 500.0:
            total -= v * sin_turns(0.5 * abs(v) * TURNS_PER_RADIAN)
        else:
            m = 500.0 - modulo_500(v)
            height = m if v > 0.0 else modulo_500(-v) - 500.0
            total -= height * sin_turns(sqrt(m) * TURNS_PER_RADIAN) - (v - 500.0) ** 2 / 1e5
    return total


@inline
def _schaffer_term(z: Floats, i: int, j: int) -> float:
    q = z[i] ** 2 + z[j] ** 2
    return 0.5 + sin_squared(sqrt(q)) - 0.5 / (1.0 + q / 1000.0) ** 2


@Kernel
def schaffer6(data: Any, point: Any, violation: Any) -> float:
    z = scratch(MAX_ROWS)
    _rotate(data, point, z)
    total = 1.0 + _schaffer_term(z, 8, 0)
    for i in range(9):
        total += _schaffer_term(z, i, i + 1)
    return total


@Kernel
def happycat(data: Any, point: Any, violation: Any) -> float:
    z = scratch(MAX_ROWS)
    _rotate(data, point, z)
    squares, total = sphere(z[:10]), 0.0
    for coordinate in z[:10]:
        total += coordinate
    return abs(squares - 100.0) / 4.0 + (0.5 * squares + total) / 10.0 + 0.5


KERNELS = {
    "F1": chebyshev,
    "F2": inverse_hilbert,
    "F3": lennard_jones,
    "F7": schwefel,
    "F8": schaffer6,
    "F9": happycat,
}
# These four are non-negative functions that vanish at the shift, plus this constant.
OPTIMA = {"F4": 0.0, "F5": 1.0, "F6": 1.0, "F10": 0.0}


def _build(function: str, dim: None) -> Problem:
    if function in BOXES:
        return CompiledProblem(KERNELS[function], np.zeros(1), BOXES[function], None)
    data = Data(2019, int(function[1:]), 10)
    kind, matrix = SIMPLE[function], data.matrix()
    if kind == Basic.RASTRIGIN:
        matrix[0, 7] *= 10
    component = Component(data.shift(), [(kind, matrix.T)])
    return Composite([component], 100, OPTIMA.get(function), KERNELS.get(function, composite))


SUITE = Suite(
    "CEC2019 as the MKOA paper ran it",
    [*BOXES, *SIMPLE],
    _build,
    note="These are the functions of a MATLAB port that the MKOA paper ran under the name CEC2019. "
    "They are not the official CEC2019 functions, and results on the two cannot be compared.",
    citation="price2018cec2019,qian2025mkoa",
)
