import minionpy
import numba
import numpy as np
import pandas as pd
import pytest
from commands import ROOT
from scipy import stats
from scipy.optimize import differential_evolution

from mkoa import get_problem, method_names, minimize
from mkoa.algorithms import lsrtde
from mkoa.algorithms._kepler_strategies import good_point_set, opposites, second_best
from mkoa.algorithms.gwo import elect
from mkoa.builtin import KEPLER_VARIANTS
from mkoa.problems.basic import Basic
from mkoa.problems.composite import Composite
from mkoa.problems.layout import Component

VARIANTS = [
    ("koa", {"carry_over": False}),
    ("gto", {"version": "1.0.1"}),
    ("de", {"form": "storn"}),
    ("de", {"form": "dithered"}),
    ("shade", {"version": 1.0}),
    ("mealpy:OriginalPSO", {}),
    ("minion:IMODE", {}),
]
NAMES = [name for name in method_names() if name not in KEPLER_VARIANTS or len(name) < 5]
every = pytest.mark.parametrize(("method", "options"), [(name, {}) for name in NAMES] + VARIANTS)
BOX = np.array([(-5, 5), (1, 2), (3, 3), (-900, -100)], dtype=float)


def recorded(function, method, options, bounds=BOX, **settings):
    points, values = [], []

    def objective(x):
        points.append(x.copy())
        values.append(function(x))
        return values[-1]

    result = minimize(objective, bounds, method=method, options=options, rng=3, **settings)
    return result, np.array(points), np.array(values)


@every
@pytest.mark.parametrize("budget", [1, 7, 1009])
def test_the_evaluator_counts_confines_and_records(method, options, budget):
    result, points, values = recorded(lambda x: x @ x, method, options, maxfev=budget)
    assert result.nfev == len(points) == budget
    assert ((BOX[:, 0] <= points) & (points <= BOX[:, 1])).all()
    assert result.fun == values.min() and result.x.tolist() == points[values.argmin()].tolist()
    steps = result.curve[:, 0].astype(int)
    assert result.curve[:, 1].tolist() == np.minimum.accumulate(values)[steps - 1].tolist()


@every
def test_compiled_and_python_objectives_give_the_same_run(method, options):
    problem, settings = (
        get_problem("cec2017", "F21", 10),
        {"method": method, "options": options, "maxfev": 700},
    )
    direct = minimize(problem, rng=5, **settings)
    for fun, vectorized in ((lambda x: problem(x), False), (lambda x: problem(x.T), True)):
        wrapped = minimize(fun, problem.bounds, rng=5, vectorized=vectorized, **settings)
        assert wrapped.curve.tolist() == direct.curve.tolist()
    assert minimize(problem, rng=6, **settings).curve.tolist() != direct.curve.tolist()


@every
@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1.0,
        lambda x: np.nan,
        lambda x: [np.nan, np.inf, -np.inf, x[0]][int(1e3 * x[0]) % 4],
        lambda x: 3e307 * x[0],
    ],
    ids=["flat", "all bad", "mostly bad", "huge"],
)
def test_degenerate_functions(method, options, function):
    result, points, values = recorded(function, method, options, [(-5, 5)], maxfev=600)
    assert np.isfinite(points).all() and result.nfev == 600
    assert result.success == np.isfinite(values).any()
    assert not result.success or result.fun == values[np.isfinite(values)].min()


@every
def test_every_optimiser_beats_random_search(method, options):
    problem = get_problem("classic_moved", "sphere", 5)
    value = minimize(problem, method=method, options=options, maxfev=6000, rng=1).fun
    floor = problem(np.random.default_rng(0).uniform(-100, 100, (6000, 5))).min()
    assert floor / 10 < value < floor * 10 if method == "random" else value < floor


@pytest.mark.parametrize(
    ("method", "evaluations"),
    {
        "koa": 330,
        "koa1": 330,
        "koa2": 630,
        "koa3": 340,
        "koa4": 330,
        "mkoa": 640,
        "gwo": 300,
        "woa": 300,
        "dbo": 330,
        "ssa": 530,
        "gto": 930,
        "vppso": 315,
        "de": 330,
        "jade": 330,
        "shade": 330,
        "sogwo": 300,
        "ejaya": 300,
        "pso": 300,
        "sca": 300,
        "random": 300,
    }.items(),
)
def test_evaluations_in_ten_iterations(method, evaluations):
    result = minimize(get_problem("cec2017", 1, 10), method=method, maxiter=10, rng=0)
    assert (result.nit, result.nfev) == (10, evaluations)


@pytest.mark.parametrize(("method", "members"), [("lshade", 180), ("jso", 182)])
def test_the_authors_population_sizes(method, members):
    assert minimize(get_problem("cec2017", 1, 10), method=method, maxiter=1).nfev == 2 * members


def test_kepler_strategies_by_hand():
    x, i, j = np.empty((4, 2)), np.arange(1, 5)[:, None], np.arange(1, 3)
    numba.njit(lambda *a: good_point_set(*a))(np.array([0.0, -1]), np.array([1.0, 1]), x)
    assert x == pytest.approx([0, -1] + (2 * i * np.cos(2 * np.pi * j / 7)) % 1 * [1, 2])
    numba.njit(lambda *a: opposites(*a))(np.array([[0.0, 9], [1, 5], [4, 6]]), x)
    assert x[:3].tolist() == [[4, 5], [3, 9], [0, 8]]
    assert numba.njit(lambda f: second_best(f))(np.array([1.0, 5, 3, 4])) == 2


def test_a_displaced_grey_wolf_leader_is_dropped():
    f, leaders, fitness = np.array([5.0, 3, 7, 7, 6]), np.zeros((3, 1)), np.full(3, np.inf)
    numba.njit(lambda *a: elect(*a))(f[:, None].copy(), f, leaders, fitness)
    assert fitness.tolist() == [3, 6, np.inf]


def errors(method, problem, runs=20, **settings):
    return (
        np.array([minimize(problem, method=method, rng=n, **settings).fun for n in range(runs)])
        - problem.optimum
    )


@pytest.mark.parametrize(
    "method", ["mkoa", "koa", "hho", "dbo", "woa", "gwo", "ssa", "gto", "vppso"]
)
@pytest.mark.slow
def test_mean_errors_are_near_the_papers_table_2(method):
    table = pd.read_csv(ROOT / "pipeline/paper/published.csv").query(
        "table == '2' and algorithm == @method"
    )
    ratios = [
        errors(method, problem := get_problem("cec2017", row.function), 5).mean()
        / (row.mean - problem.optimum)
        for row in table.itertuples()
    ]
    assert 0.6 < stats.gmean(ratios) < 1.6


@pytest.mark.parametrize("function", ["F5", "F10", "F21"])
@pytest.mark.slow
def test_jso_is_near_its_authors_entry(function):
    entry = pd.read_csv(ROOT / "benchmarks/jso-cec2017-d30.csv", index_col="function").loc[function]
    ours = errors("jso", get_problem("cec2017", function), 10, maxfev=300_000)
    assert abs(ours.mean() - entry.mean_error) < 4 * entry["std"] / np.sqrt(10)


def test_de_behaves_as_scipys_rand1bin():
    problem, box = get_problem("classic_moved", "sphere", 10), [(-100, 100)] * 10
    same = {
        "strategy": "rand1bin",
        "popsize": 3,
        "mutation": 0.5,
        "recombination": 0.9,
        "init": "random",
    }
    same |= {"maxiter": 60, "tol": 0, "polish": False, "updating": "deferred", "vectorized": True}
    theirs = [
        differential_evolution(lambda x: problem(x.T), box, rng=n, **same).fun for n in range(20)
    ]
    assert stats.mannwhitneyu(errors("de", problem, maxiter=60), theirs).pvalue > 0.001


def test_lshade_behaves_as_minionpys():
    peer, box = minionpy.CEC2017Functions(5, 10), [(-100, 100)] * 10
    runs = (
        minionpy.Minimizer(peer, box, algo="LSHADE", maxevals=20_000, seed=n) for n in range(1, 16)
    )
    theirs = [run.optimize().fun - 500 for run in runs]
    ours = errors("lshade", get_problem("cec2017", 5, 10), maxfev=20_000)
    assert 2 / 3 < ours.mean() / np.mean(theirs) < 1.5


@pytest.mark.parametrize("function", ["F5", "F10", "F21"])
@pytest.mark.slow
def test_lsrtde_is_near_its_authors_entry(function):
    table = pd.read_csv(ROOT / "benchmarks/lsrtde-cec2017-d30.csv", index_col="function")
    entry, ours = (
        table.loc[function],
        errors("lsrtde", get_problem("cec2017", function), 10, maxfev=300_000),
    )
    error = np.hypot(stats.sem(ours), entry["std"] / np.sqrt(entry.runs))
    assert abs(ours.mean() - entry.mean_error) < 3 * error


def test_lsrtde_shrinks_its_recent_list_as_the_authors_program_does():
    def kept(values, size):
        f = np.array(values, float)
        points = lsrtde.Points(f[:, None].copy(), f, np.arange(len(f)))
        numba.njit(lambda *a: shrink(*a))(points, len(f), size)
        assert points.x[:size, 0].tolist() == f[:size].tolist()
        return f[:size].tolist()

    shrink = lsrtde.shrink
    assert kept([5, 9, 1, 7, 2], 3) == [5, 1, 2]
    assert kept([5, 9, 7, 1, 8], 2) == [5, 7]  # Once the last is the worst, the end is cut off.


SHIFT = np.arange(-45, 46, 10)


@pytest.mark.parametrize(
    ("method", "kind", "options", "mean", "std"),
    [  # 300 runs of an independent program, which was checked against PSO.m and SCA.m in Octave.
        ("pso", "sphere", {"w_end": 0.2, "kappa": 0.03}, 8.26e-4, 1.08e-3),
        ("pso", "rastrigin", {"w_end": 0.2, "kappa": 6 / 10.24}, 22.80, 8.68),
        ("sca", "sphere", {}, 1198, 529),
        ("sca", "rastrigin", {}, 50.87, 9.72),
    ],
)
def test_pso_and_sca_give_the_reference_figures(method, kind, options, mean, std):
    half, shift = (100, SHIFT) if kind == "sphere" else (5.12, SHIFT / 20)
    problem = Composite([Component(shift, [(Basic[kind.upper()], np.eye(10))])], half, 0.0)
    ours = errors(method, problem, 300, maxiter=100, options=options)
    assert abs(ours.mean() - mean) < 3 * np.hypot(stats.sem(ours), std / np.sqrt(300))
    assert 0.7 < ours.std(ddof=1) / std < 1.4
