import os
import shutil
import subprocess
import sys
import time

import numba
import numpy as np
import pytest
from commands import ROOT
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mkoa.core import fingerprint
from mkoa.core.elementary import cos_turns, exp, log, power, sin_turns
from mkoa.core.lanes import blocks
from mkoa.core.population import sort_order
from mkoa.core.random import levy_steps, new_rng, normals, uniform, uniforms


def mapped(function):
    @numba.njit(error_model="numpy")
    def apply(x):
        by_lanes, one_by_one = np.full(len(x) + 8, -7.0), np.empty(len(x))
        for j in blocks(len(x)):
            by_lanes[j] = function(x[j])
        for k in range(len(x)):
            one_by_one[k] = function(x[k])
        return by_lanes, one_by_one

    return apply


@pytest.mark.parametrize(
    ("ours", "theirs", "x", "absolute"),
    [
        (exp, np.exp, [*np.linspace(-750, 712, 5001), 0, np.inf, -np.inf, np.nan], 1e-323),
        (log, np.log, [*np.geomspace(5e-324, 1e308, 5001), 0, 1, 1 + 1e-12, np.inf, np.nan], 0),
        (sin_turns, lambda t: np.sin(2 * np.pi * t), np.linspace(-1, 1, 5001), 1.5e-15),
        (cos_turns, lambda t: np.cos(2 * np.pi * t), np.linspace(-1, 1, 5001), 1.5e-15),
    ],
)
def test_elementary_functions_agree_with_numpy(ours, theirs, x, absolute):
    x = np.array(x)
    by_lanes, one_by_one = mapped(ours)(x)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(one_by_one, theirs(x), rtol=1e-15, atol=absolute)
    np.testing.assert_array_equal(by_lanes, [*one_by_one, *[-7.0] * 8])


def test_power_at_zero():
    compiled = numba.njit(lambda x, y: power(x, y))
    assert [compiled(0.0, 0.0), compiled(0.0, 0.3)] == [1, 0]
    assert compiled(8.0, 1 / 3) == pytest.approx(2, rel=1e-15)


@numba.njit
def draw(rng, n):
    values = np.empty((4, n))
    for j in blocks(n):
        values[0][j] = uniforms(rng)
    for j in blocks(n):
        values[1][j], values[2][j] = normals(rng), levy_steps(rng)
    return values


def test_random_numbers_are_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # Seed 1234567.
    expected = [(word >> 12) / 2**52 for word in published]
    rng, scalar = new_rng(1234567), numba.njit(lambda rng: uniform(rng))
    assert [scalar(rng) for _ in range(3)] == expected
    assert draw(new_rng(1234567), 8)[0, :3].tolist() == expected


def test_distributions():
    values, peer = draw(new_rng(1), 20_000), np.random.default_rng(1).normal(size=(2, 20_000))
    assert stats.kstest(values[0], "uniform").pvalue > 0.001
    assert stats.kstest(values[1], "norm").pvalue > 0.001
    assert stats.ks_2samp(values[2], 0.6966 * peer[0] / abs(peer[1]) ** (2 / 3)).pvalue > 0.001


compiled_sort = numba.njit(lambda f, order, spare: sort_order(f, order, spare))


@given(
    st.lists(st.sampled_from([0.0, 1.0, -3.0, np.inf]) | st.floats(allow_nan=False), min_size=1),
    st.integers(1, 20),
)
def test_sorting_is_stable(values, copies):
    f = np.array(values * copies)
    order, spare = np.empty((2, len(f)), dtype=np.int64)
    compiled_sort(f, order, spare)
    assert order.tolist() == np.argsort(f, kind="stable").tolist()


def python(program, cwd=None, **variables):
    command, env = [sys.executable, "-B", "-c", program], os.environ | variables
    return subprocess.run(
        command, cwd=cwd, env=env, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.slow
def test_the_cache_is_reused_and_never_stale(tmp_path):
    shutil.copytree(ROOT / "mkoa", tmp_path / "mkoa", ignore=shutil.ignore_patterns("__pycache__"))
    program = """
import mkoa
from mkoa.catalogue import get_algorithm
from numba.core.event import install_recorder
with install_recorder("numba:compile") as compiles:
    x = mkoa.minimize(sum, [(0, 1)], method="random", maxfev=1, rng=1).x[0]
revisions = (get_algorithm(n).revision(mkoa.run.Budget(1)) for n in ("gwo", "sogwo", "woa"))
print(x, len(compiles.buffer), *revisions)
"""

    def run():
        return python(program, tmp_path, MKOA_CACHE_DIR=str(tmp_path / "cache")).split()

    def edit(name, old, new):
        file = tmp_path / "mkoa" / name
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    first = run()
    edit("algorithms/gwo.py", "total / 3.0", "total / 4.0")
    second = run()
    assert int(first[1]) > 0 and second[:2] == [first[0], "0"]
    assert [a == b for a, b in zip(first[2:], second[2:], strict=True)] == [False, False, True]
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run()[0] == first[0]
    edit("core/population.py", "+ share *", "+ 0.5 * share *")  # Called by the cached function.
    assert float(run()[0]) == float(first[0]) / 2


def test_old_machine_code_is_pruned_by_itself(tmp_path):
    days = {"gone.with.time-a": 31, "kept-a": 29, **{f"many-{n}": n for n in range(1, 7)}}
    for name, age in days.items():
        (tmp_path / "compiled" / name).mkdir(parents=True)
        os.utime(tmp_path / "compiled" / name, (time.time() - age * 86400,) * 2)
    python("from mkoa.core import jit; jit.code_folder('new', 'a')", MKOA_CACHE_DIR=str(tmp_path))
    left = {folder.name for folder in (tmp_path / "compiled").iterdir()}
    assert left == {"kept-a", "many-1", "many-2", "many-3", "many-4", f"new-a-{numba.__version__}"}


@pytest.mark.slow
def test_the_same_bits_without_vector_extensions():
    program = """
import mkoa
for method in ("mkoa", "hho", "jso"):
    for function in (1, *range(3, 31)):
        problem = mkoa.get_problem("cec2017", function)
        result = mkoa.minimize(problem, method=method, maxfev=1500, rng=1)
        print(result.x.tobytes().hex(), result.curve.tobytes().hex())
"""
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}  # Numba caches by processor.
    plain["GLIBC_TUNABLES"] = "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX"
    assert python(program, **plain) == python(program)


def test_a_remembered_fingerprint_is_that_of_the_text_even_if_the_cache_is_damaged(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("MKOA_CACHE_DIR", str(tmp_path))
    first, other = "from mkoa import limits\nx = 1\n", "from mkoa import limits\nx = 2\n"
    meaning = fingerprint._analysed(first)[0]
    assert [fingerprint._remembered(first)[0] for _ in range(2)] == [meaning] * 2
    (file,) = tmp_path.glob("sources/*")
    assert fingerprint._remembered(other)[0] != meaning
    file.write_text(file.read_text()[:20])
    assert fingerprint._remembered(first) == (meaning, [("mkoa", "limits")])
