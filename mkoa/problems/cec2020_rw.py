"""The 19 mechanical design problems of CEC2020's real-world suite (Kumar et al.)."""

from typing import Any

from mkoa.problems.mechanics import gears, gripper, machines, parts, structures
from mkoa.problems.mechanics.design import Design
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# The formulas, the box, the best known value, and the variables that are rounded.
# fmt: off
DEFINITIONS: dict[str, tuple[Any, ...]] = {
    "RC15": (gears.speed_reducer, [(2.6, 3.6), (.7, .8), (17, 28), (7.3, 8.3), (7.3, 8.3),
                                   (2.9, 3.9), (5, 5.5)], 2994.4244658),
    "RC16": (machines.refrigeration, [(.001, 5)] * 14, 0.032213000814),
    "RC17": (parts.spring, [(.05, 2), (.25, 1.3), (2, 15)], 0.012665232788),
    "RC18": (parts.plated_vessel, [(.51, 99.49)] * 2 + [(10, 200)] * 2, 6059.714335048, (0, 1)),
    "RC19": (parts.contest_welded_beam, [(.125, 2), (.1, 10), (.1, 10), (.1, 2)], 1.6702177263),
    "RC20": (parts.three_bar_truss, [(0, 1)] * 2, 263.89584338),
    "RC21": (machines.clutch_brake, [(60, 80), (90, 110), (1, 3), (0, 1000), (2, 9)], 0.2352424579),
    "RC22": (gears.planetary_gears, [(16.51, 96.49), (13.51, 54.49), (13.51, 51.49), (16.51, 46.49),
                                     (13.51, 51.49), (47.51, 124.49), (.51, 3.49), (.51, 6.49),
                                     (.51, 6.49)], 0.52325, range(9)),
    "RC23": (machines.step_cone_pulley, [(0, 60)] * 2 + [(0, 90)] * 3, 16.069868725),
    "RC24": (gripper.gripper, [(10, 150), (10, 150), (100, 200), (0, 50), (10, 150), (100, 300),
                               (1, 3.14)], 2.5437855668),
    "RC25": (machines.thrust_bearing, [(1, 16), (1, 16), (1e-6, 16e-6), (1, 16)], 1616.1197651),
    "RC26": (gears.gearbox, [(6.51, 76.49)] * 8 + [(.51, 4.49)] * 4 + [(.51, 9.49)] * 10,
             35.358504605, range(22)),
    "RC27": (structures.ten_bar_truss, [(.645e-4, 50e-4)] * 10, 524.45076065),
    "RC28": (machines.rolling_bearing, [(125, 150), (10.5, 31.5), (4.51, 50.49), (.515, .6),
                                        (.515, .6), (.4, .5), (.6, .7), (.3, .4), (.02, .1),
                                        (.6, .85)], 16958.202287, (2,)),
    "RC29": (machines.gas_compressor, [(20, 50), (1, 10), (20, 50), (.1, 60)], 2964895.4173),
    "RC30": (parts.standard_spring, [(.51, 70.49), (.6, 3), (.51, 42.49)], 2.658559166, (0, 2)),
    "RC31": (gears.gear_train, [(12, 60)] * 4, 0),
    "RC32": (machines.himmelblau, [(78, 102), (33, 45)] + [(27, 45)] * 3, -30665.538672),
    "RC33": (structures.topology, [(.001, 1)] * 30, 2.639346497),
}
# fmt: on
# The value in the organisers' table, where that is not the best known, and why.
CORRECTED = {
    "RC18": (5885.3327736, "needs walls of any thickness, and the program rounds them"),
    "RC22": (0.52576870748, "is not the optimum, as enumeration shows"),
    "RC24": (2.5287918415, "was reached by none of the contest's entries"),
    "RC26": (35.359231973, "is beaten by a known design, which is not proven optimal"),
    "RC28": (14614.135715, "belongs to an earlier program, with x3 from 4 and not rounded"),
    "RC30": (2.6138840583, "belongs to an earlier program, which rounds nothing"),
}


def _build(function: str, dim: None) -> Problem:
    return Design(*DEFINITIONS[function])


SUITE = Suite(
    "CEC2020 real-world",
    list(DEFINITIONS),
    _build,
    note="Errors are measured from the best known value, which is rounded to about ten digits.",
    remarks={
        name: f"The best known value of {name} is {DEFINITIONS[name][2]}. "
        f"The organisers' {value} {why}."
        for name, (value, why) in CORRECTED.items()
    },
    has_designs=True,
    citation="kumar2020realworld",
)
