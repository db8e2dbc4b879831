"""What a target error does to the order of runs and algorithms, by hand."""

import math

import pytest
from samples import found, frame

from pipeline.analysis import centre_bias, standing
from pipeline.analysis.comparisons import SuiteFacts, split
from pipeline.analysis.findings import analyse


def runs(*pairs, target=1.0):
    """Each is an error and its evaluations."""
    return [
        {"best": error, "error": error, "feasible": True, "evaluations": evaluations}
        | {"target_error": target, "reached_target": error < target}
        for error, evaluations in pairs
    ]


QUICK = runs((0.9, 10), (0.8, 20), (5, 100))
DEEP = runs((0.1, 20), (0.2, 60), (0.3, 70))
NEVER = runs((2, 100), (3, 100), (4, 100))


def test_a_race_goes_by_evaluations_and_then_by_errors():
    result = found({("F1", "quick"): QUICK, ("F1", "never"): NEVER, ("F1", "deep"): DEEP})
    assert result.is_race and result.tests.a12.tolist() == [6 / 9, 5.5 / 9]
    assert result.cells["rank"].tolist() == [2, 3, 1]
    assert result.cells.rank_of_mean.tolist() == [2, 3, 1] and set(result.cells.target) == {1}
    assert result.successes.to_dict("list") == {
        "function": ["F1"] * 3,
        "algorithm": ["quick", "never", "deep"],
        "target": [1] * 3,
        "runs": [3] * 3,
        "successes": [2, 0, 3],
        "share": [2 / 3, 0, 1],
        "time": [130 / 2, math.inf, 150 / 3],
    }


def test_overshoot_decides_no_rank_and_no_signed_rank():
    first, second, sooner = runs((0.9, 10)), runs((0.1, 30)), runs((0.9, 5))
    result = found(
        {("F1", "a"): first, ("F1", "b"): second, ("F2", "a"): first, ("F2", "b"): sooner}
        | {("F3", "a"): runs((1.5, 99)), ("F3", "b"): runs((0.9, 99))}
    )
    assert result.cells["rank"].tolist() == [1, 2, 2, 1, 2, 1]
    assert result.cells.rank_of_mean.tolist() == [2, 1, 1.5, 1.5, 2, 1]
    assert result.signed_ranks.loc[0, ["plus", "minus"]].tolist() == [2, 1 + 3]


@pytest.mark.parametrize(
    "other",
    [
        [0.1, 0.2, 1.0],
        runs((0.1, 5), (0.2, 5), (1, 5), target=0.5),
        runs(*[(0.1, math.nan)] * 2, (1, 5)),
    ],
    ids=["no target", "another target", "no evaluations"],
)
def test_without_a_race_all_below_the_loosest_target_tie(other):
    result = found({("F1", "a"): runs((0.9, 10), (0.8, 20), (1, 100)), ("F1", "b"): other})
    assert not result.is_race and result.tests.a12[0] == 0.5
    assert result.cells["rank"].tolist() == [1.5, 1.5]


def test_an_infeasible_run_has_reached_nothing():
    cheat = {"best": 0.0, "error": 0.0, "violation": 0.1, "feasible": False}
    assert found({("F1", "a"): runs((5, 9)), ("F1", "b"): [cheat]}).tests.a12[0] == 1


def test_a_failed_run_leaves_the_running_time_unknown():
    failed = {"status": "error", "target_error": 1.0}
    result = found({("F1", "a"): [*runs((0.5, 40)), failed], ("F1", "b"): [*runs((0, 50)), failed]})
    assert result.successes.share.tolist() == [0.5, 0.5] and result.successes.time.isna().all()
    assert result.cells["rank"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("in_contest", "floor", "ranks"),
    [(True, 1, [1.5, 1.5]), (True, 0.5, [1, 2]), (False, 1, [1, 2])],
)
def test_a_contest_ties_the_runs_that_it_counts_as_solved(in_contest, floor, ranks):
    table = frame({("F1", "a"): runs((0.2, 10)), ("F1", "b"): runs((0.1, 20))})
    (comparison,) = split(table, {"s": SuiteFacts("S", zero_below=floor)})
    result = analyse(comparison, None, 0.05, **({"in_contest": True} if in_contest else {}))
    assert result.cells["rank"].tolist() == ranks and len(result.successes) == 2


def test_the_audit_does_not_judge_overshoot():
    centred, moved = (found({("F1", "a"): runs((error, 9))}).cells for error in (1e-6, 0.9))
    assert centre_bias.centre_bias(centred, moved).ratio.a == 1


def test_runs_that_reach_the_target_together_tie_whatever_their_errors():
    cells = {("F1", "a"): runs((0.9, 10), (0.1, 10)), ("F1", "b"): runs((0.5, 10), (0.4, 10))}
    assert found(cells).tests.a12.tolist() == [0.5]


def test_the_one_that_alone_reaches_the_target_leads_by_more_than_any_difference():
    cells = {("F1", "never"): NEVER, ("F1", "deep"): DEEP}
    never, deep = standing.samples_of(found(cells).comparison.runs).values()
    assert standing.lead(deep, never)[0] == math.inf
    assert standing.lead(never, deep)[0] == -math.inf
