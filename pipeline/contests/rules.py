"""The rules of the contests, as data."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

SOLVED = 1e-8  # A smaller error counts as none.
START = 0  # The checkpoint after the first population.
OFFICIAL = "official"  # As a budget: that of the suite's own contest.


def _percentages(dim: int, budget: int) -> list[int]:
    return [-(-share * budget // 100) for share in (1, 2, 3, 5, *range(10, 101, 10))]


def _powers_of_dim(dim: int, budget: int) -> list[int]:
    exact = (dim ** (k / 5 - 3) * budget for k in range(16))
    return [max(1, math.floor(count * (1 + 1e-12))) for count in exact]  # Not lower by rounding.


def _thousandths(dim: int, budget: int) -> list[int]:
    return [START, *(-(-k * budget // 1000) for k in range(1, 1001))]


class Complexity(NamedTuple):
    """What is timed. T1 is the evaluations alone, and T2 a whole run of as many."""

    function: str  # Empty for the mean over all.
    evaluations: int
    runs: int
    passes: int = 0  # Of the loop of T0. Without one, the ratio is to T1.
    loop_of_2014: bool = False  # Whether each pass sets x anew.


@dataclass(frozen=True)
class Timing:
    """A row of the complexity table, in seconds."""

    algorithm: str
    dim: int | None
    functions: list[str]
    evaluations: int
    t0: float | None
    t1: float
    t2: float


@dataclass(frozen=True)
class Contest:
    title: str
    suite: str
    functions: int
    runs: int
    budgets: Mapping[int, int]  # Evaluations by dimension.
    complexity: Complexity
    tables: tuple[str, ...] = ()  # Besides those of every study; see contest_tables.py.
    # Each result file: its name, and what it holds. A row is a checkpoint, and a column a run.
    files: tuple[tuple[str, str], ...] = (("{algorithm}_{number}_{dim}.txt", "errors"),)
    checkpoints: Callable[[int, int], list[int]] = _percentages  # By dimension and budget.
    solved: float = 0.0  # What is written for an error below SOLVED.
    remark: str = ""


_TEN_THOUSAND_D = {dim: 10_000 * dim for dim in (10, 30, 50, 100)}
_ON_F18 = Complexity("F18", 200_000, 5, passes=1_000_000)
_CEC2024 = Contest(
    "CEC2024",
    "cec2017",
    functions=29,
    runs=25,
    budgets={30: 300_000},
    complexity=Complexity("", 10_000, 1),
    tables=("u_score",),
    files=(("{algorithm}_F{place}_Min_EV.mat", "errors"),),
    checkpoints=_thousandths,
    remark="The result files count the functions from 1 to 29, so their F2 is F3 here.",
)
CONTESTS = {
    "cec2014": Contest(
        "CEC2014", "cec2014", 30, 51, _TEN_THOUSAND_D, _ON_F18._replace(loop_of_2014=True)
    ),
    "cec2017": Contest("CEC2017", "cec2017", 29, 51, _TEN_THOUSAND_D, _ON_F18, ("weighted_score",)),
    "cec2020": Contest(
        "CEC2020",
        "cec2020",
        functions=10,
        runs=30,
        budgets={5: 50_000, 10: 1_000_000, 15: 3_000_000, 20: 10_000_000},
        complexity=Complexity("F7", 200_000, 5, passes=1_000_000),
        checkpoints=_powers_of_dim,
    ),
    "cec2020_rw": Contest(
        "CEC2020 real-world",
        "cec2020_rw",
        functions=19,
        runs=25,
        budgets={dim: 100_000 if dim <= 10 else 200_000 for dim in range(2, 31)},
        complexity=Complexity("", 100_000, 1),
        tables=("feasibility",),
        files=(
            ("{algorithm}_{function}_F.txt", "values"),
            ("{algorithm}_{function}_CV.txt", "violations"),
        ),
    ),
    "cec2022": Contest(
        "CEC2022",
        "cec2022",
        functions=12,
        runs=30,
        budgets={10: 200_000, 20: 1_000_000},
        complexity=Complexity("F1", 200_000, 5, passes=200_000),
        tables=("rank_score",),
        files=(("{algorithm}_{number}_{dim}.txt", "errors_and_stop"),),
        checkpoints=_powers_of_dim,
        solved=SOLVED,
        remark="The runs have this study's seeds, not those of the organisers' Rand_Seeds.txt.",
    ),
    "cec2024": _CEC2024,
    "cec2025": replace(_CEC2024, title="CEC2025"),
    "cec2026": replace(
        _CEC2024,
        title="CEC2026",
        tables=("accuracy_and_speed",),
        files=(("{algorithm}_CEC26_SOP_F{place}.txt", "errors"),),
    ),
}


def chosen(official: bool | str, suite: str) -> Contest | None:
    """The contest that `analysis.official` means; for `true`, the suite's own."""
    name = official if isinstance(official, str) else suite if official else ""
    contest = CONTESTS.get(name)
    return contest if contest and contest.suite == suite else None
