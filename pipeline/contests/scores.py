"""The contests' scores. Since 2022 they set every run on a function against every other."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats
from pipeline.analysis.centre_bias import by_function, mean_errors
from pipeline.analysis.ties import ROUNDING, tied

DIMENSION_WEIGHTS = {10: 0.1, 30: 0.2, 50: 0.3, 100: 0.4}  # Of CEC2017.


class Entrant(NamedTuple):
    """An algorithm's runs on the function."""

    errors: Floats  # A row per checkpoint and a column per run; NaN for a failed run.
    solved_at: Floats  # The evaluation at which each run solved it, else infinity.


class _Pool:
    """The runs of all algorithms. Errors that differ only by rounding are equal."""

    def __init__(self, entrants: Mapping[str, Entrant], optimum: float) -> None:
        self.errors = np.hstack([entrant.errors for entrant in entrants.values()])
        self.solved_at = np.concatenate([entrant.solved_at for entrant in entrants.values()])
        self.final = np.nan_to_num(self.errors[-1], nan=np.inf, posinf=np.inf)
        self._owners = np.repeat(list(entrants), [len(e.solved_at) for e in entrants.values()])
        self._offset = abs(optimum)

    def places(self, when: Any) -> Any:
        """Runs in order of `when`; those for which it is infinite follow, by final error."""
        final = np.where(np.isfinite(when), 0.0, self.final)
        return stats.rankdata(tied(when, final, final + self._offset))

    def first_row(self, level: float) -> Floats:
        """For each run, the first checkpoint at or below `level`, else infinity."""
        reached = self.errors <= level + ROUNDING * (level + self._offset)
        return np.where(reached.any(axis=0), reached.argmax(axis=0), np.inf)

    def total(self, points: Any) -> pd.Series:
        return pd.Series(points).groupby(self._owners, sort=False).sum()

    def rank_score(self, when: Any) -> pd.Series:
        """A point for each run of another algorithm that a run beats, and ½ for a tie."""
        runs = self.total(np.ones(len(when)))  # n, of each algorithm
        ranks = len(when) + 1 - self.places(when)  # The best run has the highest.
        among_its_own = runs * (runs + 1) / 2  # The correction term, n(n + 1)/2
        return self.total(ranks) - among_its_own


def rank_score(entrants: Mapping[str, Entrant], optimum: float) -> pd.Series:
    """CEC2022: first the runs that solved it, the earliest ahead."""
    pool = _Pool(entrants, optimum)
    return pool.rank_score(pool.solved_at)


def u_score(entrants: Mapping[str, Entrant], optimum: float, target: str = "mean") -> pd.Series:
    """CEC2024 and 2025: first the runs that reach the mean, or median, of all final errors."""
    pool = _Pool(entrants, optimum)
    level = pd.Series(pool.final[np.isfinite(pool.final)]).agg(target)
    return pool.rank_score(pool.first_row(level))


def accuracy_and_speed(entrants: Mapping[str, Entrant], optimum: float) -> pd.Series:
    """CEC2026: each pair of runs plays for a point on each. Speed is to the worse final error."""
    pool = _Pool(entrants, optimum)
    count = len(pool.final)
    never = np.full(count, np.inf)
    accuracy = count - pool.places(never)  # The runs with a higher final error, and ½ for a tie.
    # [i, j] is the checkpoint at which run i reaches the final error of run j.
    reaches_other = np.column_stack([pool.first_row(level) for level in pool.final])
    reaches_own = reaches_other.diagonal()[:, None]
    reaches_worse = np.minimum(reaches_other, reaches_own)
    wins = (reaches_worse < reaches_worse.T).sum(axis=1)
    ties = (reaches_worse == reaches_worse.T).sum(axis=1) - 1  # Not that with itself.
    speed = wins + ties / 2
    return pool.total(accuracy + speed)


def median_run(values: Floats, violations: Floats) -> int:
    """Its place, if runs are ordered by violation and then by value."""
    order = np.lexsort([values, violations])
    return int(order[(len(order) - 1) // 2])


def violation_counts(violations: Floats) -> tuple[int, ...]:
    """The real-world contest's vector c: how many are above 1, from 0.01 to 1, and below 0.01."""
    kinds = (
        violations > 1,
        (violations >= 0.01) & (violations <= 1),
        (violations > 0) & (violations < 0.01),
    )
    return tuple(int(kind.sum()) for kind in kinds)


def feasibility(values: Floats, violations: Floats) -> dict[str, float]:
    """The real-world contest's statistics of final results, ordered by violation, then value."""
    order = np.lexsort([values, violations])
    picks = {"best": order[0], "median": median_run(values, violations), "worst": order[-1]}
    row: dict[str, float] = {}
    for name, series in (("f", pd.Series(values)), ("v", pd.Series(violations))):
        with np.errstate(invalid="ignore"):
            found = {"mean": series.mean(skipna=False), "std": series.std(skipna=False)}
        found |= {statistic: series[run] for statistic, run in picks.items()}
        row |= {f"{key} {name}": found[key] for key in ("best", "median", "mean", "worst", "std")}
    return row | {"feasible share": float(np.mean(violations == 0))}


def cec2017_score(cells_by_dim: dict[int, pd.DataFrame]) -> pd.DataFrame:
    """50 SE_min/SE + 50 SR_min/SR, best first, for the algorithms that have every result."""
    errors = pd.concat({dim: mean_errors(cells) for dim, cells in cells_by_dim.items()})
    complete = errors.dropna(axis="columns")
    weights = errors.index.get_level_values(0).map(DIMENSION_WEIGHTS).to_numpy()
    ranks = pd.concat(
        {dim: by_function(cells, cells.rank_of_mean) for dim, cells in cells_by_dim.items()}
    )
    ranks = ranks[complete.columns].rank(axis="columns")  # With the ties that rounding makes.
    summed_errors = weights @ complete  # SE
    summed_ranks = weights @ ranks  # SR
    by_errors = (50 * summed_errors.min() / summed_errors).where(summed_errors > 0, 50.0)
    by_ranks = 50 * summed_ranks.min() / summed_ranks
    score = pd.DataFrame({"se": summed_errors, "sr": summed_ranks, "score": by_errors + by_ranks})
    return score.reindex(errors.columns).sort_values("score", ascending=False, kind="stable")


def totals(points: pd.DataFrame) -> pd.DataFrame:
    """From a row per function: each algorithm's `score` and sum of `ranks`, the best first."""
    ranks = points.rank(axis="columns", ascending=False)
    summed = pd.DataFrame({"score": points.sum(), "ranks": ranks.sum()})
    return summed.sort_values("score", ascending=False, kind="stable")
