"""CEC2017 (Awad, Ali, Liang, Qu and Suganthan), numbered as in the contest: F1, F3 to F30."""

from mkoa.problems.basic import Basic as B
from mkoa.problems.cec import Data, Definition, Hybrid, cec_problem, composition
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# fmt: off
HYBRIDS: dict[int, Hybrid] = {
    11: {B.ZAKHAROV: .2, B.ROSENBROCK: .4, B.RASTRIGIN: .4},
    12: {B.ELLIPTIC: .3, B.SCHWEFEL: .3, B.CIGAR: .4},
    13: {B.CIGAR: .3, B.ROSENBROCK: .3, B.LUNACEK: .4},
    14: {B.ELLIPTIC: .2, B.ACKLEY: .2, B.SCHAFFER7: .2, B.RASTRIGIN: .4},
    15: {B.CIGAR: .2, B.HGBAT: .2, B.RASTRIGIN: .3, B.ROSENBROCK: .3},
    16: {B.SCHAFFER6: .2, B.HGBAT: .2, B.ROSENBROCK: .3, B.SCHWEFEL: .3},
    17: {B.KATSUURA: .1, B.ACKLEY: .2, B.GRIEWANK_ROSENBROCK: .2, B.SCHWEFEL: .2, B.RASTRIGIN: .3},
    18: {B.ELLIPTIC: .2, B.ACKLEY: .2, B.RASTRIGIN: .2, B.HGBAT: .2, B.DISCUS: .2},
    19: {B.CIGAR: .2, B.RASTRIGIN: .2, B.GRIEWANK_ROSENBROCK: .2, B.WEIERSTRASS: .2,
         B.SCHAFFER6: .2},
    20: {B.HGBAT: .1, B.KATSUURA: .1, B.ACKLEY: .2, B.RASTRIGIN: .2, B.SCHWEFEL: .2,
         B.SCHAFFER7: .2},
}
DEFINITIONS: dict[int, Definition] = {
    1: B.CIGAR, 3: B.ZAKHAROV, 4: B.ROSENBROCK, 5: B.RASTRIGIN, 6: B.SCHAFFER7, 7: B.LUNACEK,
    8: B.RASTRIGIN,  # The report's rounding step has no effect in the organisers' program.
    9: B.LEVY_2017, 10: B.SCHWEFEL,
    **HYBRIDS,
    21: composition((B.ROSENBROCK, 1, 10), (B.ELLIPTIC, 1e-6, 20), (B.RASTRIGIN, 1, 30)),
    22: composition((B.RASTRIGIN, 1, 10), (B.GRIEWANK, 10, 20), (B.SCHWEFEL, 1, 30)),
    23: composition((B.ROSENBROCK, 1, 10), (B.ACKLEY, 10, 20), (B.SCHWEFEL, 1, 30),
                    (B.RASTRIGIN, 1, 40)),
    24: composition((B.ACKLEY, 10, 10), (B.ELLIPTIC, 1e-6, 20), (B.GRIEWANK, 10, 30),
                    (B.RASTRIGIN, 1, 40)),
    25: composition((B.RASTRIGIN, 10, 10), (B.HAPPYCAT, 1, 20), (B.ACKLEY, 10, 30),
                    (B.DISCUS, 1e-6, 40), (B.ROSENBROCK, 1, 50)),
    26: composition((B.SCHAFFER6, 5e-4, 10), (B.SCHWEFEL, 1, 20), (B.GRIEWANK, 10, 20),
                    (B.ROSENBROCK, 1, 30), (B.RASTRIGIN, 10, 40)),
    27: composition((B.HGBAT, 10, 10), (B.RASTRIGIN, 10, 20), (B.SCHWEFEL, 2.5, 30),
                    (B.CIGAR, 1e-26, 40), (B.ELLIPTIC, 1e-6, 50), (B.SCHAFFER6, 5e-4, 60)),
    28: composition((B.ACKLEY, 10, 10), (B.GRIEWANK, 10, 20), (B.DISCUS, 1e-6, 30),
                    (B.ROSENBROCK, 1, 40), (B.HAPPYCAT, 1, 50), (B.SCHAFFER6, 5e-4, 60)),
    29: composition((HYBRIDS[15], 1, 10), (HYBRIDS[16], 1, 30), (HYBRIDS[17], 1, 50)),
    30: composition((HYBRIDS[15], 1, 10), (HYBRIDS[18], 1, 30), (HYBRIDS[19], 1, 50)),
}
# fmt: on


def _build(function: str, dim: int) -> Problem:
    number = int(function[1:])
    return cec_problem(DEFINITIONS[number], Data(2017, number, dim), 100.0 * number)


SUITE = Suite(
    "CEC2017",
    [f"F{number}" for number in DEFINITIONS],
    _build,
    dims=(10, 30, 50, 100),
    default_dim=30,
    zero_below=1e-8,
    withdrawn={"F2": "the organisers withdrew it, and the others keep their numbers"},
    citation="awad2016cec2017",
    families={"unimodal": 2, "multimodal": 7, "hybrid": 10, "composition": 10},
)
