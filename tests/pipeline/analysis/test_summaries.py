"""How runs are split into comparisons, and what is said of each cell, by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from samples import found, frame, row
from scipy import stats

from pipeline.analysis import across, summaries
from pipeline.analysis.comparisons import SuiteFacts, ordered, split
from pipeline.analysis.ties import mean, tied


def infeasible(violation, best=1.0):
    return {"best": best, "error": best, "violation": violation, "evaluations": 100}


def test_a_cell_has_the_statistics_of_its_feasible_runs():
    good = [row(error) | {"best": 100 + error} for error in (6.0, 1.0, 2.0)]
    cells = found({("F1", "a"): [*good, infeasible(3), None, None], ("F1", "b"): [0.5]}).cells
    low, high = summaries.interval(np.array([6.0, 1, 2]))
    assert cells.iloc[0].to_dict() == {
        "function": "F1",
        "algorithm": "a",
        "runs": 6,
        "good": 3,
        "failed": 2,
        "infeasible": 1,
        "best": 101,
        "worst": 106,
        "median": 102,
        "mean": 103,
        "std": pytest.approx(7**0.5),
        "best_error": 1,
        "worst_error": 6,
        "median_error": 2,
        "mean_error": 3,
        "std_error": pytest.approx(7**0.5),
        "low": low,
        "high": high,
        "loss": 3,
        "scale": 103,
        "first": 1,
        "published": False,
        "rounding": 0,
        "rank": 2,
        "rank_of_mean": 2,
        "target": pytest.approx(math.nan, nan_ok=True),
    }
    assert (low, high) == (1, 6) and cells.loc[1, ["std", "low", "high"]].isna().all()


def test_a_maximum_without_a_known_optimum():
    cell = found({("F1", "a"): [1.0, 4.0]}, maximize=True, error=math.nan).cells.iloc[0]
    assert cell[["best", "worst", "low", "high", "loss"]].tolist() == [4, 1, 1, 4, -2.5]
    assert cell["std"] == pytest.approx(4.5**0.5) and cell.filter(like="_error").isna().all()
    assert cell.filter(like="_error").size == 5


def test_feasible_runs_count_first_then_failed_ones_then_the_mean():
    in_order = {
        "good": [9.0, 9.0],
        "half": [0.0, infeasible(1)],
        "half and failed": [0.0, None],
        "near": [infeasible(1), infeasible(2)],
        "far": [infeasible(3), infeasible(2)],
        "not a number": [infeasible(0, best=math.nan)] * 2,
        "near or failed": [infeasible(0.1), None],
        "failed": [None, None],
    }
    cells = found({("F1", name): runs for name, runs in in_order.items()}).cells
    assert cells["rank"].tolist() == list(range(1, 9))
    assert cells.loc[3:, ["best", "worst", "median", "mean", "std"]].isna().all(axis=None)


def test_the_interval_of_a_huge_sample():
    sample = np.random.default_rng(1).normal(size=5001)
    settings = {"n_resamples": 2000, "method": "percentile", "rng": np.random.default_rng(0)}
    peer = stats.bootstrap((sample,), np.mean, batch=200, **settings).confidence_interval
    assert summaries.interval(sample) == pytest.approx(tuple(peer), rel=1e-9)


def test_evaluations_and_times_are_compared_on_shared_functions():
    def run(evaluations, seconds, **more):
        return row(1.0) | {"evaluations": evaluations, "seconds": seconds} | more

    result = found(
        {
            ("F1", "b"): [run(100, 1), run(20, 5, reached_target=True), run(7, 9, status="error")],
            ("F1", "a"): [run(100, 2), run(100, math.nan)],
            ("F2", "a"): [run(400, 8)],
        }
    )
    used = result.evaluations
    assert list(used.index) == ["b", "a"]
    assert used.to_dict("list") == {"used": [60, 200], "allowed": [100, 100]}
    times = across.run_times(result.comparison.runs)
    expected = {"mean": [3, 2], "min": [1, 2], "max": [5, 2], "each": [3 / 60, 2 / 100]}
    assert list(times.index) == ["b", "a"] and times.to_dict("list") == expected
    apart = found({("F1", "a"): [run(5, 1)], ("F2", "b"): [run(9, 1)]})
    assert apart.evaluations.allowed.tolist() == [5, 9] and apart.ranking.functions == 0


def test_small_errors_become_zero_in_the_value_too():
    rows = [{"best": 300 + e, "error": e, "feasible": True} for e in (3e-7, 1e-6)]
    peak = [{"best": 0.1234567 - 3e-7, "error": 3e-7, "feasible": True, "maximize": True}]
    runs = ordered(frame({("F1", "a"): rows, ("F2", "a"): peak}), zero_below=1e-6)
    assert runs.best.tolist() == [300, 300 + 1e-6, 0.1234567]
    assert runs.error.tolist() == runs.loss.tolist() == [0, 1e-6, 0]
    assert ordered(frame({("F1", "a"): [-1.0]})).error[0] == -1


def test_errors_and_values_are_not_mixed():
    only_value, only_error = ({name: 5.0, "feasible": True} for name in ("best", "error"))
    runs = ordered(
        frame({("F1", "a"): [only_value, row(2.0) | {"best": 7.0}], ("F2", "a"): [None]})
    )
    assert runs.loss.tolist() == [5, 7, 0]
    with pytest.raises(ValueError) as refusal:
        ordered(frame({("F0", "a"): [1.0], ("F1", "a"): [only_value, only_error]}))
    assert str(refusal.value) == (
        "F1 has no known optimum, and some runs give only errors while others give only values; "
        "give every run a best column"
    )


def test_comparisons_follow_their_suites():
    def runs(suite, function, dim, algorithm="z", **more):
        return frame({(function, algorithm): [1.0]}, suite=suite, dim=dim, budget="9", **more)

    parts = [
        *(runs("known", "F2", 5), runs("known", "F9", 2), runs("known", "F1", 5, "a")),
        *(runs("known", "F1", 5), runs("known", "F1", 3), runs("known", "F2", 3, status="lost")),
        *(runs("designs", "A", 2), runs("designs", "B", 3), runs("cec1999", "A", 2)),
        *(runs("classical", "A", 2), runs("classical", "A", 3), runs("opfunu2", "A", 2)),
    ]
    facts = SuiteFacts("Known", ["F1", "F2", "F9"], has_dims=True, fixed=["F9"])
    comparisons = split(pd.concat(parts, ignore_index=True), {"known": facts})
    assert [(c.title, c.functions, c.algorithms, c.facts.has_designs) for c in comparisons] == [
        ("Known, D = 3, 9", ["F1", "F9"], ["z"], True),
        ("Known, D = 5, 9", ["F1", "F2", "F9"], ["z", "a"], True),
        ("designs, 9", ["A", "B"], ["z"], True),
        ("cec1999, 9", ["A"], ["z"], False),
        ("classical, D = 2, 9", ["A"], ["z"], False),
        ("classical, D = 3, 9", ["A"], ["z"], False),
        ("opfunu2, 9", ["A"], ["z"], False),
    ]
    assert comparisons[0].suite == "known" and len(comparisons[0].runs) == 2
    assert split(parts[1], {"known": facts})[0].dim is None


def test_ties_and_means():
    values = [math.inf, 1 + 5e-14, 1, 1 + 2e-13, math.inf, 1]
    assert tied([0, 0, 0, 0, 0, 1], values, values).tolist() == [2, 0, 0, 1, 2, 3]
    assert tied([0, 0], [0, 1e-12], [1, 100]).tolist() == [0, 1]
    assert tied([0, 0], [0, 1e-12], [1, 100], np.maximum).tolist() == [0, 0]
    assert mean([0.1] * 7) == 0.1 and mean([1e308, 1.5e308]) == 1.25e308 and math.isnan(mean([]))
    assert mean([1, 1, 4]) == 2 and mean([1, 4, 4]) == 3
