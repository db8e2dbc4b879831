"""Importing and using mkoa changes nothing in other people's code."""

import os
import random
import subprocess
import sys

import numba
import numpy as np
import pytest
from commands import ROOT

import mkoa
from pipeline.usercode.watch import Watch

CACHED = """
import numba, numpy as np

@numba.njit(cache=True)
def total():
    np.random.seed(1)
    found = 0.0
    for _ in range(1000):  # More than one refill of the generator.
        found += np.random.random()
    return found
"""
CHANGED_BY_IMPORT = """
import os, random, signal, sys, types, warnings
import numba, numba.cpython.randomimpl, numba.np.random.generator_methods, numpy, scipy.optimize

def functions():
    watched = "numba", "llvmlite", "numpy", "scipy", "os", "random", "builtins"
    return {
        f"{module}.{name}": value
        for module, loaded in list(sys.modules.items()) if module.split(".")[0] in watched
        for name, value in vars(loaded).items() if callable(value)
    }

def state():
    return dict(os.environ), numpy.geterr(), random.getstate(), signal.getsignal(signal.SIGINT)

before, state_before = functions(), state()
from mkoa import *
after = functions()
print([name for name in before if after[name] is not before[name]], state() == state_before)
"""


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", code]
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip()


def test_importing_replaces_nothing(tmp_path):
    assert python(CHANGED_BY_IMPORT, tmp_path) == "[] True"


@pytest.mark.slow
def test_a_function_that_was_cached_beside_mkoa_runs_without_it(tmp_path):
    (tmp_path / "theirs.py").write_text(CACHED)
    use = "import theirs; print(theirs.total(), len(theirs.total.stats.cache_hits))"
    expected = sum(np.random.RandomState(1).random(1000).tolist())
    for first, hits in (("import mkoa", "0"), ("import sys; sys.modules['mkoa'] = None", "1")):
        total, found = python(f"{first}; {use}", tmp_path).split()
        assert (float(total), found) == (pytest.approx(expected), hits)


@pytest.mark.slow
def test_the_added_forms_of_numpy_compile_only_during_a_run():
    def column_mean(x):
        return np.mean(x, axis=0)[0]

    rows = np.array([[1.0, 2.0], [3.0, 4.0]])
    for _ in range(2):  # Neither answer is remembered.
        with pytest.raises(numba.TypingError):
            numba.njit(column_mean)(rows)
        result = mkoa.minimize(lambda x: numba.njit(column_mean)(rows), [(0, 1)], maxfev=1)
        assert result.fun == 2


def test_a_watch_leaves_the_os_module_as_it_was(tmp_path):
    before = os.stat, set(os.supports_fd), set(os.supports_follow_symlinks)
    with Watch(str(tmp_path)):
        assert os.stat is not before[0] and os.stat in os.supports_fd
    assert (os.stat, os.supports_fd, os.supports_follow_symlinks) == before


@numba.njit
def jitted_draw():
    return np.random.random()


def reseeded_draw():
    np.random.seed(None)
    random.seed()
    return (np.random.random() + random.random()) / 2


@pytest.mark.parametrize(
    "draw", [jitted_draw, reseeded_draw, lambda: np.random.default_rng().random()]
)
def test_every_generator_repeats_from_the_seed_and_only_during_a_run(draw):
    def drawn(seed):
        return mkoa.minimize(sum, [(0, 1)], method=lambda fun, *_: fun([draw()]), rng=seed).fun

    first, after_first, again, after_again = drawn(1), draw(), drawn(1), draw()
    assert first == again != drawn(2) and after_first != after_again
