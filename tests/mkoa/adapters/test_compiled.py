import random
import subprocess
import sys

import numpy as np
import pytest

from mkoa import compiled, get_problem, minimize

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
