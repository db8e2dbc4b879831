"""CEC2020, bound-constrained (Yue et al.), as the organisers' final program computes it."""

from typing import Any

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems import cec2017
from mkoa.problems.basic import Basic as B
from mkoa.problems.cec import Data, Definition, cec_problem
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# The number in the names of the data files, the optimum, and the definition.
DEFINITIONS: dict[str, tuple[int, float, Any]] = {
    "F1": (1, 100, B.CIGAR),
    "F2": (2, 1100, B.SCHWEFEL),
    "F3": (3, 700, B.LUNACEK),
    "F4": (7, 1900, B.GRIEWANK_ROSENBROCK),
    "F5": (4, 1700, (B.SCHWEFEL, B.RASTRIGIN, B.ELLIPTIC)),
    "F6": (16, 1600, (B.SCHAFFER6, B.HGBAT, B.ROSENBROCK, B.SCHWEFEL)),
    "F7": (6, 2100, (B.SCHAFFER6, B.HGBAT, B.ROSENBROCK, B.SCHWEFEL, B.ELLIPTIC)),
    "F8": (22, 2200, cec2017.DEFINITIONS[22]),
    "F9": (24, 2400, cec2017.DEFINITIONS[24]),
    "F10": (25, 2500, cec2017.DEFINITIONS[25]),
}
# The lengths of each hybrid's pieces, by dimension.
LENGTHS: dict[str, dict[int, tuple[int, ...]]] = {
    "F5": {5: (1, 2, 2), 10: (3, 3, 4), 15: (4, 5, 6), 20: (6, 6, 8)},
    "F6": {5: (1, 1, 1, 2), 10: (2, 2, 3, 3), 15: (2, 3, 5, 5), 20: (4, 4, 6, 6)},
    "F7": {10: (1, 2, 2, 2, 3), 15: (1, 3, 3, 3, 5), 20: (2, 4, 4, 4, 6)},
}


class _FinalData(Data):
    """For F5 at D = 5, where opfunu has earlier files."""

    def matrix(self, component: int = 0) -> Floats:
        return np.array(
            [
                [-0.8044322490330817, 0, -0.5940444063498785, 0, 0],
                [0, 1, 0, 0, 0],
                [-0.5940444063498768, 0, 0.8044322490330812, 0, 0],
                [0, 0, 0, -0.15794340037561128, -0.9874481668815784],
                [0, 0, 0, -0.9874481668815781, 0.1579434003756114],
            ]
        )

    def permutation(self, component: int) -> Any:
        return np.array([1, 3, 5, 4, 2]) - 1


def _build(function: str, dim: int) -> Problem:
    number, optimum, given = DEFINITIONS[function]
    is_hybrid = function in LENGTHS
    sized: Definition = (
        dict(zip(given, LENGTHS[function][dim], strict=True)) if is_hybrid else given
    )
    data = _FinalData if (function, dim) == ("F5", 5) else Data
    return cec_problem(sized, data(2020, number, dim), optimum)


SUITE = Suite(
    "CEC2020",
    list(DEFINITIONS),
    _build,
    dims=(5, 10, 15, 20),
    default_dim=10,
    zero_below=1e-8,
    gaps={("F7", 5): "the organisers' program gives NaN there"},
    cautions=[
        "CEC2020's entrants ran an earlier program, whose F4 is neither shifted nor rotated, so "
        "that its optimum is the centre of the box. Do not compare with their results on F4, on F5 "
        "at D = 5, or on F6 at D = 5 and 15; a published 1900 on F4 may come from that program."
    ],
    citation="yue2019cec2020",
    families={"unimodal": 1, "multimodal": 3, "hybrid": 3, "composition": 3},
)
