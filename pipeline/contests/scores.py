"""The contests' scores on one function, which set every run against every other."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats
from pipeline.analysis.ties import ROUNDING, tied


class Entry(NamedTuple):
    """An algorithm's runs on the function."""

    errors: Floats  # A row per checkpoint and a column per run; NaN for a failed run.
    solved_at: Floats  # The evaluation at which each run solved it, else infinity.


class _Pool:
    """The runs of all algorithms. Errors that differ only by rounding are equal."""

    def __init__(self, entries: Mapping[str, Entry], optimum: float) -> None:
        self.errors = np.hstack([entry.errors for entry in entries.values()])
        self.solved_at = np.concatenate([entry.solved_at for entry in entries.values()])
        self.final = np.nan_to_num(self.errors[-1], nan=np.inf, posinf=np.inf)
        self._owners = np.repeat(list(entries), [len(e.solved_at) for e in entries.values()])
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
        runs = self.total(np.ones(len(when)))
        return self.total(len(when) + 1 - self.places(when)) - runs * (runs + 1) / 2


def rank_score(entries: Mapping[str, Entry], optimum: float) -> pd.Series:
    """CEC2022: first the runs that solved it, the earliest ahead."""
    pool = _Pool(entries, optimum)
    return pool.rank_score(pool.solved_at)


def u_score(entries: Mapping[str, Entry], optimum: float, target: str = "mean") -> pd.Series:
    """CEC2024 and 2025: first the runs that reach the mean, or median, of all final errors."""
    pool = _Pool(entries, optimum)
    level = pd.Series(pool.final[np.isfinite(pool.final)]).agg(target)
    return pool.rank_score(pool.first_row(level))


def accuracy_and_speed(entries: Mapping[str, Entry], optimum: float) -> pd.Series:
    """CEC2026: each pair of runs plays for a point on each. Speed is to the worse final error."""
    pool = _Pool(entries, optimum)
    count = len(pool.final)
    accuracy = count - pool.places(np.full(count, np.inf))
    rows = np.column_stack([pool.first_row(level) for level in pool.final])
    rows = np.minimum(rows, rows.diagonal()[:, None])  # Run i's row in its pair with run j.
    speed = (rows < rows.T).sum(axis=1) + ((rows == rows.T).sum(axis=1) - 1) / 2
    return pool.total(accuracy + speed)


def feasibility(values: Floats, violations: Floats) -> dict[str, float]:
    """The real-world contest's statistics of final results, ordered by violation, then value."""
    order = np.lexsort([values, violations])
    picks = {"best": order[0], "median": order[(len(order) - 1) // 2], "worst": order[-1]}
    row: dict[str, float] = {}
    for name, own in (("f", pd.Series(values)), ("v", pd.Series(violations))):
        with np.errstate(invalid="ignore"):
            found = {"mean": own.mean(skipna=False), "std": own.std(skipna=False)}
        found |= {statistic: own[run] for statistic, run in picks.items()}
        row |= {f"{key} {name}": found[key] for key in ("best", "median", "mean", "worst", "std")}
    return row | {"feasible share": float(np.mean(violations == 0))}
