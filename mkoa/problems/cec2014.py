"""CEC2014 (Liang, Qu and Suganthan)."""

from mkoa.problems.basic import Basic as B
from mkoa.problems.cec import Data, Definition, Hybrid, Term, cec_problem, composition
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# fmt: off
HYBRIDS: dict[int, Hybrid] = {
    17: {B.SCHWEFEL: .3, B.RASTRIGIN: .3, B.ELLIPTIC: .4},
    18: {B.CIGAR: .3, B.HGBAT: .3, B.RASTRIGIN: .4},
    19: {B.GRIEWANK: .2, B.WEIERSTRASS: .2, B.ROSENBROCK: .3, B.SCHAFFER6: .3},
    20: {B.HGBAT: .2, B.DISCUS: .2, B.GRIEWANK_ROSENBROCK: .3, B.RASTRIGIN: .3},
    21: {B.SCHAFFER6: .1, B.HGBAT: .2, B.ROSENBROCK: .2, B.SCHWEFEL: .2, B.ELLIPTIC: .3},
    22: {B.KATSUURA: .1, B.HAPPYCAT: .2, B.GRIEWANK_ROSENBROCK: .2, B.SCHWEFEL: .2, B.ACKLEY: .3},
}
DEFINITIONS: dict[int, Definition] = {
    1: B.ELLIPTIC, 2: B.CIGAR, 3: B.DISCUS, 4: B.ROSENBROCK, 5: B.ACKLEY, 6: B.WEIERSTRASS,
    7: B.GRIEWANK, 8: [Term(B.RASTRIGIN, rotated=False)], 9: B.RASTRIGIN,
    10: [Term(B.SCHWEFEL, rotated=False)], 11: B.SCHWEFEL, 12: B.KATSUURA, 13: B.HAPPYCAT,
    14: B.HGBAT, 15: B.GRIEWANK_ROSENBROCK, 16: B.SCHAFFER6,
    **HYBRIDS,
    23: composition((B.ROSENBROCK, 1, 10), (B.ELLIPTIC, 1e-6, 20), (B.CIGAR, 1e-26, 30),
                    (B.DISCUS, 1e-6, 40), (B.ELLIPTIC, 1e-6, 50), unrotated=4),
    24: composition((B.SCHWEFEL, 1, 20), (B.RASTRIGIN, 1, 20), (B.HGBAT, 1, 20), unrotated=0),
    25: composition((B.SCHWEFEL, .25, 10), (B.RASTRIGIN, 1, 30), (B.ELLIPTIC, 1e-7, 50)),
    26: composition((B.SCHWEFEL, .25, 10), (B.HAPPYCAT, 1, 10), (B.ELLIPTIC, 1e-7, 10),
                    (B.WEIERSTRASS, 2.5, 10), (B.GRIEWANK, 10, 10)),
    27: composition((B.HGBAT, 10, 10), (B.RASTRIGIN, 10, 10), (B.SCHWEFEL, 2.5, 10),
                    (B.WEIERSTRASS, 25, 20), (B.ELLIPTIC, 1e-6, 20)),
    28: composition((B.GRIEWANK_ROSENBROCK, 2.5, 10), (B.HAPPYCAT, 10, 20), (B.SCHWEFEL, 2.5, 30),
                    (B.SCHAFFER6, 5e-4, 40), (B.ELLIPTIC, 1e-6, 50)),
    29: composition((HYBRIDS[17], 1, 10), (HYBRIDS[18], 1, 30), (HYBRIDS[19], 1, 50)),
    30: composition((HYBRIDS[20], 1, 10), (HYBRIDS[21], 1, 30), (HYBRIDS[22], 1, 50)),
}
# fmt: on


def _build(function: str, dim: int) -> Problem:
    number = int(function[1:])
    return cec_problem(DEFINITIONS[number], Data(2014, number, dim), 100.0 * number)


SUITE = Suite(
    "CEC2014",
    [f"F{number}" for number in DEFINITIONS],
    _build,
    dims=(10, 30, 50, 100),
    default_dim=30,
    zero_below=1e-8,
    centred=[f"F{number}" for number in range(23, 31)],
    centre_note=(
        "On CEC2014's F23 to F30 the centre of the box has an error of exactly 200. An algorithm "
        "that is drawn to the centre gets that for nothing."
    ),
    citation="liang2013cec2014",
    families={"unimodal": 3, "multimodal": 13, "hybrid": 6, "composition": 8},
)
