"""Tests of the reference against each other algorithm.

Where a test does not apply, its p-value is NaN and its verdict says so.
"""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats, exact, published, standing
from pipeline.analysis.comparisons import FAILED
from pipeline.analysis.standing import Sample, Samples
from pipeline.analysis.ties import ROUNDING, tied

BETTER, SAME, WORSE, NOT_APPLICABLE = "better", "same", "worse", "not applicable"
EXACT_SIGNS_UP_TO = 50  # Functions, for the signed-rank test.


def holm(p: Any) -> Floats:
    """Holm's adjustment over the tests that apply."""
    adjusted = np.array(p, dtype=float)
    count = np.count_nonzero(~np.isnan(adjusted))
    rising = np.argsort(adjusted)[:count]
    scaled = adjusted[rising] * np.arange(count, 0, -1)
    adjusted[rising] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def judged(tests: pd.DataFrame, ahead: pd.Series, alpha: float) -> pd.DataFrame:
    """With Holm's correction of the column `p`, and the verdicts without and with it."""
    tests = tests.assign(p_holm=holm(tests.p))
    for p, verdict in (("p", "verdict"), ("p_holm", "verdict_holm")):
        cases = [tests[p].isna(), tests[p] >= alpha, ahead.astype(bool)]
        tests[verdict] = np.select(cases, [NOT_APPLICABLE, SAME, BETTER], WORSE)
    return tests


def a12(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's chance that a run of `first` is below one of `second`; a tie is ½."""
    m, n = len(first), len(second)
    ranks_of_second = stats.rankdata(np.concatenate([first, second]))[m:]
    wins = ranks_of_second.sum() - n * (n + 1) / 2
    return float(wins / (m * n))


def rank_sum_test(first: Sample, second: Sample) -> tuple[float, float]:
    """The p-value, and A12."""
    if FAILED in (first.tier.min(), second.tier.min()):
        return math.nan, math.nan
    a, b = standing.order_of_runs([first, second])
    if min(len(a), len(b)) < 2:
        p = math.nan
    elif np.ptp(np.concatenate([a, b])) == 0:
        p = 1.0
    elif exact.is_small(a, b):
        p = exact.rank_sum_p(a, b)
    else:
        p = stats.mannwhitneyu(a, b, method="asymptotic").pvalue
    return p, a12(a, b)


def _as_published(cell: pd.Series) -> published.Sample:
    std = cell["std"] if math.isnan(cell.std_error) else cell.std_error
    return published.Sample(cell.loss, std, cell.runs, cell.rounding + ROUNDING * cell.scale)


def _welch_p(first: pd.Series, second: pd.Series) -> float:
    """It needs the mean of all runs, so none may have failed, nor have been ended by a target."""
    for cell in (first, second):
        stopped_short = not cell.published and 0 < cell.best_error < cell.target
        if cell.good < cell.runs or stopped_short:
            return math.nan
    return float(published.welch_p(_as_published(first), _as_published(second)))


def rank_sum_tests(
    samples: Samples, cells: pd.DataFrame, reference: str, alpha: float
) -> pd.DataFrame:
    """On each function. Where either has only a paper's figures, it is Welch's test."""
    summaries = cells.set_index(["function", "algorithm"])
    stated = set(summaries.index[summaries.published])
    others = [name for name in cells.algorithm.unique() if name != reference]
    rows = []
    for function, other in product(cells.function.unique(), others):
        ours, theirs = (function, reference), (function, other)
        p, chance, ahead = math.nan, math.nan, False
        if ours in samples and theirs in samples:
            if ours in stated or theirs in stated:
                p = _welch_p(summaries.loc[ours], summaries.loc[theirs])
                ahead = summaries.loss[ours] < summaries.loss[theirs]
            else:
                p, chance = rank_sum_test(samples[ours], samples[theirs])
                ahead = chance > 0.5
        rows.append((function, other, p, chance, ahead))
    tests = pd.DataFrame(rows, columns=["function", "algorithm", "p", "a12", "ahead"])
    is_ahead = tests.pop("ahead")
    return judged(tests.astype({"p": float, "a12": float}), is_ahead, alpha)


def signed_rank_test(leads: Floats, scales: Floats) -> tuple[float, float, float]:
    """R+, R− and the p-value. Two leads tie if the rounding of either can explain their gap."""
    untied = leads != 0
    sizes = tied(np.zeros(untied.sum()), np.abs(leads[untied]), scales[untied], np.maximum)
    ranks = np.sign(leads[untied]) * stats.rankdata(sizes)
    if len(leads) < 2:
        p = math.nan
    elif len(ranks) <= EXACT_SIGNS_UP_TO:
        p = exact.signed_rank_p(ranks)
    else:
        p = stats.wilcoxon(ranks).pvalue
    return ranks[ranks > 0].sum(), abs(ranks[ranks < 0].sum()), p


def signed_rank_tests(samples: Samples, reference: str, alpha: float) -> pd.DataFrame:
    """Wilcoxon's test across the functions that both algorithms have."""
    functions = [function for function, algorithm in samples if algorithm == reference]
    others = dict.fromkeys(algorithm for _, algorithm in samples if algorithm != reference)
    rows = []
    for other in others:
        shared = [function for function in functions if (function, other) in samples]
        found = [standing.lead(samples[name, reference], samples[name, other]) for name in shared]
        leads, scales = np.reshape(found, (-1, 2)).T
        rows.append((other, len(shared), np.sum(leads == 0), *signed_rank_test(leads, scales)))
    tests = pd.DataFrame(rows, columns=["algorithm", "functions", "ties", "plus", "minus", "p"])
    return judged(tests.astype({"p": float}), tests.plus > tests.minus, alpha)
