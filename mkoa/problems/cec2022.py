"""CEC2022 (Kumar, Price, Mohamed, Hadi and Suganthan)."""

from mkoa.problems.basic import Basic as B
from mkoa.problems.cec import Data, Definition, Term, cec_problem
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

# The optimum and the definition. A part is (function, λ, σ, bias).
# fmt: off
DEFINITIONS: dict[str, tuple[float, Definition]] = {
    "F1": (300, B.ZAKHAROV),
    "F2": (400, B.ROSENBROCK),
    "F3": (600, B.SCHAFFER7),
    "F4": (800, B.RASTRIGIN),
    "F5": (900, B.LEVY),
    "F6": (1800, {B.CIGAR: .4, B.HGBAT: .4, B.RASTRIGIN: .2}),
    "F7": (2000, {B.HGBAT: .1, B.KATSUURA: .2, B.ACKLEY: .2, B.RASTRIGIN: .2, B.SCHWEFEL: .1,
                  B.SCHAFFER7: .2}),
    "F8": (2200, {B.KATSUURA: .3, B.HAPPYCAT: .2, B.GRIEWANK_ROSENBROCK: .2, B.SCHWEFEL: .1,
                  B.ACKLEY: .2}),
    "F9": (2300, [Term(B.ROSENBROCK, 1, 10, 0), Term(B.ELLIPTIC, 1e-6, 20, 200),
                  Term(B.CIGAR, 1e-26, 30, 300), Term(B.DISCUS, 1e-6, 40, 100),
                  Term(B.ELLIPTIC, 1e-6, 50, 400, rotated=False)]),
    "F10": (2400, [Term(B.SCHWEFEL, 1, 20, 0, rotated=False), Term(B.RASTRIGIN, 1, 10, 200),
                   Term(B.HGBAT, 1, 10, 100)]),
    "F11": (2600, [Term(B.SCHAFFER6, 5e-4, 20, 0), Term(B.SCHWEFEL, 1, 20, 200),
                   Term(B.GRIEWANK, 10, 30, 300), Term(B.ROSENBROCK, 1, 30, 400),
                   Term(B.RASTRIGIN, 10, 20, 200)]),
    "F12": (2700, [Term(B.HGBAT, 10, 10, 0), Term(B.RASTRIGIN, 10, 20, 300),
                   Term(B.SCHWEFEL, 2.5, 30, 500), Term(B.CIGAR, 1e-26, 40, 100),
                   Term(B.ELLIPTIC, 1e-6, 50, 400), Term(B.SCHAFFER6, 5e-4, 60, 200)]),
}
# fmt: on


def _build(function: str, dim: int) -> Problem:
    optimum, definition = DEFINITIONS[function]
    return cec_problem(definition, Data(2022, int(function[1:]), dim), optimum)


SUITE = Suite(
    "CEC2022",
    list(DEFINITIONS),
    _build,
    dims=(10, 20),
    default_dim=10,
    zero_below=1e-8,
    citation="kumar2021cec2022",
    families={"unimodal": 1, "multimodal": 4, "hybrid": 3, "composition": 4},
)
