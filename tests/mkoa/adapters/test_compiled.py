import copy
import random
import subprocess
import sys

import numba
import numpy as np
import pytest

from mkoa import Problem, compiled, get_problem, minimize
from mkoa.catalogue import get_algorithm
from mkoa.core.frozen import frozen_digest
from mkoa.run import Budget, ConstraintRule

SHRINK = 0.9


def nudge(x, size, rng):
    return x + size * (rng.random(len(x)) - np.random.random() + 0.1 * random.random())


def climber(fun, bounds, budget, rng, size=20.0):
    best = bounds[:, 0].copy()
    fitness = fun(best)
    while fun.remaining >= 0:
        trials = np.empty((4, len(best)))
        for i in range(4):
            trials[i] = nudge(best, size, rng)
        values = fun(trials)
        size *= SHRINK
        if values.min() < fitness:
            best, fitness = trials[values.argmin()], values.min()


@pytest.mark.parametrize("bounds", [None, [(-5, 5)] * 3], ids=["built in", "Python"])
def test_it_gives_the_results_of_the_text_itself(bounds):
    problem = get_problem("cec2017", 5, 10) if bounds is None else lambda x: x @ x
    plain, fast = (
        minimize(problem, bounds, method=climber, maxfev=203, rng=1, options={"compile": compiles})
        for compiles in (False, True)
    )
    assert fast.nfev == 203 and fast.curve.tolist() == plain.curve.tolist()


def idioms(fun, bounds, budget, rng):
    low, high = bounds.T
    x = np.random.uniform(low, high, (4, len(low))) + rng.uniform(low, high, size=(4, len(low)))
    fun(rng.normal(np.mean(x, axis=0), 0.1 * (high - low)) + np.random.normal(low, 2.0))
    fun(np.clip(rng.uniform(low, high) * np.clip(x[0, 0], 0.1, 0.5), low, high))


def test_numpys_idioms_compile_and_draw_the_same_numbers():
    def points(method):
        seen = []
        minimize(lambda x: seen.append(x) or 0, [(-90, 90), (-80, 70)], method=method, rng=1)
        return np.array(seen)

    np.testing.assert_allclose(points(compiled(idioms)), points(idioms), rtol=1e-12)


PROGRAM = """
import mkoa, helper
from numba.core.event import install_recorder

def search(objf, lb, ub, dim, agents, iterations):
    objf(helper.point(dim))

mkoa.minimize(sum, [(0, 9)], method=lambda fun, bounds, *_: fun(bounds[:, 0]))
with install_recorder("numba:compile") as compiles:
    print(mkoa.minimize(sum, [(0, 9)], method=mkoa.compiled(search), maxiter=1).fun)
print(bool(compiles.buffer))
"""


@pytest.mark.slow
def test_it_is_cached_and_never_stale(folder):
    def run(code, data):
        helper = (
            f"import numpy as np\nA = np.loadtxt('a')\ndef point(n): return np.ones(n) * {code}"
        )
        folder.write({"main.py": PROGRAM, "helper.py": helper, "a": data})
        said = subprocess.check_output(
            [sys.executable, "-B", "main.py"], cwd=folder.path, text=True
        )
        return said.split()

    assert run("A", "1")[0] == "1.0" and run("A", "1") == ["1.0", "False"]
    assert run("A", "2")[0] == "2.0" and run("A * 2", "2")[0] == "4.0"


def spread(low, high, rng):
    return rng.choice(low, len(high))


class Record:
    pass


def with_arrays(fun, bounds, budget, rng):
    fun(spread(bounds[:, 0], bounds[:, 1], rng))


def with_an_object(fun, bounds, budget, rng):
    fun(bounds[:, 0])
    return Record()


@pytest.mark.parametrize(
    ("function", "culprit", "offset", "advice"),
    [
        (with_arrays, spread, 1, "rng.permutation"),
        (with_an_object, with_an_object, 2, "make Record a"),
    ],
)
def test_text_that_does_not_compile_is_named_with_its_mend(function, culprit, offset, advice):
    with pytest.raises(
        ValueError, match=f"line {culprit.__code__.co_firstlineno + offset}:"
    ) as caught:
        minimize(sum, [(0, 1)], method=compiled(function))
    assert advice in str(caught.value) and len(str(caught.value)) < 700


def test_an_index_out_of_range_raises():
    def careless(fun, bounds, budget, rng):
        fun(bounds[budget])

    with pytest.raises(IndexError):
        minimize(sum, [(0, 1)] * 2, method=compiled(careless))


def mixed_draws(fun, bounds, budget, rng):
    """A whole number takes one word of the generator, so pairs lie across its refills too."""
    for _ in range(budget):
        whole = np.random.randint(0, 4)
        fun(np.array([np.random.random(), np.random.rand(), random.random(), whole / 4]))


def test_the_global_generators_give_numpys_and_pythons_own_numbers():
    def points(method):
        seen = []
        minimize(
            lambda x: seen.append(x.tolist()) or 0, [(0, 1)] * 4, method=method, maxfev=2000, rng=3
        )
        return seen

    assert points(compiled(mixed_draws)) == points(mixed_draws)


def boolean_sums(fun, bounds, budget, rng):
    x = np.array([-3.0, 0.5, 7.0])
    over, under = x > 2, x < -2
    fun(x * ~(over + under) + 2 * over - 2 * under + ~(over * over))


def powers(fun, bounds, budget, rng):
    for t in (2, 3, 70):
        fun(np.array([1.0 * 2**-t + t**-1, 1 / 2**t, t**t / (t + 1) ** t]))


def counting_power(fun, bounds, budget, rng):
    for k in range(3):
        for _ in range(2**k):
            fun(np.full(3, float(k)))


def overlap(fun, bounds, budget, rng):
    x = np.array([[1.0, 1.0, 2.0], [3.0, 5.0, 8.0]])
    x -= x[0]
    x[1] *= x[1, ::-1]
    fun(x)


def first_obstacles(fun, bounds, budget, rng):
    x = np.zeros([4, 3], dtype=float) + rng.random((4, 3)) - np.ones(3, dtype=int).astype(float)
    kept = copy.copy(x)
    fun(abs(x) + np.size(x, 0))
    x.sort(axis=0)
    fun(np.mean(a=x, axis=0))
    fun(x + np.sort(kept, axis=1) + np.argsort(kept, axis=0) + copy.deepcopy(kept).mean(axis=0))


def guarded(fun, bounds, budget, rng):
    while True:
        try:  # noqa: SIM105
            fun(rng.random(3))
        except Exception:
            pass


@pytest.mark.parametrize(
    "function", [boolean_sums, powers, counting_power, overlap, first_obstacles, guarded]
)
@pytest.mark.slow
def test_it_asks_for_the_points_of_the_plain_function(function):
    def points(method):
        seen = []
        problem = Problem(lambda x: seen.append(x) or 0, [(-90, 90)] * 3)
        get_algorithm(method).solve(problem, {}, Budget(None, 9), 1, ConstraintRule())
        return np.array(seen)

    np.testing.assert_allclose(points(compiled(function)), points(function), rtol=1e-12)


def test_a_helpers_signature_is_part_of_what_is_cached():
    def value(kind):
        helper = numba.njit(f"{kind}(float64)")(lambda a: a)

        def search(fun, bounds, budget, rng):
            fun(np.array([helper(1.5) + 0.0]))

        return frozen_digest(search)

    assert value("int64") == value("int64") != value("float64")
