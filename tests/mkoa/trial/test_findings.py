"""What a trial says of algorithms with a known fault, and that it says nothing of sound ones."""

import time

import numpy as np
import pytest

import mkoa
from mkoa.run import Budget
from mkoa.trial.findings import Gravity
from mkoa.trial.settling import Trial

BOX = np.tile([-100.0, 100.0], (6, 1))


def findings(method, box=BOX, budget=Budget(500), **options):  # noqa: B008
    return Trial(method, options, [box], budget).settle().findings


def searcher(draw=None, sign=1):
    def search(fun, bounds, budget, rng):
        x = (draw or (lambda b, r: r.uniform(*b.T)))(bounds, rng)
        best = sign * fun(x)
        while True:
            y = draw(bounds, rng) if draw else np.clip(x + 20 * rng.normal(size=len(x)), *bounds.T)
            if (value := sign * fun(y)) < best:
                x, best = y, value

    return search


def one_point_each(objf, lb, ub, dim, agents, max_iter):
    for _ in range(max_iter):
        objf(np.random.uniform(lb, ub))


def without_a_budget(func, lb, ub):
    for _ in range(1000):
        func(np.random.uniform(lb, ub))


@pytest.mark.parametrize(
    ("method", "gravity", "text"),
    [
        (lambda fun, bounds, budget, rng: None, Gravity.VOID, "never calls the objective"),
        (searcher(lambda b, r: b[:, 0]), Gravity.VOID, "300 times for one and the same point"),
        (searcher(lambda b, r: r.uniform(-5, 5, 6)), Gravity.DOUBT, "only [-5, 5] of [-100, 100]"),
        (searcher(lambda b, r: r.uniform(0, 200, 6)), Gravity.DOUBT, "outside the edge"),
        (searcher(sign=-1), Gravity.DOUBT, "moves to larger values"),
        (
            searcher(lambda b, r: np.random.default_rng(time.time_ns()).uniform(*b.T)),
            Gravity.NOTE,
            "does not repeat",
        ),
        (searcher(lambda b, r: 1 / 0), Gravity.FAILURE, f"at {__file__}, line"),
        (one_point_each, Gravity.NOTE, '"one_point_each(fobj, lb, ub, dim, N, evaluations)"'),
        (without_a_budget, Gravity.NOTE, "is not told the budget"),
    ],
)
def test_a_fault_is_named(method, gravity, text):
    assert any(found.gravity == gravity and text in found.text for found in findings(method))


def test_a_constant_seed_is_named():
    def constant(fun, bounds, budget, rng):
        searcher()(fun, bounds, budget, np.random.default_rng(1))

    assert ["same run with every seed" in found.text for found in findings(constant)] == [True]


def test_one_point_for_each_t_is_right_under_a_budget_of_evaluations():
    assert findings(one_point_each, budget=Budget(evaluations=3000)) == []


@pytest.mark.parametrize("dim", [2, 30])
@pytest.mark.parametrize(
    "method", ["mkoa", "woa", "sca", "hho", "pso", "jso", "ipop_cmaes", "random"]
)
def test_sound_algorithms_are_not_accused(method, dim):
    assert findings(method, np.tile([-100.0, 100.0], (dim, 1))) == []


@pytest.mark.slow
def test_compiled_code_that_asks_for_other_points_runs_uncompiled():
    def flags(fun, bounds, budget, rng):
        for _ in range(budget):
            x = rng.uniform(bounds[:, 0], bounds[:, 1])
            x[0] = (x[1] > -50) + (x[1] > 0)  # NumPy's Booleans add up to True, and Numba's to 2.
            fun(x)

    with pytest.warns(UserWarning, match="runs uncompiled.*asks for other points"):
        ours = mkoa.minimize(lambda x: -x[0], BOX, method=mkoa.compiled(flags), maxfev=50, rng=1)
    assert ours.fun == -1
