"""What a run's own evaluations show about its tolerance and its penalty. It costs no evaluation."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem

_FIRST_POINTS = 200  # These show how far an equality's values range over the box.
_FEWEST_POINTS = 10
_VACUOUS = 10  # An equality is judged to constrain nothing if they range over fewer tolerances.
_KEPT = 4096  # Outcomes between two reductions to the front.
_MATERIAL = 0.01  # Of the size of the result, or of the range of the front.
_STEEP = 30  # Times the front's overall slope.
_MARGIN = 10  # A penalty should lie so many times above the slope that it must outweigh.


def _front(pairs: Floats) -> Floats:
    """The (value, violation) rows that no other beats in both, by rising violation."""
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    pairs = pairs[np.lexsort(pairs.T)]
    lowest_before = np.minimum.accumulate(np.r_[np.inf, pairs[:-1, 0]])[: len(pairs)]
    return pairs[pairs[:, 0] < lowest_before]


def _power_of_ten(number: float) -> float:
    return 10.0 ** round(math.log10(min(max(number, 1e-300), 1e300)))


class ConstraintEvidence:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._deviations: dict[int, list[Floats]] = defaultdict(list)
        self._outcomes: list[Floats] = []
        self._count = self._unreduced = 0

    def note_values(self, number: int, values: Floats) -> None:
        if self._count < _FIRST_POINTS:
            self._deviations[number].append(self._problem.constraints[number].deviations(values))

    def note_outcomes(self, outcomes: Floats) -> None:
        self._outcomes.append(outcomes[:, :2].copy())
        self._count += len(outcomes)
        self._unreduced += len(outcomes)
        if self._unreduced > _KEPT:
            self._outcomes, self._unreduced = [_front(np.vstack(self._outcomes))], 0

    def _equalities(self) -> list[Floats]:
        """For each, how far from exact it was at the first points."""
        alike = (
            parts for parts in self._deviations.values() if len({p.shape[1] for p in parts}) == 1
        )
        return [column for parts in alike for column in np.vstack(parts).T]

    def _wide_tolerance(self) -> dict[str, Any]:
        tolerance = self._problem.tolerances.equality
        for deviations in self._equalities():
            finite = deviations[np.isfinite(deviations)]
            if len(finite) >= _FEWEST_POINTS and np.abs(finite).min() <= tolerance:
                spread = float(np.ptp(finite))
                if 0 < spread < _VACUOUS * tolerance:
                    return {"wide_tolerance": [tolerance, spread, _power_of_ten(1e-4 * spread)]}
        return {}

    def _penalty(self, weight: float) -> dict[str, Any]:
        """The front's slopes say what a unit of violation gains, which a penalty must outweigh."""
        front = _front(np.vstack(self._outcomes))
        if len(front) < 2:
            return {}
        best_value, least_violation = front[0]
        gains, costs = best_value - front[1:, 0], front[1:, 1] - least_violation
        material = _MATERIAL * max(abs(best_value), _MATERIAL * gains[-1])
        if (gains - weight * costs).max() > material:  # The search prefers an infeasible point.
            leader = (gains - weight * costs).argmax()
            if costs[leader] > _MATERIAL**2 * costs[-1]:
                return {"low_penalty": _power_of_ten(_MARGIN * gains[leader] / costs[leader])}
        overall, slopes = gains[-1] / costs[-1], (gains / costs)[gains > material]
        is_stuck = len(slopes) and slopes.max() > _STEEP * overall
        if is_stuck and weight > _STEEP**2 * overall and self._equalities():
            return {"high_penalty": _power_of_ten(_MARGIN * overall)}
        return {}

    def remarks(self, weight: float) -> dict[str, Any]:
        """`weight` is infinite under the feasibility-first rule."""
        if not self._outcomes:
            return {}
        if self._problem.repair:  # It may well keep an equality exact.
            return self._penalty(weight)
        return self._wide_tolerance() | self._penalty(weight)
