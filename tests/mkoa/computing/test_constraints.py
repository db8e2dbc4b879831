"""Tolerances, repair, and the advice that a run's evaluations give."""

import re

import numpy as np
import pytest
from scipy import optimize

from mkoa import Binary, Problem, Real, minimize

pytestmark = pytest.mark.filterwarnings("error")
# Hock and Schittkowski's problem 71, whose optimum is 17.014.
HS71 = Problem(
    lambda x: x[0] * x[3] * x[:3].sum(0) + x[2],
    [(1, 5)] * 4,
    inequalities=lambda x: 25 - x.prod(0),
    equalities=lambda x: (x * x).sum(0) - 40,
    vectorized=True,
)


def advised(warning, key):
    return float(re.search(rf"{key}=([\d.e+-]*\d)", str(warning[0].message))[1])


def test_a_tolerance_for_inequalities_lets_rounding_pass_as_milp_does():
    value, fits = np.array([2, 3, 4]), optimize.LinearConstraint([[0.1, 0.2, 0.3]], ub=0.3)
    exact = -optimize.milp(-value, integrality=1, bounds=(0, 1), constraints=fits).fun
    settings = {"integrality": True, "maximize": True, "constraints": fits, "maxfev": 300, "rng": 1}
    assert minimize(value.dot, [(0, 1)] * 3, **settings).fun == 4
    assert (
        minimize(value.dot, [(0, 1)] * 3, inequality_tolerance=1e-9, **settings).fun == exact == 5
    )


@pytest.mark.parametrize("method", ["mkoa", "jso", "scipy_de"])
def test_the_result_is_the_repaired_point_even_if_the_repair_is_random(method):
    seen = {}

    def onto_the_simplex(x):
        x = x + np.random.uniform(0.01, 0.02, 3)
        return x / x.sum()

    def bowl(x):
        return seen.setdefault(tuple(x), x @ x)

    settings = {"equalities": lambda x: x.sum() - 1, "method": method, "maxfev": 900, "rng": 1}
    result = minimize(bowl, [(0, 1)] * 3, repair=onto_the_simplex, **settings)
    assert np.sum(list(seen), axis=1) == pytest.approx(1)
    assert seen[tuple(result.x)] == result.fun == pytest.approx(1 / 3, abs=1e-3)


def test_a_repair_by_name_returns_what_it_changes():
    def at_least_one(chosen):
        return {} if chosen.any() else {"chosen": [False, False, True]}

    variables = {"chosen": Binary(3), "weight": Real(1, 1)}
    problem = Problem(
        lambda chosen, weight: chosen @ [3, 2, 1], variables=variables, repair=at_least_one
    )
    assert minimize(problem, maxfev=99, rng=1).solution["chosen"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("repair", "message"),
    [(lambda x: None, "must return a point"), (lambda x: x + 2, "within the bounds")],
)
def test_a_wrong_repair_is_named(repair, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(sum, [(0, 1)], repair=repair, maxfev=9)


def test_a_tolerance_that_constrains_nothing_is_named_with_one_that_does():
    def solved(**more):
        widths = {"bounds": [(0.05e-6, 1e-6)] * 8, "equalities": lambda x: x.sum() - 4e-6}
        return minimize(lambda x: 1e12 * x @ x, **widths, method="jso", maxfev=9000, rng=1, **more)

    with pytest.warns(match="constrains almost nothing") as warning:
        assert solved().fun < 0.1
    tolerance = advised(warning, "equality_tolerance")
    assert solved(equality_tolerance=tolerance, penalty=1e7).fun == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("rule", ["penalty", "feasibility_first"])
def test_a_penalty_too_large_for_an_equality_is_named_with_one_that_works(rule):
    settings = {"method": "jso", "maxfev": 20000, "rng": 0}
    with pytest.warns(match="far from the feasible optimum") as warning:
        assert minimize(HS71, constraint_rule=rule, **settings).fun > 20
    better = minimize(HS71, penalty=advised(warning, "penalty"), **settings)
    assert better.feasible and better.fun == pytest.approx(17.014, abs=1e-3)


def test_a_penalty_too_small_for_the_objective_is_named_with_one_that_works():
    problem = Problem(lambda x: 1e12 * x @ x, [(-2, 2)] * 4, inequalities=lambda x: 1 - x.sum())
    with pytest.warns(match="penalty is too small") as warning:
        assert minimize(problem, method="de", maxfev=6000, rng=0).fun > 0.26e12
    better = minimize(problem, method="de", maxfev=6000, rng=0, penalty=advised(warning, "penalty"))
    assert better.fun == pytest.approx(0.25e12, rel=1e-3)


def test_whole_numbers_that_meet_an_equality_exactly_give_no_warning():
    settings = {"integrality": True, "equalities": lambda x: x.sum() - 2, "maxfev": 500, "rng": 1}
    assert minimize(lambda x: x @ [1, 2, 3, 4], [(0, 1)] * 4, **settings).fun == 3


def test_a_repair_must_not_return_nan():
    with pytest.raises(ValueError, match="repair returned nan"):
        minimize(sum, [(0, 1)], repair=lambda x: [float("nan")], maxfev=9)
