"""Tests of what an argument does, where its name does not say, or may mislead."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum, auto

from mkoa.trial.findings import Finding, Gravity
from mkoa.trial.short_runs import ShortRuns, agree

_FEW, _MORE = 3, 6  # Iterations.
_ODD_SIZES = (7, 9)  # No population's.


class Counted(Enum):
    """What T counts."""

    ITERATIONS = auto()
    ONE_POINT_EACH = auto()  # Evaluations, or iterations of one point; no run can tell which.
    EVALUATIONS = auto()
    NOTHING = auto()
    UNKNOWN = auto()  # Its runs fail, or do not end by themselves.


def with_instead(call: str, role: str, text: str) -> str:
    """The call with `text` for a role. A keyword or a field of that name stays."""
    return re.sub(rf"(?<![\w.'\"]){role}\b(?!\s*[=(])", text, call)


def _cost(runs: ShortRuns, iterations: int, most: int) -> int | None:
    seen = runs.run(iterations, most)
    return None if seen.error or seen.is_cut else len(seen.points)


def what_t_counts(runs: ShortRuns, patience: int = 30) -> Counted:
    """`patience` is in populations."""
    few = _cost(runs, _FEW, patience * runs.size)
    more = few and _cost(runs, _MORE, patience * runs.size)
    if few is None or more is None:
        return Counted.UNKNOWN
    if more - few > 2 * (_MORE - _FEW):
        return Counted.ITERATIONS
    step = 20 * runs.size
    many = _cost(runs, step, 3 * step)
    most = many and _cost(runs, 2 * step, 6 * step)
    if many is None or most is None:
        return Counted.ITERATIONS
    if 0.5 * step <= most - many <= 1.5 * step:
        return Counted.ONE_POINT_EACH if more - few == _MORE - _FEW else Counted.EVALUATIONS
    return Counted.NOTHING if few == most else Counted.ITERATIONS


def _first_population(runs: ShortRuns, iterations: int) -> int:
    """The points that it asks for before it looks at any value."""
    upright, turned = (runs.run(iterations, upside_down=turn).points for turn in (False, True))
    return agree(upright, turned)


def _are_swapped(runs: ShortRuns) -> bool:
    return all(_first_population(runs, size) in (size, size + 1, 2 * size) for size in _ODD_SIZES)


def _is_the_population(runs: ShortRuns) -> bool:
    """Without T the cost tells nothing, since we set it ourselves, from N."""

    def effect(size: int) -> tuple[int | None, int]:
        subject = replace(runs.subject, parameters=runs.subject.parameters | {"population": size})
        sized = ShortRuns(subject, runs.box, runs.guard)
        return _cost(sized, _FEW, 2000), _first_population(sized, _FEW) // 8

    (small_cost, small_start), (large_cost, large_start) = effect(20), effect(40)
    costs_more = (large_cost or 0) > 1.3 * (small_cost or 2000)
    return (costs_more and runs.subject.uses_t) or large_start > small_start + 1


def of_doubts(
    runs: ShortRuns, doubts: frozenset[str], is_usual: bool, varied: Callable[[str, str], ShortRuns]
) -> Iterator[Finding]:
    """`varied` gives the runs of the call with a text in place of a role."""
    if {"N", "T"} <= doubts and _are_swapped(runs):
        yield Finding(Gravity.FAILURE, "takes N for its iterations, and T for its population.")
    elif is_usual:
        return
    elif "T" in doubts and what_t_counts(runs, 300) in (Counted.NOTHING, Counted.UNKNOWN):
        yield Finding(Gravity.FAILURE, "does not run for longer with a larger T.")
    elif "N" in doubts and not _is_the_population(runs):
        yield Finding(Gravity.FAILURE, "does not take N for its population.")
    elif "dim" in doubts and not varied("dim", "dim + 1").first.error:
        yield Finding(Gravity.FAILURE, "does not take dim for its number of variables.")
