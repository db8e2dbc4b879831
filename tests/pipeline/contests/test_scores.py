import numpy as np
import pandas as pd
import pytest

from pipeline.contests import scores
from pipeline.contests.rules import CONTESTS
from pipeline.contests.scores import Entrant


def entries(**runs):
    return {
        name: Entrant(np.array(own, float).T, np.full(len(own), np.inf))
        for name, own in runs.items()
    }


def test_the_organisers_example_of_2022():
    order = np.array(list("PRQQRPQPRQPR"))  # The first seven reached 1e-8.
    place = np.arange(12.0)
    errors, solved_at = np.where(place < 7, 1e-8, place), np.where(place < 7, 100 + place, np.inf)
    own = {name: Entrant(errors[None, order == name], solved_at[order == name]) for name in "PQR"}
    assert scores.rank_score(own, 300).to_dict() == {"P": 16, "Q": 18, "R": 14}


def test_the_organisers_example_of_2024():
    order = [1, 2, 1, 2, 1, 3, 2, 3, 1, 2, 3, 3]
    # Eight runs pass the mean, one after the other; later ones end lower, which does not count.
    runs = [[99] * k + [8 - k] * (9 - k) if k < 8 else [99] * 8 + [50 + k] for k in range(12)]
    own = {f"A{a}": [run for run, b in zip(runs, order, strict=True) if a == b] for a in (1, 2, 3)}
    assert scores.u_score(entries(**own), 100).to_dict() == {"A1": 24, "A2": 19, "A3": 5}


def test_the_target_is_the_mean_or_the_median():
    own = entries(A=[(90, 3, 3, 3), (90, 4, 4, 4)], B=[(90, 90, 1, 1), (90, 90, 90, 40)])
    assert scores.u_score(own, 100).tolist() == [4, 0]
    assert scores.u_score(own, 100, "median").tolist() == [3, 1]


def test_the_organisers_example_of_2026():
    def runs(text):
        return [list(map(int, run)) for run in text.split()]

    own = entries(
        P=runs("922222222 999444444 999955555 999999777"),
        Q=runs("991111111 999993333 999999966 999999998"),
    )
    assert scores.accuracy_and_speed(own, 100).to_dict() == {"P": 32, "Q": 24}


@pytest.mark.parametrize(
    ("rule", "tie", "lead"),
    [(scores.rank_score, 0.5, 1), (scores.u_score, 0.5, 1), (scores.accuracy_and_speed, 1, 2)],
)
def test_rounding_ties_and_a_failed_run_loses(rule, tie, lead):
    assert (
        rule(entries(a=[(900, 100.0)], b=[(900, 100.00000000000045)]), 2200).tolist() == [tie] * 2
    )
    assert rule(entries(a=[(900, 800)], b=[(np.nan, np.nan)]), 2200).tolist() == [lead, 0]


def test_feasible_runs_come_first_in_the_real_world_table():
    row = scores.feasibility(np.array([1.0, 9, 5]), np.array([0.3, 0, 0]))
    assert [row[f"{name} f"] for name in ("best", "median", "mean", "worst", "std")] == [
        5,
        9,
        5,
        1,
        4,
    ]
    assert (row["worst v"], row["feasible share"]) == (0.3, pytest.approx(2 / 3))


def test_the_checkpoints_are_the_organisers():
    at_10 = "200 316 502 796 1261 2000 3169 5023 7962 12619 20000 31697 50237 79621 126191 200000"
    at_20 = (
        "125 227 414 754 1373 2500 4551 8286 15085 27464 50000 91028 165722 301708 549280 1000000"
    )
    contest = CONTESTS["cec2022"]
    for dim, steps in {10: at_10, 20: at_20}.items():
        assert contest.checkpoints(dim, contest.budgets[dim]) == list(map(int, steps.split()))
    assert CONTESTS["cec2026"].checkpoints(30, 300_000) == list(range(0, 300_001, 300))
    assert CONTESTS["cec2014"].checkpoints(10, 100_000)[:6] == [
        1000,
        2000,
        3000,
        5000,
        10000,
        20000,
    ]


def test_runs_that_solve_it_together_tie_whatever_their_final_errors():
    low, high = (Entrant(np.array([[error]]), np.array([50.0])) for error in (1e-12, 1e-9))
    assert scores.rank_score({"low": low, "high": high}, 0).to_dict() == {"low": 0.5, "high": 0.5}


def test_a_value_that_is_no_number_is_not_left_out_of_a_mean():
    row = scores.feasibility(np.array([1.0, 3.0, np.nan]), np.zeros(3))
    assert np.isnan([row["mean f"], row["std f"]]).all() and row["best f"] == 1


def test_totals_add_points_and_ranks_over_the_functions():
    totals = scores.totals(pd.DataFrame({"a": [1, 4], "b": [9, 4], "c": [2, 0]}))
    assert list(totals.itertuples()) == [("b", 13, 2.5), ("a", 5, 4.5), ("c", 2, 5)]
    assert list(totals) == ["score", "ranks"]
