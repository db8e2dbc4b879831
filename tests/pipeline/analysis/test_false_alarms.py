"""Among identical algorithms, each verdict is a false alarm at most as often as its level says."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis import ablation, pairwise, published, ranking, standing
from pipeline.analysis.comparisons import FAILED, GOOD, INFEASIBLE

ALPHA, STUDIES = 0.05, 300
KINDS = "smooth", "skewed", "tied", "mostly solved", "troubled", "with a target"


def sample(rng, kind, runs):
    loss, tier, target = rng.normal(9, 1, runs), np.full(runs, GOOD), np.nan
    if kind == "skewed":
        loss = rng.lognormal(0, 3, runs)
    if kind == "tied":
        loss = rng.integers(1, 4, runs) * 1.0
    if kind == "mostly solved":
        loss *= rng.random(runs) < 0.3
    if kind == "troubled":
        tier = rng.choice([GOOD, INFEASIBLE, FAILED], runs, p=[0.7, 0.2, 0.1])
        loss[tier == FAILED] = 0
    if kind == "with a target":
        target = 9.5
    evaluations = np.where(loss < target, rng.integers(1, 1000, runs), 1000) * 1.0
    return standing.Sample(tier, loss, loss, evaluations, loss < target, target)


def alarms(rng, runs):
    """For each kind of verdict in one study of three algorithms, whether it shows a difference."""
    functions = [[sample(rng, kind, runs) for _ in range(3)] for kind in KINDS]
    p = [pairwise.rank_sum_test(first, second)[0] for first, second, _ in functions]
    leads, scales = np.transpose([standing.lead(first, second) for first, second, _ in functions])
    ranks = np.array([standing.ranks(samples) for samples in functions])
    two_ranks = np.array([standing.ranks(samples[:2]) for samples in functions])
    pairs = [standing.order_of_runs(samples[:2]) for samples in functions]
    _, low, high, effect_p = ablation.effect(pairs)
    return {
        **{f"rank-sum, {kind}": value < ALPHA for kind, value in zip(KINDS, p, strict=True)},
        "any rank-sum with Holm": (pairwise.holm(p) < ALPHA).any(),
        "signed-rank": pairwise.signed_rank_test(leads, scales)[2] < ALPHA,
        "Friedman, which Nemenyi follows": ranking.overall_test(ranks, ALPHA)[2],
        "sign": ranking.overall_test(two_ranks, ALPHA)[2],
        "ablation": effect_p < ALPHA,
        "ablation on one function": ablation.effect(pairs[:1])[3] < ALPHA,
        "the ablation's interval": not low <= 0.5 <= high,
    }


def most_by_chance(trials):
    """A test at the right level passes this count in one of a thousand simulations."""
    return stats.binom.ppf(0.999, trials, ALPHA)


@pytest.mark.parametrize("runs", [3, 5, 20])
@pytest.mark.slow
def test_simulated_studies(runs):
    rng, counts = np.random.default_rng(runs), Counter()
    for _ in range(STUDIES):
        counts.update(name for name, alarm in alarms(rng, runs).items() if alarm)
    assert counts and max(counts.values()) <= most_by_chance(STUDIES), counts


@pytest.mark.parametrize("runs", [3, 5, 20])
@pytest.mark.parametrize("their_runs", [3, 30])
def test_welchs_test_on_normal_results(runs, their_runs):
    rng, trials = np.random.default_rng(0), 20_000
    first, second = (
        published.Sample(values.mean(axis=1), values.std(axis=1, ddof=1), values.shape[1])
        for values in (rng.normal(size=(trials, runs)), rng.normal(size=(trials, their_runs)))
    )
    assert 0 < (published.welch_p(first, second) < ALPHA).sum() <= most_by_chance(trials)


def test_friedmans_verdict_over_every_table_of_four_functions():
    """The χ² approximation alone would show a difference in 90 of the 1,296."""
    tables = np.array(list(product(permutations([1.0, 2, 3]), repeat=4)))
    spreads, first, counts = np.unique(
        np.square(tables.sum(axis=1)).sum(axis=1), return_index=True, return_counts=True
    )
    p, shuffled, differ = np.transpose([ranking.overall_test(t, ALPHA) for t in tables[first]])
    assert counts @ (p < ALPHA) == 90 and counts @ differ == 54
    assert shuffled[spreads == 216] == pytest.approx(90 / 1296, abs=0.003)


def test_the_ablation_over_every_way_to_deal_three_runs_on_two_functions():
    ways = [(np.array(some), np.setdiff1d(range(6), some)) for some in combinations(range(6), 3)]
    a12, low, high, p = np.transpose([ablation.effect(pairs) for pairs in product(ways, ways)])
    distance = np.abs(a12 - 0.5).round(9)
    assert p == pytest.approx([np.mean(distance >= own) for own in distance])
    assert 0 < np.mean(p < ALPHA) <= ALPHA
    assert ((p < ALPHA) == ((low > 0.5) | (high < 0.5))).all()


def test_signed_ranks_that_all_tie_are_the_sign_test():
    """The normal approximation would give 0.046."""
    leads = np.array([1.0] * 12 + [-1.0] * 4)
    p = pairwise.signed_rank_test(leads, np.ones(16))[2]
    assert p == pytest.approx(stats.binomtest(12, 16).pvalue) and p > ALPHA
