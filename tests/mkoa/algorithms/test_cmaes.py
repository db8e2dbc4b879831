"""The compiled CMA-ES against pycma, and what each makes of the objective's scale."""

import cma
import numba
import numpy as np
import pytest
from commands import study

from mkoa import minimize
from mkoa.algorithms import _cma

BOX = [(-5, 5)] * 5
rates_for = _cma.rates_for


def bowl(x):
    return float((x - 1) @ (x - 1))


@numba.njit
def rates(n, size):
    return rates_for(n, size)


@pytest.mark.parametrize(("n", "size"), [(2, 6), (10, 10), (30, 56)])
def test_the_weights_and_rates_are_pycmas(n, size):
    theirs = cma.CMAEvolutionStrategy(np.zeros(n), 1, {"popsize": size, "verbose": -9}).sp
    ours = rates(n, size)
    assert (ours.c_1, ours.c_mu, ours.c_c) == pytest.approx((theirs.c1, theirs.cmu, theirs.cc))
    assert ours.weights == pytest.approx(np.array(theirs.weights))


def test_it_learns_a_rotated_ellipsoid_as_fast_as_pycma():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]

    def evaluations(method, seed):
        def ellipsoid(x):
            return float(np.logspace(0, 6, 5) @ (rotation @ (x - 1)) ** 2)

        curve = minimize(ellipsoid, BOX, method=method, maxfev=3000, rng=seed).curve
        return curve[curve[:, 1] < 1e-8][0, 0]

    ours, theirs = (np.mean([evaluations(m, s) for s in range(8)]) for m in ("ipop_cmaes", "cmaes"))
    assert ours == pytest.approx(theirs, rel=0.2)


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**-60, 2.0**300])
def test_the_scale_changes_no_point_of_a_run_with_restarts(scale):
    def run(factor):
        def rastrigin(x):
            return factor * (bowl(x) + np.sum(10 - 10 * np.cos(2 * np.pi * x)))

        return minimize(rastrigin, BOX, method="ipop_cmaes", maxfev=6000, rng=1)

    plain, scaled = run(1.0), run(scale)
    assert plain.nit < 6000 / 8  # So the population has grown.
    assert (scaled.nit, scaled.x.tolist()) == (plain.nit, plain.x.tolist())
    assert scaled.curve[:, 1].tolist() == (scale * plain.curve[:, 1]).tolist()


def test_pycma_warns_only_where_its_tolerances_stop_it(recwarn):
    assert minimize(bowl, BOX, method="cmaes", maxfev=3000, rng=1).fun < 1e-11
    minimize(lambda x: np.floor(bowl(x)), BOX, method="cmaes", maxfev=1000, rng=1)
    assert not recwarn
    with pytest.warns(UserWarning, match="less than 1e-11.*ipop_cmaes"):
        minimize(lambda x: 1e-18 * bowl(x), BOX, method="cmaes", maxfev=300, rng=1)


def test_a_report_names_those_tolerances(here, no_figures, capsys):
    tiny = "tiny = mkoa.Problem(lambda x: 1e-18 * (x @ x), [(-5, 5)] * 3)"
    here.write({"mine.py": f"import mkoa\n{tiny}"})
    study("suite=mine.py", "algorithm=cmaes,ipop_cmaes", "budget.evaluations=300")
    output = capsys.readouterr().out
    assert "In 3 runs CMA-ES was held back" in output and output.count("held back") == 1
