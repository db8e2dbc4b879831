import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.stats import chisquare

from mkoa import Binary, Choice, Integer, Permutation, Problem, Real, method_names, minimize
from mkoa.problems.variables import shown

MIXED = {
    "rate": Real(1e-4, 1, log=True),
    "depth": Integer(1, 9),
    "kernel": Choice(["rbf", "poly"]),
    "features": Binary(5),
    "order": Permutation(4),
}
START = {"rate": 0.01, "depth": 9, "kernel": "poly", "features": [1, 0, 0, 1, 0]}
START["order"] = [2, 0, 3, 1]


def loss(order, rate, depth, kernel, features):
    assert (type(rate), type(depth), type(kernel)) == (float, int, str)
    assert features.dtype == bool and features.shape == (5,) and order.dtype.kind == "i"
    assert 1e-4 <= rate <= 1 and 1 <= depth <= 9 and sorted(order) == [0, 1, 2, 3]
    misplaced = np.sum(order != [2, 0, 3, 1])
    return abs(np.log10(rate) + 2) + abs(depth - 9) + (kernel == "rbf") + features.sum() + misplaced


def sampler(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))


@pytest.mark.parametrize("method", [n for n in method_names() if not n[-1].isdigit()] + [sampler])
def test_every_algorithm_gives_the_objective_its_own_types(method):
    problem = Problem(loss, variables=MIXED)
    result = minimize(problem, method=method, maxfev=200, rng=1)
    assert loss(**result.solution) == result.fun == problem(result.x)


def test_the_optimum_of_a_mixed_problem_is_found():
    found = minimize(loss, variables=MIXED, method="de", maxfev=6000, rng=1).solution
    assert (found["depth"], found["kernel"], found["order"].tolist()) == (9, "poly", [2, 0, 3, 1])
    assert found["rate"] == pytest.approx(0.01, rel=0.01) and not found["features"].any()


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Integer(-2, 1), [-2, -1, 0, 1]),
        (Real(0, 0.35, step=0.1), [0.0, 0.1, 0.2, 0.3]),
        (Real(0.1, 0.3, step=0.1), [0.1, 0.2, 0.3]),
        (Choice([None, "a", 3]), [None, "a", 3]),
        (Binary(), [False, True]),
        (Permutation(3), [list(order) for order in itertools.permutations(range(3))]),
        (Choice(["a", "b"], size=2), [[a, b] for a in "ab" for b in "ab"]),
    ],
)
def test_every_value_is_equally_likely_and_the_corners_are_values(kind, values):
    problem = Problem(lambda v: 0, variables={"v": kind})
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (3000, problem.dim))
    counts = Counter(repr(shown(problem.solution(x)["v"])) for x in [*points, *problem.bounds.T])
    assert set(counts) == set(map(repr, values))
    assert chisquare(list(counts.values())).pvalue > 1e-3


def test_each_decade_has_the_same_share_and_the_ends_are_kept():
    problem = Problem(lambda v: 0, variables={"v": Real(3e-4, 3, log=True)})
    places = np.linspace(*problem.bounds[0], 5)
    values = [problem.solution([place])["v"] for place in places]
    assert (
        values == pytest.approx([3e-4, 3e-3, 3e-2, 0.3, 3]) and 3e-4 <= values[0] < values[4] <= 3
    )


def test_a_start_is_given_by_name():
    seen = []
    problem = Problem(lambda **v: seen.append(v) or 0, variables=MIXED, x0=START)
    minimize(problem, method="gwo", maxfev=1, rng=1)
    assert {name: shown(value) for name, value in seen[0].items()} == START


def test_the_other_functions_take_the_variables_that_they_name():
    result = minimize(
        lambda a, offset, b: (a - offset) ** 2 + b,
        variables={"a": Integer(0, 9), "b": Real(0, 9, step=0.5)},
        args=(7,),
        inequalities=lambda a: a - 5,
        constraints=NonlinearConstraint(lambda b, a: a + b, 6.2, np.inf),
        metrics=lambda b, offset: {"sum": b + offset},
        method="de",
        maxfev=900,
        rng=1,
    )
    assert (result.solution, result.fun, result.metrics) == ({"a": 5, "b": 1.5}, 5.5, {"sum": 8.5})


def test_a_function_without_names_gets_the_variables_in_order():
    problem = Problem(lambda *v: v[0] - v[1], variables={"a b": Integer(3, 3), "c": Integer(1, 1)})
    assert problem([3, 1]) == 2


def test_options_of_any_kind_are_shown_by_name():
    assert shown([np.tanh, int, (1, 2), object(), np.float32(0.5)]) == [
        *("tanh", "int", [1, 2], "object", 0.5)
    ]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(1, 2, log=True, step=1), "not both"),
        (lambda: Real(2, 1), "high must be a finite number of at least 2"),
        (lambda: Real(0, 1, step=0), "step must be"),
        (lambda: Integer(0.5, 3), "low must be a whole number"),
        (lambda: Choice("ab"), "takes a list"),
        (lambda: Choice({"a", "b"}), "takes a list"),
        (lambda: Choice([]), "at least one"),
        (lambda: Permutation(0), "size must be"),
        (lambda: Problem(loss, variables={"rate": (0, 1)}), "give each name a mkoa.Real"),
        (lambda: Problem(loss, [(0, 1)], variables=MIXED), "leave out bounds"),
        (lambda: Problem(lambda x: 0, variables=MIXED), "takes x, which is no variable"),
        (lambda: Problem(lambda dept=3: 0, variables={"depth": Binary()}), "no parameter depth"),
        (lambda: Problem(loss, variables=MIXED, args=[1]), "for each of args"),
        (lambda: Problem(loss, variables=MIXED, draw=lambda ax, x: 0), "draw takes x"),
        (lambda: Problem(loss, variables=MIXED, x0={"rate": 1}), "x0 lacks depth"),
        (lambda: Problem(loss, variables=MIXED, x0=START | {"kernel": "x"}), "one of"),
        (lambda: Problem(loss, variables=MIXED, x0=START | {"depth": 1.5}), "must be whole"),
        (lambda: Problem(loss, variables=MIXED, x0=START | {"order": [0] * 4}), "once"),
        (lambda: Problem(loss, variables=MIXED, constraints=LinearConstraint([1])), "their names"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
