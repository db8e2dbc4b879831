import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import found, frame, kepler, row
from scipy import stats
from statsmodels.stats.multitest import multipletests

from pipeline.analysis import anytime, centre_bias, exact, pairwise, published, summaries
from pipeline.analysis.comparisons import split
from pipeline.contests import scores
from pipeline.paper import verdicts
from pipeline.report.text import narrative
from pipeline.storage.record_format import CURVE


def duel(a, b, **shared):
    return found({("F1", "a"): a, ("F1", "b"): b}, **shared)


def test_separated_samples_give_the_papers_p_value_and_the_direction():
    for reference, verdict, a12 in (("a", "better", 1), ("b", "worse", 0)):
        test = duel(range(20), range(20, 40), reference=reference).tests.iloc[0]
        assert (f"{test.p:.2e}", test.verdict, test.a12) == ("6.80e-08", verdict, a12)


def test_ties_and_unequal_counts_by_hand():
    # Ties of sizes 6, 9 and 6 among the 22 runs correct the variance.
    a, b = [1, 1, 2, 2] * 3, [2, 3, 3] * 3 + [4]
    test = duel(a, b).tests.iloc[0]
    variance = 12 * 10 / 12 * (23 - (210 + 720 + 210) / (22 * 21))
    wins = sum((x < y) + (x == y) / 2 for x in a for y in b)
    assert test.a12 == wins / 120
    assert test.p == pytest.approx(math.erfc((wins - 60 - 0.5) / math.sqrt(2 * variance)))


def test_three_runs_against_three_cannot_be_significant():
    for a, b in (([1, 1, 1], [2, 2, 2]), ([1, 2, 3], [4, 5, 6])):
        assert duel(a, b).tests.p[0] == pytest.approx(2 / math.comb(6, 3))


@given(*[st.lists(st.integers(0, 5), min_size=2, max_size=6)] * 2)
def test_the_exact_test_agrees_with_scipys_permutations(a, b):
    every_way = stats.PermutationMethod(n_resamples=np.inf)
    peer = stats.mannwhitneyu(a, b, method=every_way).pvalue
    assert exact.rank_sum_p(np.array(a), np.array(b)) == pytest.approx(peer)


def test_friedmans_p_is_never_below_what_the_functions_can_show():
    result = found({(f"F{n}", k): [float(k != "a")] for n in range(3) for k in "abc"})
    assert result.ranking.p == pytest.approx(1 / 9)  # That all three favour the same.


def test_rounding_is_tied_and_small_errors_are_not():
    def runs(error, optimum):
        return [{"best": optimum + error, "error": error, "feasible": True}] * 20

    noise = duel(runs(100.0, 2200), runs(100.00000000000045, 2200))
    assert (noise.tests.p[0], noise.cells["rank"].tolist()) == (1, [1.5, 1.5])
    assert scores.cec2017_score({10: noise.cells}).sr.nunique() == 1
    for a, b, optimum in ((1e-90, 1e-30, 0), (0, 1e-300, 0), (100, 100 + 1e-9, 2200)):
        real = duel(runs(a, optimum), runs(b, optimum))
        assert (real.tests.verdict[0], real.cells["rank"].tolist()) == ("better", [1, 2])


@pytest.mark.parametrize(
    ("wins", "losses", "ties"), [(6, 0, 23), (5, 0, 0), (20, 9, 0), (25, 4, 0)]
)
def test_with_two_algorithms_the_sign_test_alone_decides(wins, losses, ties):
    gaps = [1] * wins + [-1] * losses + [0] * ties
    result = found(
        {(f"F{n}", k): [5 + gap * (k == "b")] for n, gap in enumerate(gaps) for k in "ab"}
    )
    p = min(
        1, 2 * sum(math.comb(wins + losses, k) for k in range(losses + 1)) / 2 ** (wins + losses)
    )
    pair, said = result.ranking.pairs.iloc[0], " ".join(narrative.answer(result))
    assert [result.ranking.p, pair.p_nemenyi, pair.p_holm] == pytest.approx([p] * 3)
    assert pair.separated == (p < 0.05) == ("lead is significant" in said) and "Nemenyi" not in said


def test_the_median_curve_needs_only_most_runs_to_be_feasible():
    curves = [
        anytime.Curve(np.array([(1, 0, v)] if v else [], CURVE), 9, 0) for v in (1, 2, 3, 0, 0)
    ]
    last = anytime.course(curves, False, False, 0).by_evaluations.iloc[-1]
    assert (last.low, last["median"], last.high) == (2, 3, math.inf)


def test_a_variant_whose_switches_were_overridden_is_in_no_ablation():
    runs = {("F1", "koa"): [1, 2], ("F1", "koa3"): [3, 4]}
    assert len(found(runs).effects) == 1
    assert found(runs, parameters=kepler("koa3")["parameters"]).effects.empty


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
@settings(max_examples=10)
@pytest.mark.slow
def test_holm_against_statsmodels(p):
    assert pairwise.holm(p).tolist() == multipletests(p, method="holm")[1].tolist()


def test_holm_by_hand():
    np.testing.assert_allclose(
        pairwise.holm([0.01, 0.04, np.nan, 0.03]), [0.03, 0.06, np.nan, 0.06]
    )


def test_friedman_and_nemenyi_by_hand():
    orders = [(1, 2, 3)] * 8 + [(2, 1, 3)] * 2
    ranking = found(
        {
            (f"F{n}", name): [v]
            for n, order in enumerate(orders)
            for name, v in zip("abc", order, strict=True)
        }
    ).ranking
    assert ranking.ranks["mean"].tolist() == pytest.approx([1.2, 1.8, 3])
    assert ranking.p == pytest.approx(
        math.exp(-10 * (1.2**2 + 1.8**2 + 9 - 12) / 2)
    )  # χ² with 2 degrees.
    assert ranking.critical_difference == pytest.approx(
        2.343 * math.sqrt(0.2), rel=1e-3
    )  # Demšar's q.
    assert ranking.pairs.separated.tolist() == [False, True, True]


def test_two_algorithms_get_the_exact_sign_test():
    result = found({(f"F{n}", name): [v] for n in range(4) for name, v in (("a", 1), ("b", 2))})
    assert result.ranking.p == 2 / 2**4 and not result.ranking.pairs.separated.any()
    assert "no overall winner" in " ".join(narrative.answer(result))


@pytest.mark.parametrize("size", [2, 20, 500])
def test_the_interval_of_a_mean_is_scipys_to_the_last_bit(size):
    sample = np.random.default_rng(size).lognormal(size=size)
    settings = {"n_resamples": 2000, "method": "percentile", "rng": np.random.default_rng(0)}
    expected = stats.bootstrap((sample,), np.mean, **settings).confidence_interval
    assert summaries.interval(sample) == tuple(expected)


def test_summary_and_bootstrap():
    cell = duel([1, 2, 6], [0]).cells.iloc[0]
    assert (cell.best, cell.worst, cell["median"], cell["mean"]) == (1, 6, 2, 3)
    assert cell["std"] == pytest.approx(7**0.5)
    sample = np.random.default_rng(0).normal(size=400)
    normal_theory = sample.mean() + np.array([-1.96, 1.96]) * sample.std() / 20
    assert summaries.interval(sample) == pytest.approx(normal_theory, abs=0.01)


@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        ([0.1] * 9, [0.1] * 7, "same"),
        ([0.1, 0.7, 0.2], [0.2, 0.7, 0.1], "same"),
        ([1], [1], "not applicable"),
        ([None] * 9, [None] * 9, "not applicable"),
    ],
)
def test_no_false_win(a, b, verdict):
    result = duel(a, b)
    assert result.tests.verdict.tolist() == [verdict] and result.cells["rank"].tolist() == [
        1.5,
        1.5,
    ]
    assert "ranks first" not in " ".join(narrative.answer(result))


def test_failed_and_infeasible_runs_rank_last_whatever_their_value():
    cheat = {"best": -9.0, "error": -9.0, "violation": 0.1, "feasible": False}
    for bad in (None, cheat):
        result = duel([bad] * 18 + [0, 0], range(1, 21))
        assert result.tests.verdict.tolist() == ["worse"] and result.cells["rank"].tolist() == [
            2,
            1,
        ]
        assert any(caveat.startswith("18 runs") for caveat in narrative.caveats(result, None))


def test_maximisation_and_the_error_floor():
    assert duel(range(10), range(10, 20), maximize=True, error=math.nan).tests.verdict[0] == "worse"
    tiny = np.linspace(1e-12, 1e-9, 20)
    assert duel(tiny[:10], tiny[10:]).tests.verdict[0] == "better"
    assert duel(tiny[:10], tiny[10:], suite="cec2017").tests.verdict[0] == "same"


def test_suites_dimensions_and_budgets_are_never_pooled():
    one = {("F1", "a"): [1]}
    kinds = [{}, {"dim": 3}, {"budget": "9 iterations"}, {"suite": "t"}]
    assert len(split(pd.concat([frame(one, **kind) for kind in kinds], ignore_index=True), {})) == 4


@pytest.mark.parametrize(
    ("other", "unfair"),
    [
        ({"evaluations": 105}, False),
        ({"evaluations": 106}, True),
        ({"evaluations": 9, "reached_target": True}, False),
    ],
)
def test_fairness(other, unfair):
    assert summaries.is_unfair(duel([1], [row(1) | other]).evaluations) == unfair


def test_strategy_effects():
    noise = np.random.default_rng(0).random(30)
    shifts = {"koa": 0, "koa1": -5, "koa2": 0, "mkoa": 5, "koa123": 0}
    effects = found(
        {(f, name): noise + shift for f in ("F1", "F2") for name, shift in shifts.items()}
    ).effects
    assert effects[["strategy", "context", "a12", "verdict"]].to_numpy().tolist() == [
        ["good_point_set", "alone", 1, "helps"],
        ["opposition", "alone", 0.5, "unclear"],
        ["exploration", "within MKOA", 0, "harms"],
    ]


def test_ecdf_by_hand():
    trace = anytime.Curve(np.array([(1, 0, 1e9), (10, 1, 1.1), (100, 2, 1e-9)], CURVE), 1000, 5)
    courses = {
        ("F1", "a"): anytime.course(
            [trace, anytime.Curve(np.empty(0, CURVE), 0, 0)], True, False, 1e-8
        )
    }
    shares, areas, _ = anytime.ecdf(courses, ["F1"], 1000)
    assert (shares.a.iloc[0], shares.a.iloc[-1]) == (0, pytest.approx(0.5))  # The other run failed.
    assert areas.a == pytest.approx((20 * 2 / 3 + 41 / 3) / 122)  # 20 targets lie above 1.1.


def test_the_official_score_by_hand():
    cells = {10: duel([1], [4]).cells, 30: duel([3], [2]).cells}
    # SE is 0.7 and 0.8; SR is 0.5 and 0.4.
    assert scores.cec2017_score(cells).score.to_dict() == pytest.approx({"a": 90, "b": 93.75})


def test_the_audit_floors_errors():
    audit = centre_bias.centre_bias(duel([0], [0]).cells, duel([1e-6], [1e-9]).cells)
    assert audit.ratio.tolist() == pytest.approx([100, 1]) and audit.biased.tolist() == [
        True,
        False,
    ]


def test_verdicts_allow_for_rounding_and_spread():
    assert published.half_units(["1.73e1", "263.89", "0.00E+00"]) == pytest.approx([0.05, 0.005, 0])
    assert published.half_units([300.0, 12300, 1.5]) == pytest.approx([0.5, 50, 0.005])
    ours = {
        "agrees": (17.34, 0, 17.34),  # Mean, std and best run.
        "ours worse": (17.4, 0, 17.4),
        "ours better": (17.2, 0.01, 17.1),
        "inconclusive": (900, 4000, 17.3),
    }
    samples = [
        *ours.values(),
        (18, 5, 12),
        (900, 4000, 20),
    ]  # The last has no run as good as theirs.
    cells = pd.DataFrame(samples, columns=["mean_ours", "std_ours", "best"]).assign(worst=1e5)
    cells = cells.assign(
        min=17.3, mean=17.3, std=1e-9, rounding=0.05, runs=20, runs_ours=20, note=""
    )
    assert verdicts.judge_means(cells).verdict.tolist() == [*ours, "agrees", "ours worse"]


def test_the_official_score_when_an_algorithm_solves_everything():
    cells = found({("F1", "b"): [3.0], ("F1", "failed"): [None], ("F1", "a"): [0.0]}).cells
    score = scores.cec2017_score({100: cells, 50: cells})
    assert list(score.index) == ["a", "b", "failed"] and score.score[:2].tolist() == [100, 25]
    assert score.se.b == pytest.approx(2.1) and math.isnan(score.score.failed)


def test_counts_follow_the_verdicts_with_and_without_holm():
    low, high = range(4), range(10, 14)  # Their p is 2 / 70.
    samples = {(f"F{n}", "a"): low for n in range(4)} | {("F0", "c"): low}
    result = found(
        samples | {(f"F{n}", "b"): high for n in range(3)} | {("F3", "b"): range(-9, -5)}
    )
    assert result.counts("b", holm=False) == [3, 0, 1] and result.counts("c", False) == [0, 1, 0]
    assert result.counts("b", holm=True) == [0, 4, 0]
    missing = result.tests.set_index(["function", "algorithm"]).loc["F1", "c"]
    assert missing.verdict == "not applicable" and math.isnan(missing.a12)


def test_a_p_at_the_level_is_not_significant():
    tests = pairwise.judged(pd.DataFrame({"p": [0.05, 0.025]}), pd.Series([True, False]), 0.05)
    assert tests.verdict.tolist() == ["same", "worse"] and set(tests.verdict_holm) == {"same"}


@pytest.mark.parametrize(
    ("m", "n", "method"),
    [(9, 12, "exact"), (10, 10, "asymptotic"), (2, 998, "exact"), (2, 999, "asymptotic")],
)
def test_which_rank_sum_test_is_used(m, n, method):
    a, b = np.arange(m) + 0.5, np.arange(n) + 1.0
    test = duel(a, b).tests.iloc[0]
    assert test.p == pytest.approx(stats.mannwhitneyu(a, b, method=method).pvalue)


def test_when_the_rank_sum_test_does_not_apply():
    assert duel([1], [2, 3]).tests.loc[0, ["a12", "verdict"]].tolist() == [1, "not applicable"]
    assert duel([1, 2], [None, None]).tests.loc[0, ["p", "a12"]].isna().all()
    assert duel([1] * 12, [1] * 12).tests.p[0] == 1


def test_the_post_hoc_tests_by_hand():
    orders = [(1, 2, 3)] * 4 + [(2, 1, 3), (2, 3, 1)] * 2 + [(1, 3, 2)] * 2
    table = np.array(orders, float)[:, ::-1]
    result = found(
        {(f"F{n}", k): [v] for n, o in enumerate(table) for k, v in zip("cba", o, strict=True)}
    )
    ranking, z = result.ranking, np.array([0.8, 1.0, 0.2]) / math.sqrt(0.2)
    assert ranking.ranks["mean"].to_dict() == pytest.approx({"a": 1.4, "b": 2.2, "c": 2.4})
    assert tuple(ranking.ranks.loc["a", ["low", "high"]]) == summaries.interval(table[:, 2])
    assert ranking.functions == 10 and ranking.p == pytest.approx(math.exp(-2.8))
    assert math.isnan(ranking.shuffled_p) and not ranking.differ
    pairs = ranking.pairs
    assert (pairs["first"] + pairs.second).tolist() == ["ab", "ac", "bc"]
    assert pairs.p_holm.tolist() == pytest.approx(
        [2, 3, 1] * np.array([math.erfc(x / 2**0.5) for x in z])
    )
    assert pairs.p_nemenyi[1] == pytest.approx(0.0653, abs=1e-4)  # R's ptukey(sqrt(10), 3, Inf).


def test_a_difference_that_shuffles_do_not_confirm_separates_nothing():
    orders = [(1, 2, 3), (1, 2, 3), (2, 1, 3), (2, 1, 3)]
    result = found(
        {(f"F{n}", k): [v] for n, o in enumerate(orders) for k, v in zip("abc", o, strict=True)}
    )
    assert result.ranking.p < 0.05 and not result.ranking.differ
    # χ² is 6 with two degrees of freedom, so p is exp(-3).
    assert "chance (Friedman p = 0.0498 by approximation, but 0.0" in " ".join(
        narrative.answer(result)
    )


def test_no_test_across_one_function_or_identical_algorithms():
    one = found({("F1", name): [1.0 + n] for n, name in enumerate("abc")})
    assert np.isnan([one.ranking.p, one.ranking.critical_difference, *one.signed_ranks.p]).all()
    assert not one.ranking.pairs.separated.any() and one.ranking.functions == 1
    same = found({(function, name): [1.0] for function in ("F1", "F2") for name in "abc"})
    assert same.ranking.p == 1 and same.signed_ranks.p.tolist() == [1, 1]
    assert math.isnan(found({("F1", "a"): [1.0], ("F2", "a"): [1.0]}).ranking.p)
