"""A paper's figures beside runs."""

import math

import pandas as pd
import pytest
from samples import frame
from scipy import stats

from pipeline.analysis import published
from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import analyse
from pipeline.analysis.published import Sample, welch_p
from pipeline.storage.imported import completed


def against_paper(ours, figures, **shared):
    """`figures` are the paper's mean error, or value, and whatever else it gives."""
    paper = {"suite": "s", "dim": 2, "function": "F1", "algorithm": "paper", "feasible": True}
    paper |= {"published": 30, "std": 1.0, "rounding": 0.0} | figures | shared
    runs = pd.concat([frame({("F1", "ours"): ours}, **shared), pd.DataFrame([paper])])
    return analyse(split(completed(runs), {})[0], None, 0.05)


@pytest.mark.parametrize(("first", "second"), [(10, 25), (25, 10), (3, 3), (2, 2)])
def test_welchs_p_is_scipys(first, second):
    peer = stats.ttest_ind_from_stats(5, 2, first, 6, 0.5, second, equal_var=False).pvalue
    assert welch_p(Sample(5, 2, first), Sample(6, 0.5, second)) == pytest.approx(peer)
    rounded = Sample(5e-200, 2e-200, first, 1e-201), Sample(6.3e-200, 5e-201, second, 2e-201)
    assert welch_p(*rounded) == pytest.approx(peer)


def test_welchs_special_cases():
    few = 2 * stats.t.sf(2 / math.sqrt(9 / 9 + 30 / 30), 8)
    assert welch_p(Sample(5, 3, 9), Sample(7, 30**0.5, 30)) == pytest.approx(few)
    assert welch_p(Sample(5, 0, 20), Sample(5.1, 0, 20, 0.2)) == 1
    assert welch_p(Sample(5, 0, 20), Sample(6, 0, 20)) == 0
    for lacking in (Sample(5, math.nan, 20), Sample(5, 1, 1)):
        assert math.isnan(welch_p(lacking, Sample(5, 1, 20)))


@pytest.mark.parametrize(("mean", "verdict"), [(9.0, "better"), (0.5, "worse"), (3.2, "same")])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_verdict_follows_the_means(mean, verdict, maximize):
    errors = [2.0, 4.0] * 5
    if maximize:  # With no known optimum.
        negated = [-error for error in errors]
        result = against_paper(negated, {"best": -mean}, maximize=True, error=math.nan)
    else:
        result = against_paper(errors, {"best": mean, "error": mean})
    peer = stats.ttest_ind_from_stats(3, math.sqrt(10 / 9), 10, mean, 1, 30, equal_var=False)
    test = result.tests.iloc[0]
    assert (test.verdict, test.p) == (verdict, pytest.approx(peer.pvalue)) and math.isnan(test.a12)


def test_rounding_failures_and_a_target_hold_the_test_back():
    paper = {"best": 9.0, "error": 9.0}
    assert against_paper([2.0, 4.0] * 5, paper | {"rounding": 6.0}).tests.p[0] == 1
    close = {"best": 100 + 5e-12, "error": 100 + 5e-12, "std": 0.0}
    assert against_paper([100.0] * 5, close).tests.p[0] == 1
    assert against_paper([2.0, 4.0, None], paper).tests.verdict[0] == "not applicable"
    for errors, verdict in (
        ([0.5, 2.0], "not applicable"),
        ([0.0, 2.0], "better"),
        ([1.0, 2.0], "better"),
    ):
        ours = [{"best": e, "error": e, "feasible": True, "target_error": 1.0} for e in errors * 5]
        assert against_paper(ours, paper).tests.verdict[0] == verdict


@pytest.mark.parametrize("given", [{"least": 1.0, "most": 7.0}, {"least": 7.0, "most": 1.0}])
@pytest.mark.parametrize(
    ("maximize", "error", "values", "errors"),
    [
        (False, 3.0, [101, 107, 102], [1, 7, 2]),
        (True, 3.0, [105, 99, 104], [1, 7, 2]),
        (False, math.nan, [1, 7, 2], [math.nan] * 3),
        (True, math.nan, [7, 1, 2], [math.nan] * 3),
    ],
)
def test_best_and_worst_may_be_given_as_min_and_max(given, maximize, error, values, errors):
    paper = given | {"best": 103.0, "median": 2.0, "std": 1.5, "rounding": 0.5}
    cell = against_paper([5.0], paper, maximize=maximize, error=error).cells.iloc[1]
    assert cell[["best", "worst", "median"]].tolist() == values
    of_errors = cell[["best_error", "worst_error", "median_error", "std_error"]].tolist()
    assert of_errors == pytest.approx([*errors, 1.5 + 0 * error], nan_ok=True)
    facts = cell[["runs", "good", "mean", "std", "rounding", "published"]].tolist()
    assert facts == [30, 30, 103, 1.5, 0.5, True] and cell[["low", "high"]].isna().all()


def test_a_papers_best_is_compared_by_its_value():
    figures = {"best": 6.0, "least": 2.0, "most": 8.0}
    assert against_paper([3.0, 9.0], figures | {"error": 6.0}).cells["first"].tolist() == [3, 2]
    larger = against_paper([3.0, 9.0], figures, maximize=True, error=math.nan)
    assert larger.cells["first"].tolist() == [-9, -8]


def test_the_rounding_of_printed_numbers():
    printed = ["1,25", "−3.5", "n/a", "inf", "2.0E−3"]
    assert published.half_units(printed) == pytest.approx([0.005, 0.05, 0, 0, 5e-5])
    assert published.half_units([]) == []
