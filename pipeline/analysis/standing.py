"""Which run, and which algorithm, did better on one function.

Each answer depends only on the samples that are passed, so a third algorithm cannot change a pair.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats
from pipeline.analysis.comparisons import FAILED, GOOD
from pipeline.analysis.ties import ROUNDING, mean, tied

REACHED = GOOD - 1  # The tier of a run that reached the target.


class Sample(NamedTuple):
    """The runs of one algorithm on one function, with the columns of `comparisons.ordered`."""

    tier: Any
    loss: Floats
    scale: Floats
    evaluations: Floats
    reached: Any
    target: float  # The error that ends a run, or NaN.


Samples = dict[tuple[str, str], Sample]  # By function and algorithm.


class Standing(NamedTuple):
    """An algorithm on one function. Lower is better: by `group`, and then by `value`."""

    group: tuple[float, ...]
    value: float
    scale: float


def samples_of(runs: pd.DataFrame) -> Samples:
    """In the order of their first runs."""
    names = "tier", "loss", "scale", "evaluations", "reached_target", "target_error"
    columns = [runs[name].to_numpy() for name in names]
    rows_of_cells = runs.groupby(["function", "algorithm"]).indices
    samples = {}
    for cell, rows in sorted(rows_of_cells.items(), key=lambda item: item[1][0]):
        tier, loss, scale, evaluations, reached, targets = (column[rows] for column in columns)
        samples[cell] = Sample(tier, loss, scale, evaluations, reached, np.fmax.reduce(targets))
    return samples


def without_target(sample: Sample) -> Sample:
    return sample._replace(reached=np.zeros_like(sample.reached), target=math.nan)


def loosest_target(samples: Sequence[Sample]) -> float:
    """NaN if none has a target."""
    return float(np.fmax.reduce([sample.target for sample in samples]))


def is_race(samples: Sequence[Sample]) -> bool:
    """Whether all had the same target, and it is known when each run reached it."""
    same_target = all(sample.target == samples[0].target for sample in samples)
    timed = all(np.isfinite(sample.evaluations[sample.reached]).all() for sample in samples)
    return same_target and timed


def _below(sample: Sample, target: float) -> Any:
    return (sample.tier == GOOD) & (sample.loss < target)


def expected_running_time(sample: Sample) -> float:
    """The evaluations of all finished runs, per run that reached the target."""
    if not sample.reached.any():
        return math.inf
    return float(np.nansum(sample.evaluations[sample.tier != FAILED]) / sample.reached.sum())


def order_of_runs(samples: Sequence[Sample]) -> list[Any]:
    """For each sample, numbers that are lower for a better run, and equal for a tie.

    How far a run overshot the target means nothing. So the runs that reached it come first: in a
    race by their evaluations, and otherwise tied.
    """
    race, target = is_race(samples), loosest_target(samples)
    tiers, values, scales = [], [], []
    for sample in samples:
        reached = sample.reached if race else _below(sample, target)
        tiers.append(np.where(reached, REACHED, sample.tier))
        values.append(np.where(reached, sample.evaluations if race else 0, sample.loss))
        scales.append(np.where(reached, 0, sample.scale))
    places = tied(np.concatenate(tiers), np.concatenate(values), np.concatenate(scales))
    ends = np.cumsum([len(sample.tier) for sample in samples])
    return np.split(places, ends[:-1])


def _standing(sample: Sample, race: bool, target: float) -> Standing:
    not_good, failed = np.mean(sample.tier != GOOD), np.mean(sample.tier == FAILED)
    if race and sample.reached.any():
        time = expected_running_time(sample)
        return Standing((not_good, failed, REACHED), time, time)
    loss = sample.loss if race else np.where(_below(sample, target), 0, sample.loss)
    counted = sample.tier == sample.tier.min()
    return Standing((not_good, failed, GOOD), mean(loss[counted]), mean(sample.scale[counted]))


def standings(samples: Sequence[Sample]) -> list[Standing]:
    """By the share of feasible runs, then of failed ones, then by the mean result.

    In a race, the algorithms that ever reached the target lead, by their expected running time.
    """
    race, target = is_race(samples), loosest_target(samples)
    return [_standing(sample, race, target) for sample in samples]


def ranks(samples: Sequence[Sample]) -> Floats:
    """From 1 for the best algorithm. Ties share the mean of their ranks."""
    groups, values, scales = zip(*standings(samples), strict=True)
    in_order = sorted(set(groups))
    numbers = [in_order.index(group) for group in groups]
    return np.asarray(stats.rankdata(tied(numbers, values, scales)), float)


def lead(first: Sample, second: Sample) -> tuple[float, float]:
    """How far `first` is ahead, and the size of the numbers in which that was rounded.

    A better group outweighs any difference.
    """
    ours, theirs = standings([first, second])
    if ours.group != theirs.group:
        return (math.inf if ours.group < theirs.group else -math.inf), 0.0
    difference = theirs.value - ours.value
    if abs(difference) > ROUNDING * min(ours.scale, theirs.scale):
        return difference, max(ours.scale, theirs.scale)
    return 0.0, 0.0
