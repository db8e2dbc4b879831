"""The 23 functions of Yao, Liu and Lin (1999), as Mirjalili's much-copied file computes them."""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mkoa import limits
from mkoa.core.jit import Floats, Kernel
from mkoa.problems import classic23_fixed as fixed
from mkoa.problems import classic23_scalable as scalable
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# The function, the half-width of its box, and its optimum per coordinate.
SCALABLE: dict[str, tuple[Kernel, float, float]] = {
    "F1": (scalable.sphere, 100, 0),
    "F2": (scalable.sum_and_product, 10, 0),
    "F3": (scalable.running_sums, 100, 0),
    "F4": (scalable.largest, 100, 0),
    "F5": (scalable.rosenbrock, 30, 0),
    "F6": (scalable.step, 100, 0),
    "F7": (scalable.noisy_quartic, 1.28, 0),
    "F8": (scalable.schwefel, 500, -418.9828872724337),
    "F9": (scalable.rastrigin, 5.12, 0),
    "F10": (scalable.ackley, 32, 0),
    "F11": (scalable.griewank, 600, 0),
    "F12": (scalable.first_penalised, 50, 0),
    "F13": (scalable.second_penalised, 50, 0),
}
# The function, its constants, its box and its optimum.
FIXED: dict[str, tuple[Kernel, Floats, list[tuple[float, float]], float]] = {
    "F14": (fixed.foxholes, np.zeros(1), [(-65.536, 65.536)] * 2, 0.9980038377944502),
    "F15": (fixed.kowalik, np.zeros(1), [(-5, 5)] * 4, 0.00030748598780560606),
    "F16": (fixed.camel, np.zeros(1), [(-5, 5)] * 2, -1.0316284534898774),
    "F17": (fixed.branin, np.zeros(1), [(-5, 10), (0, 15)], 5 / (4 * math.pi)),
    "F18": (fixed.goldstein_price, np.zeros(1), [(-2, 2)] * 2, 3),
    "F19": (fixed.hartmann_3, np.zeros(1), [(0, 1)] * 3, -3.8627821478207554),
    "F20": (fixed.hartmann_6, np.zeros(1), [(0, 1)] * 6, -3.321995171584242),
    "F21": (fixed.shekel, np.array([5]), [(0, 10)] * 4, -10.153199679058227),
    "F22": (fixed.shekel, np.array([7]), [(0, 10)] * 4, -10.40294056681866),
    "F23": (fixed.shekel, np.array([10]), [(0, 10)] * 4, -10.536409816692043),
}


class Noisy(CompiledProblem):
    """In a run, its noise comes from the seed; called by itself, from NumPy's global state."""

    def for_seed(self, seed: int) -> Problem:
        data = self.data.copy()
        data["counter"] = np.random.default_rng(seed).bit_generator.random_raw()
        twin = CompiledProblem(self._kernel, data, self.bounds, self.optimum)
        twin.x0 = self.x0
        return twin

    def __call__(self, x: ArrayLike) -> Any:
        return Problem.__call__(self, x)

    def compute(self, x: Floats, outcomes: Floats) -> None:
        self.for_seed(cast(int, np.random.randint(2**31))).compute(x, outcomes)


def _build(function: str, dim: int | None) -> Problem:
    if function in FIXED:
        return CompiledProblem(*FIXED[function])
    kernel, half, optimum = SCALABLE[function]
    kind, size = Noisy if kernel is scalable.noisy_quartic else CompiledProblem, dim or 0
    data = np.array([(size, 0)], scalable.DATA)
    return kind(kernel, data, [(-half, half)] * size, optimum * size)


SUITE = Suite(
    "The classic 23",
    [*SCALABLE, *FIXED],
    _build,
    dims=range(2, limits.DIMENSION + 1),
    default_dim=30,
    fixed=list(FIXED),
    note="F14 to F23 have their own dimensions, from 2 to 6.",
    centred=[f"F{number}" for number in range(1, 14) if number != 8],
    centre_note=(
        "Of the classic F1 to F13, all but F8 have their optimum at or near the centre of the box, "
        "which flatters an algorithm that is drawn there."
    ),
    citation="yao1999classic",
    families={"unimodal": 7, "multimodal": 6, "multimodal, of fixed dimension": 10},
)
