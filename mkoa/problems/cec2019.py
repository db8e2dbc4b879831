"""CEC2019, the 100-digit challenge (Price, Awad, Ali and Suganthan). Every optimum is 1."""

from typing import Any

import numpy as np

from mkoa.core.jit import Floats, Kernel, inline
from mkoa.core.memory import view
from mkoa.problems.basic import Basic
from mkoa.problems.cec import Data, cec_problem
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

BOXES = {"F1": [(-8192, 8192)] * 9, "F2": [(-16384, 16384)] * 16, "F3": [(-4, 4)] * 18}
SAMPLES = 289  # Where F1 looks at its polynomial, from -1 to 1.
CLUSTER_ENERGY = 12.7120622568


@inline
def polynomial(coefficients: Floats, y: float) -> float:
    """Horner's rule, highest power first."""
    value = 0.0
    for coefficient in coefficients:
        value = value * y + coefficient
    return value


@Kernel
def chebyshev(data: Any, point: Any, violation: Any) -> float:
    x = view(point, 9)
    previous, threshold = 1.0, 1.2
    for _ in range(7):  # The recurrence of the Chebyshev polynomials, up to T8(1.2).
        previous, threshold = threshold, 2.4 * threshold - previous
    total = 0.0
    for j in range(SAMPLES):
        excess = max(abs(polynomial(x, j / 144 - 1.0)) - 1.0, 0.0)
        total += excess * excess
    edge = polynomial(x, 1.2)
    return 1.0 + total + (2.0 * edge * edge if edge < threshold else 0.0)


@Kernel
def inverse_hilbert(data: Any, point: Any, violation: Any) -> float:
    total = 0.0
    for i in range(4):
        for k in range(4):
            entry = 0.0
            for j in range(4):
                entry += 1.0 / (i + j + 1) * point[4 * j + k]
            total += abs(entry - (i == k))
    return 1.0 + total


@Kernel
def lennard_jones(data: Any, point: Any, violation: Any) -> float:
    total = 0.0
    for i in range(5):
        for j in range(i + 1, 6):
            squared = 0.0
            for axis in range(3):
                squared += (point[3 * i + axis] - point[3 * j + axis]) ** 2
            w = squared * squared * squared
            total += (1.0 / w - 2.0) / w if w > 1e-10 else 1e20
    return 1.0 + total + CLUSTER_ENERGY


KERNELS = {"F1": chebyshev, "F2": inverse_hilbert, "F3": lennard_jones}
SIMPLE = {
    "F4": Basic.RASTRIGIN,
    "F5": Basic.GRIEWANK,
    "F6": Basic.WEIERSTRASS,
    "F7": Basic.SCHWEFEL,
    "F8": Basic.SCHAFFER6,
    "F9": Basic.HAPPYCAT,
    "F10": Basic.ACKLEY,
}


def _build(function: str, dim: None) -> Problem:
    if function in KERNELS:
        return CompiledProblem(KERNELS[function], np.zeros(1), BOXES[function], 1.0)
    return cec_problem(SIMPLE[function], Data(2019, int(function[1:]), 10), 1.0)


SUITE = Suite("CEC2019", [*KERNELS, *SIMPLE], _build, citation="price2018cec2019")
