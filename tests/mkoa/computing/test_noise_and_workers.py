"""Noise, metrics, repeated points and workers, in `minimize`."""

import os
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from commands import posix_only

from mkoa import Binary, Problem, get_problem, minimize

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-5, 5)] * 3
HELD = np.random.default_rng(0)
NOISES = {
    "numpy": lambda: np.random.normal(),
    "python": lambda: random.gauss(0, 1),
    "new generator": lambda: np.random.default_rng().normal(),
    "held generator": lambda: HELD.normal(),
}


def bowl(x):
    return float(x @ x)


def noisy_bowl(x):
    return bowl(x) + np.random.normal() + HELD.normal() + random.random()


def own_draws(fun, bounds, budget, rng):
    while True:
        fun(np.random.uniform(*bounds.T, (7, len(bounds))))


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("method", ["mkoa", own_draws])
def test_a_noisy_result_is_the_mean_of_fresh_evaluations_and_repeats(noise, method):
    seen, before = [], HELD.bit_generator.state

    def objective(x):
        seen.append((x.tolist(), NOISES[noise]()))
        return seen[-1][1]

    problem = Problem(objective, BOX, noisy=True, optimum=0)
    result = minimize(problem, method=method, maxfev=400, rng=1)
    points, values = zip(*seen[400:], strict=True)
    assert result.nfev == 400 and points == (result.x.tolist(),) * 30
    assert len({value for _, value in seen}) == 430
    assert result.fun == pytest.approx(np.mean(values)) and result.curve[-1, 1] < -2 < result.fun
    assert minimize(problem, method=method, maxfev=400, rng=1).fun == result.fun
    assert HELD.bit_generator.state == before


def test_noise_with_a_count_a_maximum_and_columns():
    calls = []

    def objective(x):
        calls.append(x.shape[1])
        return 5 + np.random.normal(size=x.shape[1])

    result = minimize(objective, BOX, vectorized=True, maximize=True, noisy=900, maxfev=600, rng=1)
    assert calls[-1] == 900 and result.fun == pytest.approx(5, abs=0.15) and result.curve[-1, 1] > 7


def test_fresh_evaluations_without_a_value_are_named():
    values = iter([0.0] * 5 + [1, np.nan, 3])
    with pytest.warns(match="1 fresh evaluations gave no finite value"):
        assert minimize(lambda x: next(values), BOX, noisy=3, maxfev=5).fun == 2


@pytest.mark.parametrize("noise", ["numpy", "python", "held generator"])
def test_undeclared_noise_gets_a_warning_at_no_further_evaluation(noise):
    calls = []
    with pytest.warns(match="noisy=True"):
        minimize(lambda x: calls.append(x) or NOISES[noise](), BOX, maxfev=90, rng=1)
    assert len(calls) == 90


@pytest.mark.parametrize("draw", [lambda: np.random.seed(3), lambda: np.random.RandomState(3)])
def test_a_seeded_objective_gets_no_warning(draw):
    assert minimize(lambda x: (draw(), bowl(x))[1], BOX, maxfev=90, rng=1).success


def test_metrics_are_called_once_at_the_best_point():
    seen = []

    def describe(x, scale):
        seen.append(x.tolist())
        return {"first": scale * x[0], "is far": x[0] > 9}

    result = minimize(lambda x, scale: bowl(x), BOX, (2,), metrics=describe, maxfev=90, rng=1)
    assert seen == [result.x.tolist()] and result.metrics == {"first": 2 * result.x[0], "is far": 0}


@pytest.mark.parametrize("returned", [0.5, {"a": "high"}, {"a": [1, 2]}, {1: 2}])
def test_wrong_metrics_do_not_lose_the_run(returned):
    with pytest.raises(TypeError, match="dictionary of numbers") as caught:
        minimize(bowl, BOX, metrics=lambda x: returned, maxfev=90, rng=1)
    assert caught.value.result.fun == minimize(bowl, BOX, maxfev=90, rng=1).fun


@pytest.mark.parametrize("method", ["mkoa", "jso", "cmaes", own_draws])
@pytest.mark.filterwarnings("ignore:.*tolerances")
def test_a_repeated_point_counts_but_is_not_computed_again(method):
    calls, weights = [], np.arange(-3, 4)

    def cost(bits):
        calls.append(bits.tobytes())
        return bits @ weights

    settings = {"method": method, "maxfev": 600, "rng": 1}
    result = minimize(cost, variables={"bits": Binary(7)}, **settings)
    always = minimize(lambda x: (x >= 0.5) @ weights, [(0, 1)] * 7, **settings)
    assert len(calls) == len(set(calls)) <= 128 and result.nfev == 600
    assert np.array_equal(result.curve, always.curve)


def test_an_objective_that_makes_a_generator_must_first_prove_to_be_steady():
    calls = []

    def steady(x):
        calls.append(x)
        return np.random.RandomState(0).rand() + x.sum()

    minimize(steady, [(0, 1)] * 3, integrality=True, maxfev=600, rng=1)
    assert 8 < len(calls) <= 31


@pytest.mark.parametrize("noise", NOISES)
def test_a_discrete_problem_with_undeclared_noise_is_always_computed(noise):
    calls = []
    with pytest.warns(match="different values at one point"):
        minimize(
            lambda x: calls.append(x) or NOISES[noise](), BOX, integrality=True, maxfev=900, rng=1
        )
    assert len(calls) == 900


def test_ctrl_c_keeps_what_a_discrete_batch_had():
    def cost(bits):
        if len(seen) == 40:
            raise KeyboardInterrupt
        seen.append(float(bits @ np.arange(12)))
        return seen[-1]

    seen = []
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(cost, variables={"bits": Binary(12)}, method="de", maxfev=900, rng=1)
    assert caught.value.result.fun == min(seen) and caught.value.result.nfev >= 40


@pytest.mark.parametrize("method", ["mkoa", own_draws])
@pytest.mark.parametrize("problem", [Problem(bowl, BOX), Problem(noisy_bowl, BOX, noisy=True)])
def test_workers_give_the_same_bits(method, problem):
    results = [minimize(problem, method=method, maxfev=150, rng=1, workers=w) for w in (1, 2, map)]
    assert len({(r.fun, r.x.tobytes(), r.curve.tobytes()) for r in results}) == 1


@posix_only
def test_workers_are_other_processes_and_pass_on_errors_and_noise():
    here = os.getpid()
    assert (
        minimize(lambda x: os.getpid() == here, BOX, maximize=True, maxfev=60, workers=-1).fun == 0
    )
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 // 0, BOX, workers=2)
    with pytest.raises(RuntimeError, match="process ended"):
        minimize(lambda x: os._exit(1), BOX, workers=2)
    with pytest.warns(match="noisy=True"):
        minimize(noisy_bowl, BOX, maxfev=60, workers=2)


def test_a_pool_of_the_users_gets_whole_generations():
    sizes = []
    with ThreadPoolExecutor(2) as pool:

        def mapped(function, items):
            sizes.append(len(items))
            return pool.map(function, items)

        result = minimize(bowl, BOX, method="gwo", maxfev=90, rng=1, workers=mapped)
    assert (
        sizes == [30] * 3 and result.fun == minimize(bowl, BOX, method="gwo", maxfev=90, rng=1).fun
    )


def test_workers_that_cannot_help_are_named():
    for suite in ("cec2017", "bbob"):
        with pytest.warns(match="workers has no effect"):
            minimize(get_problem(suite, 1, 10), maxfev=60, workers=2)
    with pytest.raises(ValueError, match="workers, if not -1"):
        minimize(bowl, BOX, workers=0)
