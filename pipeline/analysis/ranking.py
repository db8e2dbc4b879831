"""Friedman's ranking across functions, and its post-hoc tests, as in Demšar (2006)."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats, exact
from pipeline.analysis.pairwise import holm
from pipeline.analysis.summaries import interval

_BEYOND_DOUBT = 1000  # A p-value so many times below the level needs no check by shuffles.


class Ranking(NamedTuple):
    """Over the functions on which every algorithm was run."""

    ranks: pd.DataFrame  # Per algorithm, best first: mean, low, high.
    functions: int
    p: float
    shuffled_p: float  # NaN unless p is significant, but near enough to the level to be checked.
    differ: bool  # Whether both show that the algorithms differ.
    critical_difference: float  # Nemenyi's. NaN for two algorithms.
    pairs: pd.DataFrame  # first (the better), second, difference, p_nemenyi, p_holm, separated.


def friedman_p(ranks: Floats) -> float:
    """Of a row per function and a column per algorithm."""
    functions, algorithms = ranks.shape
    if functions < 2 or algorithms < 2:
        return math.nan
    if np.ptp(ranks) == 0:
        return 1.0
    if algorithms == 2:  # Friedman's test is then the sign test, which has an exact form.
        wins, losses = np.count_nonzero(ranks == 1, axis=0).tolist()
        return float(stats.binomtest(wins, wins + losses).pvalue)
    return max(float(stats.friedmanchisquare(*ranks.T).pvalue), exact.least_friedman_p(ranks))


def overall_test(ranks: Floats, alpha: float) -> tuple[float, float, bool]:
    """`p`, `shuffled_p` and `differ`. With few functions, the χ² approximation can be too small."""
    p = friedman_p(ranks)
    if ranks.shape[1] > 2 and alpha / _BEYOND_DOUBT < p < alpha:
        shuffled_p = exact.shuffled_friedman_p(ranks)
        return p, shuffled_p, shuffled_p < alpha
    return p, math.nan, p < alpha


def _mean_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """Sums of ranks are exact, so equal means are equal to the last bit."""
    ranks = pd.DataFrame(map(interval, table.to_numpy().T), list(table), ["low", "high"])
    ranks.insert(0, "mean", table.mean())
    return ranks.sort_values("mean", kind="stable")


def friedman(cells: pd.DataFrame, alpha: float) -> Ranking:
    table = cells.pivot(index="function", columns="algorithm", values="rank")
    table = table[cells.algorithm.unique()].dropna()
    n, k = table.shape
    p, shuffled_p, differ = overall_test(table.to_numpy(), alpha)
    ranks = _mean_ranks(table)
    pairs = pd.DataFrame(combinations(ranks.index, 2), columns=["first", "second"])
    pairs["difference"] = pairs["second"].map(ranks["mean"]) - pairs["first"].map(ranks["mean"])
    if k == 2 or math.isnan(p):  # Of two, the sign test decides, and another could only contradict.
        pairs = pairs.assign(p_nemenyi=p, p_holm=p, separated=differ)
        return Ranking(ranks, n, p, shuffled_p, differ, math.nan, pairs)
    standard_error = math.sqrt(k * (k + 1) / (6 * n))
    z = pairs.difference.to_numpy() / standard_error
    pairs["p_nemenyi"] = stats.studentized_range.sf(z * math.sqrt(2), k, np.inf)
    pairs["p_holm"] = holm(2 * stats.norm.sf(z))
    pairs["separated"] = (pairs.p_nemenyi < alpha) & differ
    q_alpha = stats.studentized_range.isf(alpha, k, np.inf) / math.sqrt(2)
    return Ranking(ranks, n, p, shuffled_p, differ, float(q_alpha * standard_error), pairs)
