"""Performance along the way: convergence, the share of targets reached, and checkpoints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.analysis import Floats

POINTS = 120
TARGETS = np.logspace(4, -8, 61)  # Errors: five per decade, from 1e4 down to 1e-8.


class Curve(NamedTuple):
    """How one run went. A failed run has no improvements."""

    improvements: Any  # Rows of evaluation, iteration and value: the error, if that is known.
    evaluations: int
    iterations: int
    tenths: Any = None  # Of a design: the best point's value and mean violation, ten times.
    exact: bool = True  # False if it is known only at checkpoints.

    def at(self, steps: Any, axis: str = "evaluation") -> Floats:
        """The best value after each number of steps; NaN before the first feasible point."""
        rows = self.improvements
        return np.r_[np.nan, rows["value"]][np.searchsorted(rows[axis], steps, side="right")]

    def first_below(self, level: float) -> float:
        """The evaluation at which it fell below `level`, else infinity."""
        rows = self.improvements
        return float(np.r_[rows["evaluation"][rows["value"] < level], np.inf][0])

    def end_of_start(self, population: int) -> int:
        """The last evaluation of the first population that counts: by iterations, if it has any."""
        rows = self.improvements
        if not self.iterations or not len(rows):
            return population
        return int(rows["evaluation"][rows["iteration"] == rows["iteration"][0]][-1])


class Condensed(NamedTuple):
    """All that is known of some runs' curves: `Course.by_evaluations` of them together."""

    rows: pd.DataFrame
    runs: int


class Course(NamedTuple):
    """How the runs of one algorithm on one function went."""

    by_evaluations: pd.DataFrame  # step, mean, and the quartiles low, median and high
    by_iterations: pd.DataFrame  # step, mean
    hits: pd.Series  # For each evaluation, how many (run, target) pairs were first reached there.
    pairs: int  # All (run, target) pairs; 0 if the optimum is unknown.


class Ecdf(NamedTuple):
    shares: pd.DataFrame  # Evaluations by algorithms.
    areas: pd.Series
    functions: int


def _grid(end: int) -> Any:
    return np.unique(np.ceil(np.linspace(1, max(end, 1), POINTS)).astype(int))


def _quantile(values: Floats, share: float) -> Floats:
    """Of each column. NumPy's is NaN wherever a neighbour is infinite, even one without weight."""
    ordered, position = np.sort(values, axis=0), share * (len(values) - 1)
    below, weight = int(position), position % 1
    return (1 - weight) * ordered[below] + weight * ordered[below + 1] if weight else ordered[below]


def _steps(curves: Sequence[Curve]) -> Any:
    if all(curve.exact for curve in curves):
        return _grid(max(curve.evaluations for curve in curves))
    known = np.unique(np.concatenate([[1], *(c.improvements["evaluation"] for c in curves)]))
    return known[_grid(len(known)) - 1]


def condensed_course(condensed: Condensed) -> Course:
    """Release 0.2 wrote the quartiles of a maximised value the wrong way round."""
    rows = condensed.rows
    rows = rows.assign(low=np.minimum(rows.low, rows.high), high=np.maximum(rows.low, rows.high))
    return Course(rows, rows[["step", "mean"]][:0], pd.Series(), 0)


def course(curves: Sequence[Curve], errors: bool, maximize: bool, zero_below: float) -> Course:
    """A run without a feasible point yet, or a failed one, counts as worse than all others."""
    sign = -1.0 if maximize and not errors else 1.0

    def table(steps: Any, axis: str) -> Floats:
        values = np.array([sign * curve.at(steps, axis) for curve in curves])
        if errors and zero_below:
            values[values < zero_below] = 0.0
        return np.where(np.isnan(values), np.inf, values)

    def mean(values: Floats) -> Any:
        return sign * (values / len(curves)).sum(0)

    steps = _steps(curves)
    values = table(steps, "evaluation")
    low, median, high = (sign * _quantile(values, share) for share in (0.25, 0.5, 0.75))
    low, high = np.minimum(low, high), np.maximum(low, high)  # They change places with the sign.
    quartiles = {"low": low, "median": median, "high": high}
    by_evaluations = pd.DataFrame({"step": steps, **quartiles, "mean": mean(values)})
    counted = max(curve.iterations for curve in curves)
    steps = _grid(counted) if counted else np.empty(0, int)
    by_iterations = pd.DataFrame({"step": steps, "mean": mean(table(steps, "iteration"))})
    reached = [np.empty(0, int)]
    for rows in (curve.improvements for curve in curves if errors):
        first = np.searchsorted(-rows["value"], -TARGETS * (1 + 1e-10))  # Not by rounding.
        reached.append(rows["evaluation"][first[first < len(rows)]])
    hits = pd.Series(np.concatenate(reached)).value_counts()
    timed = errors and all(curve.exact for curve in curves)  # Checkpoints see every hit too late.
    return Course(by_evaluations, by_iterations, hits, len(curves) * len(TARGETS) * timed)


def ecdf(courses: dict[tuple[str, str], Course], functions: Sequence[str], horizon: int) -> Ecdf:
    """Per algorithm, the share of targets reached up to `horizon` evaluations, and its area.

    It is over those `functions` on which every algorithm in it has whole curves, each with the same
    weight. The area is the mean share over log evaluations, from 1 to the horizon, and is computed
    from the exact hitting times.
    """
    timed = {cell: course for cell, course in courses.items() if course.pairs}
    algorithms = dict.fromkeys(algorithm for function, algorithm in timed if function in functions)
    shared = [f for f in functions if all((f, algorithm) in timed for algorithm in algorithms)]
    if not algorithms or not shared:
        return Ecdf(pd.DataFrame(), pd.Series(dtype=float), 0)
    steps = np.unique(np.rint(np.geomspace(1, horizon, 200)).astype(int))
    shares, areas = {}, {}
    for algorithm in algorithms:
        hits = pd.concat([timed[f, algorithm].hits / timed[f, algorithm].pairs for f in shared])
        hits = hits[hits.index <= horizon].sort_index()
        when, gain = hits.index.to_numpy(), hits.to_numpy() / len(shared)
        shares[algorithm] = np.r_[0, gain.cumsum()][np.searchsorted(when, steps, side="right")]
        areas[algorithm] = float(gain @ (1 - np.log(when) / np.log(horizon)))
    return Ecdf(pd.DataFrame(shares, index=steps), pd.Series(areas), len(shared))
