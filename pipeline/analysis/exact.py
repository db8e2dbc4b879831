"""Permutation tests, for samples so small that an approximation would overstate a difference."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from pipeline.analysis import Floats

EXACT_BELOW, EXACT_UP_TO = 10, 1000  # Runs in the smaller sample, and in both.
SHUFFLES = 40_000
_FINEST_GRID = 720  # Steps from an A12 of 0 to one of 1, when functions are added up.


def is_small(first: Floats, second: Floats) -> bool:
    return min(len(first), len(second)) < EXACT_BELOW and len(first) + len(second) <= EXACT_UP_TO


def _doubled_ranks(values: Any) -> Any:
    """Whole numbers, since a tie's rank may end in ½."""
    return np.rint(2 * stats.rankdata(values)).astype(int)


def _rank_sums(first: Floats, second: Floats) -> tuple[Any, Floats, int]:
    """Each value that the rank sum of `first` can take, its chance, and the observed value.

    The sums are doubled, and have their mean taken off. The chances are over every way to deal the
    pooled runs to the two samples, ties included.
    """
    if len(first) > len(second):
        sums, chances, observed = _rank_sums(second, first)
        return -sums, chances, -observed
    size, ranks = len(first), _doubled_ranks(np.concatenate([first, second]))
    ways = np.zeros((size + 1, size * ranks.max() + 1))  # By the runs taken, and their sum.
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    possible = np.flatnonzero(ways[size])
    centre = size * (len(ranks) + 1)
    return possible - centre, ways[size, possible] / ways[size].sum(), ranks[:size].sum() - centre


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Two-sided: twice the smaller tail."""
    sums, chances, observed = _rank_sums(first, second)
    lower, upper = chances[sums <= observed].sum(), chances[sums >= observed].sum()
    return float(min(1, 2 * min(lower, upper)))


def mean_a12_test(pairs: Sequence[tuple[Floats, Floats]], level: float) -> tuple[float, float]:
    """Tests the mean A12 of a pair of samples on each function, by dealing within functions.

    Gives the two-sided p, and the largest distance from ½ that is not significant at `level`.
    """
    spans = [2 * len(first) * len(second) for first, second in pairs]  # Of a doubled rank sum.
    grid = min(math.lcm(*spans), _FINEST_GRID)
    chance_of_total, observed_total = np.ones(1), 0
    for pair, span in zip(pairs, spans, strict=True):
        sums, chances, observed = _rank_sums(*pair)
        steps = np.rint(sums * grid / span).astype(int)
        added = np.zeros(len(chance_of_total) + grid)
        for step, chance in zip(steps + grid // 2, chances, strict=True):
            added[step : step + len(chance_of_total)] += chance * chance_of_total
        chance_of_total = added
        observed_total += round(observed * grid / span)
    distances = np.abs(np.arange(len(chance_of_total)) - len(chance_of_total) // 2)
    at_least = np.bincount(distances, chance_of_total)[::-1].cumsum()[::-1]
    largest_usual = np.flatnonzero(at_least >= level)[-1]
    return min(1.0, at_least[abs(observed_total)]), largest_usual / (grid * len(pairs))


def signed_rank_p(signed_ranks: Floats) -> float:
    """Two-sided, over every choice of the signs, ties included."""
    ranks = _doubled_ranks(np.abs(signed_ranks))
    chances = np.zeros(ranks.sum() + 1)  # By the sum of the positive ranks.
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(ranks[signed_ranks > 0].sum(), ranks[signed_ranks < 0].sum())
    return float(min(1, 2 * chances[: smaller + 1].sum()))


def least_friedman_p(ranks: Floats) -> float:
    """The chance that all functions (rows) order the algorithms alike. No p-value is smaller."""
    log_orders = [
        math.lgamma(len(row) + 1) - sum(math.lgamma(ties + 1) for ties in Counter(row).values())
        for row in ranks
    ]
    return math.exp(max(log_orders) - sum(log_orders))


def shuffled_friedman_p(ranks: Floats) -> float:
    """The share of seeded shuffles within functions (rows) that spread the rank sums as widely."""
    rng, sums = np.random.default_rng(0), np.zeros((SHUFFLES, ranks.shape[1]))
    for row in sorted(np.sort(ranks).tolist()):  # So that no order of the table matters.
        sums += rng.permuted(np.broadcast_to(row, sums.shape), axis=1)
    observed = np.square(ranks.sum(axis=0)).sum()
    return float(np.mean(np.square(sums).sum(axis=1) >= observed))
