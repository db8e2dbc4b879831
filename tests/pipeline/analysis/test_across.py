import json

import numpy as np
import pandas as pd
import pytest
from samples import found, frame, kepler, row
from scipy import stats

from pipeline.analysis import ablation, across, behaviour, pairwise, standing, sweeps
from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import analyse
from pipeline.report.suite_facts import all_switches, suite_facts

# Darwin's differences in the height of plants: R- = 24 and p = 0.0413, as in R's wilcox.test.
DARWIN = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]


def means(**values):
    return {(f"F{k}", name): [value] for name, own in values.items() for k, value in enumerate(own)}


def test_the_signed_rank_test_uses_only_its_own_pair():
    pair = {"a": [100.0] * 15, "b": [100.0 + lead for lead in DARWIN]}
    alone = found(means(**pair)).signed_ranks.iloc[0]
    assert (alone.plus, alone.minus, alone.verdict) == (96, 24, "better")
    assert alone.p == alone.p_holm == pytest.approx(0.04126, abs=1e-5)
    joined = found(means(**pair, c=[101.0] * 8 + [99.0] * 6)).signed_ranks
    assert joined.iloc[0][:"verdict"].drop("p_holm").equals(alone[:"verdict"].drop("p_holm"))
    assert joined.p_holm[0] == 2 * alone.p and joined.functions.tolist() == [15, 14]


def test_differences_that_are_equal_but_for_rounding_tie():
    a, b = [0.2, 1.2, 2.3, 10005.6, 1.0, 2.0, 3.0], [0.3, 1.1, 2.4, 10005.7, 1.5, 2.7, 3.9]
    test = found(means(a=a, b=b)).signed_ranks.iloc[0]
    assert (test.plus, test.minus, test.p) == (25.5, 2.5, 2 * 5 / 2**7)


def test_the_ablation_counts_a_function_with_fewer_runs():
    runs = {("F4", "koa"): [21, 22, 23, 24], ("F4", "koa1"): [11, 12, 13, 14]}
    runs |= {("F5", "koa"): [11, 12, 13, 14], ("F5", "koa1"): [91, 92, 93]}
    effect = found(runs).effects.iloc[0]
    assert (effect.a12, effect.p, effect.verdict) == (0.5, pytest.approx(1), "unclear")


def test_variants_that_differ_in_more_than_a_strategy_are_in_no_ablation():
    other = [row(value) | kepler("koa1", population=200) for value in (1, 2)]
    assert found({("F1", "koa"): [3, 4], ("F1", "koa1"): other}).effects.empty


def test_rounding_ties_and_a_failure_outweighs_any_difference():
    test = found(means(a=[100.0, 1.0, None, None], b=[100 + 5e-13, 1e9, 5.0, None])).signed_ranks
    assert test.loc[0, ["ties", "plus", "minus"]].tolist() == [2, 1, 2]


@pytest.mark.parametrize(
    ("suite", "firsts"),
    [
        ("cec2014", [1, 4, 17, 23]),
        ("cec2017", [1, 4, 11, 21]),
        ("cec2020", [1, 2, 5, 8]),
        ("cec2022", [1, 2, 6, 9]),
        ("classic23", [1, 8, 14]),
        ("bbob", [1, 6, 10, 15, 20]),
    ],
)
def test_families_begin_where_the_suites_reports_say(suite, firsts):
    families = pd.Series(suite_facts(pd.DataFrame({"suite": [suite]}))[suite].families)
    assert list(families.drop_duplicates().index) == [f"F{k}" for k in firsts]


def test_ranks_by_family_and_typical_errors():
    cells = found(means(a=[1.0, 100.0, 5.0], b=[2.0, 50.0, 0.0])).cells
    ranks = across.family_ranks(cells, {"F0": "x", "F1": "x", "F2": "y"})
    assert ranks.a.to_dict() == {("x", 2): 1.5, ("y", 1): 2.0}
    errors, _ = across.typical_errors([cells, cells[cells.function != "F2"]])
    assert errors.tolist() == pytest.approx([10, 10])


def swept(results):
    """`results` maps the values of (levy, chaos, step) to those of two runs on each function."""
    parts = []
    for values, own in results.items():
        parameters = dict(zip(("levy", "chaos", "step"), values, strict=True))
        name = f"mine({', '.join(f'{k}={v}' for k, v in parameters.items())})"
        samples = {("F1", name): own, ("F2", name): own}
        parts.append(frame(samples, identity="x", parameters=json.dumps(parameters | {"n": 3})))
    runs = pd.concat(parts, ignore_index=True)
    numeric = sweeps.find(runs, sweeps.is_number)
    return analyse(split(runs, {})[0], None, 0.05, all_switches(runs), numeric)


def test_switches_are_compared_at_the_same_other_values():
    result = swept(
        {
            (False, False, 1): [5.0, 6.0],
            (True, False, 1): [1.0, 2.0],
            (False, True, 1): [5.0, 8.0],
            (True, True, 1): [7.0, 9.0],
            (True, True, 0.5): [0.1, 0.2],
        }
    )
    assert result.effects.set_index(["strategy", "context"]).a12.to_dict() == {
        ("levy", "alone"): 1.0,
        ("levy", "within the full version"): 0.25,
        ("chaos", "alone"): 0.375,
        ("chaos", "within the full version"): 0.0,
    }
    (own,) = result.sensitivities
    assert own.name == "mine(levy=True, chaos=True)"
    assert own.values.step.tolist() == [0.5, 1] and own.ranks["mean"].tolist() == [1, 2]


def test_diversity_by_hand():
    points, bounds = np.array([[0, 0, 7], [1, 0, 7], [5, 6, 7.0]]), [[0, 10], [0, 20], [7, 7]]
    assert behaviour.diversity(points, np.array(bounds)) == pytest.approx((5 / 30 + 2 / 20) / 2)
    course = behaviour.course(np.array([0.2, 0.4, 0.1]), 30)
    assert course.to_numpy().tolist() == [[30, 0.2, 50], [60, 0.4, 100], [90, 0.1, 25]]


def test_diversity_where_nothing_varies():
    assert behaviour.diversity(np.ones((3, 1)), np.array([[1, 1]])) == 0
    assert behaviour.diversity(np.array([[0], [0.5]]), np.array([[0, 0.5]])) == 0.5
    assert behaviour.course(np.zeros(1), 5).to_numpy().tolist() == [[5, 0, 0]]
    assert behaviour.course(np.empty(0), 5).empty
    assert behaviour.course(np.ones(240), 5).evaluations.tolist() == list(range(10, 1201, 10))


@pytest.mark.parametrize(("count", "method"), [(2, "exact"), (50, "exact"), (51, "asymptotic")])
def test_the_signed_rank_p_is_scipys(count, method):
    leads = np.random.default_rng(0).normal(0.2, 1, count)
    plus, minus, p = pairwise.signed_rank_test(leads, np.ones(count))
    peer = stats.wilcoxon(leads, method=method)
    assert (min(plus, minus), p) == pytest.approx((peer.statistic, peer.pvalue))


def test_the_signed_rank_verdict_has_its_direction():
    tests = found(
        means(a=[5.0] * 7, b=[1.0] * 7, c=[9.0] * 7, d=[4.0, 6.0] + [5.0] * 5)
    ).signed_ranks
    assert tests.verdict.tolist() == ["worse", "better", "same"] and tests.p[2] == 1


def test_an_effect_on_many_runs_is_the_rank_sum_test():
    rng = np.random.default_rng(0)
    having, lacking = rng.integers(0, 9, 12), rng.integers(2, 11, 15)
    peer = stats.mannwhitneyu(lacking, having, method="asymptotic")
    a12, low, high, p = ablation.effect([(having, lacking)])
    assert (a12, p) == pytest.approx((peer.statistic / 180, peer.pvalue))
    # On four such functions, the standard error is half, and the continuity correction a quarter.
    step = 0.5 / 180
    error = (a12 - 0.5 - step) / stats.norm.isf(p / 2) / 2
    _, low, high, p = ablation.effect([(having, lacking)] * 4)
    assert p == pytest.approx(2 * stats.norm.sf((a12 - 0.5 - step / 4) / error))
    for end in (low, high):
        reach = 1.959964 * error + step / 4
        assert abs(a12 - end) == pytest.approx(reach * np.sqrt(4 * end * (1 - end)))
    assert low < a12 < high


def test_effects_of_few_or_equal_runs():
    one, two = np.zeros(1), np.zeros(2)
    assert np.isnan(ablation.effect([(one, two)])[1:]).all()
    assert ablation.effect([(two, two + 1), (one, one + 1)])[::3] == pytest.approx((1, 1 / 6))
    for size in (2, 10):
        assert ablation.effect([(np.zeros(size), np.zeros(size))]) == (0.5, 0.5, 0.5, 1)


def test_which_parameters_count_as_swept():
    def swept_in(kind, variants, identity="x"):
        rows = [(name, json.dumps(values), identity) for name, values in variants.items()]
        runs = pd.DataFrame(rows, columns=["algorithm", "parameters", "identity"])
        return [(sweep.name, *sweep.parameters) for sweep in sweeps.find(runs, kind)]

    def variants(key, *values):
        return {f"m({key}={value})": {key: value, "n": 1} for value in values} | {"plain": {"n": 2}}

    assert swept_in(sweeps.is_switch, variants("levy", 0, 1)) == [("m", "levy")]
    assert swept_in(sweeps.is_number, variants("step", 0, 1, 2.5)) == [("m", "step")]
    for key, *values in (("k", 0, 1, 2), ("f", 0.0, 1.0), ("compile", True, False), ("levy", 1)):
        assert swept_in(sweeps.is_switch, variants(key, *values)) == []
    assert swept_in(sweeps.is_switch, variants("levy", 0, 1), identity="") == []


def test_sensitivity_needs_two_variants_on_one_function():
    sweep = sweeps.Sweep("m", ["step"], {"big": {"step": 2}, "small": {"step": 1}})

    def sensitivities(results):
        return analyse(split(frame(results), {})[0], None, 0.05, sweeps=[sweep]).sensitivities

    (own,) = sensitivities(means(big=[1.0] * 3, between=[2.0] * 3, small=[3.0] * 3))
    assert own.ranks["mean"].to_dict() == {"small": 2, "big": 1} and own.p == 0.25
    assert sensitivities(means(big=[1.0], other=[2.0])) == []
    assert sensitivities({("F1", "big"): [1.0], ("F2", "small"): [1.0]}) == []


def test_the_signed_rank_test_counts_its_ties():
    samples = standing.samples_of(found(means(a=[1, 2, 3], b=[1, 5, 7])).comparison.runs)
    (test,) = pairwise.signed_rank_tests(samples, "a", 0.05).itertuples()
    assert (test.algorithm, test.functions, test.ties, test.plus, test.minus) == ("b", 3, 1, 3, 0)


def test_an_error_of_zero_counts_as_the_floor_in_a_geometric_mean():
    (errors,) = across.typical_errors([found(means(a=[0, 100])).cells])
    assert errors.to_dict() == {"a": pytest.approx(1e-3)}  # The root of 1e-8 × 100.
