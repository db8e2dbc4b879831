"""What each algorithm achieved on each function, and what it spent."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats, published, standing
from pipeline.analysis.comparisons import FAILED, GOOD, INFEASIBLE, on_shared_functions
from pipeline.analysis.standing import Samples
from pipeline.analysis.ties import mean

RESAMPLES = 2000
UNFAIR = 1.05  # The ratio of evaluations above which budgets are unequal.
_TAIL = (1 - 0.95) / 2
_KEPT_DRAWS = 5000  # The largest sample whose resamples are kept.


@lru_cache(maxsize=4)
def _draws(size: int) -> Any:
    """Those that SciPy's bootstrap would make, which are the same for all samples of a size."""
    return np.random.default_rng(0).integers(0, size, (RESAMPLES, size))


def _resampled_means(sample: Floats) -> Floats:
    size = len(sample)
    if size > _KEPT_DRAWS:
        rng = np.random.default_rng(0)
        return np.array([sample.take(rng.integers(0, size, size)).mean() for _ in range(RESAMPLES)])
    parts = np.array_split(_draws(size), 1 + size // 32)  # Each fits the processor's cache.
    return np.concatenate([sample.take(part).mean(axis=1) for part in parts])


def interval(sample: Floats) -> tuple[float, float]:
    """A 95% percentile bootstrap interval of the mean."""
    if len(sample) < 2:
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        low, high = stats.quantile(_resampled_means(sample), [_TAIL, 1 - _TAIL])
    return float(low), float(high)


def _describe(values: Floats, maximize: bool) -> dict[str, float]:
    if len(values) == 0 or np.isnan(values).any():
        return dict.fromkeys(("best", "worst", "median", "mean", "std"), math.nan)
    best, worst = sorted([values.min(), values.max()], reverse=maximize)
    centre, spread = mean(values), math.nan
    if len(values) > 1:
        spread = math.hypot(*(values - centre)) / math.sqrt(len(values) - 1)
    median = 2 * np.median(values / 2)  # The sum of two huge values would overflow.
    return {"best": best, "worst": worst, "median": median, "mean": centre, "std": spread}


def _summary(runs: pd.DataFrame) -> dict[str, Any]:
    """Of one algorithm on one function."""
    tier = runs.tier.to_numpy()
    good, counted = tier == GOOD, tier == tier.min()
    values, errors = runs.best.to_numpy()[good], runs.error.to_numpy()[good]
    low, high = interval(values if np.isnan(errors).any() else errors)
    of_errors = _describe(errors, maximize=False)
    return {
        "runs": len(runs),
        "good": good.sum(),
        "failed": (tier == FAILED).sum(),
        "infeasible": (tier == INFEASIBLE).sum(),
        **_describe(values, bool(runs.maximize.iloc[0])),
        **{f"{name}_error": value for name, value in of_errors.items()},
        "low": low,
        "high": high,
        "loss": mean(runs.loss.to_numpy()[counted]),
        "scale": mean(runs.scale.to_numpy()[counted]),
        "first": runs.order.min(),
        "published": False,
        "rounding": 0.0,
    }


def _with_ranks(cells: pd.DataFrame, samples: Samples) -> pd.DataFrame:
    """`rank_of_mean` is as if no target had ended a run."""
    cells = cells.assign(rank=math.nan, rank_of_mean=math.nan, target=math.nan)
    for function, rows in cells.groupby("function").algorithm:
        rivals = [samples[function, algorithm] for algorithm in rows]
        plain = [standing.without_target(sample) for sample in rivals]
        cells.loc[rows.index, "rank"] = standing.ranks(rivals)
        cells.loc[rows.index, "rank_of_mean"] = standing.ranks(plain)
        cells.loc[rows.index, "target"] = standing.loosest_target(rivals)
    return cells


def summarise(runs: pd.DataFrame, samples: Samples) -> pd.DataFrame:
    """One row per function and algorithm. Statistics are of the runs that ended feasible."""
    rows, stated = [], published.are_published(runs)
    for (function, algorithm), cell in runs.groupby(["function", "algorithm"], sort=False):
        row = {"function": function, "algorithm": algorithm} | _summary(cell)
        if stated[cell.index[0]]:
            row |= published.described(cell.iloc[0]) | {"published": True}
        rows.append(row)
    cells = pd.DataFrame(rows)
    if stated.any():  # A paper's best is in no order of runs.
        sign = cells.function.map(1 - 2 * runs.groupby("function").maximize.first())
        beside = cells.published.groupby(cells.function).transform("any")
        cells["first"] = cells["first"].mask(beside, cells.best_error.fillna(sign * cells.best))
    return _with_ranks(cells, samples)


def successes(samples: Samples) -> pd.DataFrame:
    """For each function and algorithm with a target: how often it was reached, and how soon.

    The expected running time is NaN if a run's evaluations are unknown, as a failed run's are.
    """
    rows = []
    for (function, algorithm), sample in samples.items():
        if not math.isnan(sample.target):
            known = np.isfinite(sample.evaluations).all()
            time = standing.expected_running_time(sample) if known else math.nan
            counts = len(sample.reached), sample.reached.sum(), sample.reached.mean()
            rows.append((function, algorithm, sample.target, *counts, time))
    columns = ["function", "algorithm", "target", "runs", "successes", "share", "time"]
    return pd.DataFrame(rows, columns=columns)


def evaluations_used(runs: pd.DataFrame) -> pd.DataFrame:
    """Per algorithm: its mean evaluations, and those of the runs that no target cut short.

    The second is over the functions that all have, since functions may differ in their budgets.
    """
    ended = runs.evaluations.where(runs.status == "ok")
    allowed = ended.where(~runs.reached_target & on_shared_functions(runs))
    frame = pd.DataFrame({"used": ended, "allowed": allowed})
    return frame.groupby(runs.algorithm, sort=False).mean()


def with_unknown_evaluations(runs: pd.DataFrame) -> list[str]:
    """The imported algorithms of which a run does not say how many evaluations it used."""
    return list(runs.algorithm[(runs.source != "") & runs.evaluations.isna()].unique())


def is_unfair(evaluations: pd.DataFrame) -> bool:
    return bool(evaluations.allowed.max() > UNFAIR * evaluations.allowed.min())


def horizon(evaluations: pd.DataFrame, budgets: Iterable[tuple[str, int | None]]) -> int:
    """The evaluations that every algorithm had; under an iteration budget, the fewest used.

    `budgets` has each cell's algorithm, and its budget if that counts evaluations.
    """
    spent = evaluations.allowed.fillna(evaluations.used).fillna(math.inf)
    had = [budget or spent.get(algorithm, math.inf) for algorithm, budget in budgets]
    least = min(had, default=math.inf)
    return max(2, int(least)) if least < math.inf else 2
