"""Mistakes in calling `minimize` that would otherwise give a wrong result in silence."""

import multiprocessing
import pickle
import random
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from commands import posix_only
from hypothesis import given
from hypothesis import strategies as st

from mkoa import Problem, method_names, minimize
from mkoa.catalogue import get_algorithm

BOX = [(-5, 5)] * 2


def bowl(x):
    return x @ x


@pytest.mark.parametrize(("dim", "method"), [(30, "gwo"), (15, "vppso"), (30, "vppso"), (2, "de")])
def test_a_vectorised_function_of_rows_is_refused(dim, method):
    box, settings = [(-5, 5)] * dim, {"vectorized": True, "method": method, "maxfev": 90, "rng": 1}
    with pytest.raises(ValueError, match="points are the columns"):
        minimize(lambda x: (x**2).sum(axis=1), box, **settings)
    with pytest.raises(ValueError, match="points are the columns"):
        minimize(lambda x: (x**2).sum(axis=0), box, inequalities=lambda x: x[:, 0], **settings)
    sizes = []
    right = minimize(lambda x: sizes.append(x.shape[1]) or (x**2).sum(axis=0), box, **settings)
    assert sum(sizes) == right.nfev == 90 and right.fun == pytest.approx(bowl(right.x))


@pytest.mark.parametrize(
    "bounds", [([-5, -5], [5, 5]), ([0, 0], [1, 5]), (np.array([0, 1]), np.array([5, 6]))]
)
def test_lower_and_upper_bounds_of_two_variables_are_doubted(bounds):
    with pytest.warns(UserWarning, match=r"zip\(lb, ub\)"):
        Problem(bowl, bounds)


def test_ordinary_bounds_are_not_doubted():
    with warnings.catch_warnings(action="error"):
        for bounds in ([(0, 1), (5, 6)], np.array([[0, 1], [5, 6]]), [(-5, 5), (1, 1)]):
            Problem(bowl, bounds)
    with pytest.raises(ValueError, match=r"zip\(lb, ub\)"):
        Problem(bowl, ([0, 0, 0], [1, 1, 1]))


@pytest.mark.parametrize("budget", [1000, 25])
def test_threads_get_the_values_of_their_own_points(budget):
    calls, got = [], []

    def slow(x):
        time.sleep(0.001)
        calls.append(bowl(x))
        return bowl(x)

    def search(fun, bounds, budget, rng):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda x: got.append((bowl(x), fun(x))), rng.uniform(-5, 5, (40, 2))))

    result = minimize(slow, BOX, method=search, maxfev=budget, rng=1)
    assert len(calls) == len(got) == result.nfev == min(40, budget)
    assert all(true == value for true, value in got) and result.fun == min(calls) == bowl(result.x)


@posix_only
def test_fun_stays_in_its_process():
    with pytest.raises(TypeError, match=r"stays in its own process.*rows"):
        minimize(bowl, BOX, method=lambda fun, *_: pickle.dumps(fun))

    def forking(fun, bounds, budget, rng):
        child = multiprocessing.get_context("fork").Process(target=fun, args=[bounds[0]])
        child.start()
        child.join()
        assert child.exitcode == 1

    minimize(bowl, BOX, method=forking)


@pytest.mark.parametrize("wrong", [None, 1j, "1.5"])
def test_a_value_that_is_no_number_is_named_with_its_point(wrong):
    with pytest.raises(TypeError, match=rf"gave {wrong!r} at x = \[4\."):
        minimize(lambda x: wrong if x[0] > 4 else bowl(x), BOX, method="de", rng=1)
    if wrong != "1.5":
        with pytest.raises(TypeError, match="a constraint must return real numbers"):
            minimize(bowl, BOX, inequalities=lambda x: wrong if x[0] > 4 else 0, rng=1)


@pytest.mark.parametrize("method", ["de", "mkoa", "cmaes", "scipy_de", "mealpy:OriginalPSS"])
@pytest.mark.parametrize("seed", [int, np.random.default_rng])
def test_a_noisy_objective_repeats_for_every_kind_of_method(method, seed):
    def noisy(x):
        return bowl(x) + np.random.normal() + random.random()

    state = random.getstate(), np.random.get_state()[1].tolist()
    one, same, other = (
        minimize(noisy, BOX, method=method, maxfev=90, rng=seed(n)) for n in (1, 1, 2)
    )
    assert one.fun == same.fun != other.fun
    assert state == (random.getstate(), np.random.get_state()[1].tolist())


ANYTHING = st.sampled_from(
    [None, True, False, "no", "", -1, 0, 1, 5, 0.37, np.nan, np.inf, [7], {}]
)


@given(st.sampled_from([n for n in method_names() if not n[-1].isdigit()]), st.data(), ANYTHING)
def test_an_option_is_taken_as_given_or_refused(method, data, value):
    algorithm = get_algorithm(method)
    name = data.draw(st.sampled_from(algorithm.accepted()))
    try:
        taken = algorithm.parameters({name: value})[name]
    except (TypeError, ValueError) as error:
        assert name in str(error)
    else:
        assert taken == value and isinstance(taken, bool) == isinstance(value, bool)


@pytest.mark.parametrize(
    "wrong",
    [{"maximize": "no"}, {"vectorized": "False"}, {"maxiter": 5, "options": {"maxiter": 9}}],
)
def test_arguments_that_would_be_misread(wrong):
    with pytest.raises((TypeError, ValueError)):
        minimize(bowl, BOX, **wrong)
