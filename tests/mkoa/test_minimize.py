import random
import signal
import time
import traceback

import numpy as np
import pytest
from commands import posix_only
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from mkoa import Choice, Problem, check_algorithm, get_problem, minimize

BOX = [(-5, 5)] * 2


def bowl(x, centre=0.0):
    return float(np.sum((x - centre) ** 2))


def test_scipy_habits():
    result = minimize(
        bowl,
        Bounds([-5, -5], 5),
        args=(2.0,),
        options={"maxiter": 200},
        rng=np.random.default_rng(1),
    )
    assert isinstance(result, OptimizeResult) and result.success and result.nit == 200
    assert result.x == pytest.approx([2, 2], abs=1e-6)


@pytest.mark.parametrize("rule", ["penalty", "feasibility_first"])
@pytest.mark.parametrize(
    "given",
    [
        {"constraints": LinearConstraint([[1, 1]], 2, np.inf)},
        {"constraints": [NonlinearConstraint(lambda x: x[0] + x[1], 2, 9)]},
        {"constraints": {"type": "ineq", "fun": lambda x, b: x[0] + x[1] - b, "args": (2,)}},
        {"constraints": Bounds(1, 5)},
        {"inequalities": lambda x: 2 - x[0] - x[1]},
        {"equalities": lambda x: x[0] + x[1] - 2},
    ],
)
def test_constraints_report_the_true_objective(given, rule):
    result = minimize(bowl, BOX, method="jso", maxfev=6000, rng=1, constraint_rule=rule, **given)
    assert result.success and result.maxcv == 0 and result.fun == bowl(result.x)
    assert result.x == pytest.approx([1, 1], abs=2e-3)


def test_vectorized_constraints_take_columns():
    limit = NonlinearConstraint(lambda x: x[0] + x[1], 2, np.inf)
    one, many = (
        minimize(lambda x: (x**2).sum(0), BOX, constraints=limit, maxiter=20, rng=1, vectorized=v)
        for v in (False, True)
    )
    assert one.x.tolist() == many.x.tolist()


def test_a_feasible_point_beats_any_infeasible_one_even_under_a_weak_penalty():
    result = minimize(
        lambda x: x[0], [(0, 1)], inequalities=lambda x: 0.5 - x[0], penalty=1e-6, rng=1
    )
    assert result.success and result.fun >= 0.5


def test_no_feasible_point():
    result = minimize(bowl, BOX, inequalities=lambda x: 7 - x[0], maxiter=50, rng=1)
    assert not result.success and "No feasible point" in result.message
    assert result.maxcv == pytest.approx(2) and result.fun == bowl(result.x)


def test_integers_and_maximisation():
    seen = []

    def hill(x):
        seen.append(x[0])
        return 3 - bowl(x, 1.3)

    result = minimize(hill, [(-2.6, 2.6), (-5, 5)], integrality=[True, False], maximize=True, rng=1)
    assert set(seen) == {-2, -1, 0, 1, 2} and result.x[0] == 1
    assert result.fun == pytest.approx(2.91) and (np.diff(result.curve[:, 1]) >= 0).all()


def test_beating_the_declared_optimum_is_flagged():
    with pytest.warns(UserWarning, match="declared optimum"):
        assert minimize(Problem(bowl, BOX, optimum=1), maxiter=20, rng=1).beats_optimum


def test_callbacks():
    seen = []
    result = minimize(
        bowl, BOX, maxiter=5, callback=lambda intermediate_result: seen.append(intermediate_result)
    )
    assert [step.nit for step in seen] == [1, 2, 3, 4, 5] and seen[-1].fun == result.fun
    stopped = minimize(get_problem("cec2017", 1), method="gwo", callback=lambda x: len(x) == 30)
    assert (stopped.nfev, stopped.success) == (30, False)


@pytest.mark.parametrize("method", ["mkoa", "cmaes", "scipy_de"])
def test_an_exception_keeps_its_traceback(method):
    def broken(x):
        return {}["missing"]

    with pytest.raises(KeyError) as caught:
        minimize(broken, BOX, method=method)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@posix_only
def test_a_compiled_run_can_be_interrupted():
    problem = get_problem("cec2017", 1)
    minimize(problem, maxfev=1)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        minimize(problem, maxfev=10**9)
    signal.signal(signal.SIGALRM, previous)


def test_a_curve_longer_than_the_buffer_is_whole():
    values = iter(range(0, -20_000, -1))
    curve = minimize(lambda x: next(values), BOX, method="random", maxfev=20_000).curve
    assert curve.tolist() == [[n + 1, -n] for n in range(20_000)]


@pytest.mark.parametrize(
    "wrong",
    [
        {"bounds": None}, {"bounds": []}, {"bounds": [(1, 0)]}, {"bounds": [(0, np.inf)]},
        {"bounds": [(0, None)]}, {"bounds": [1, 2]}, {"bounds": [(0, 1)] * 100_001},
        {"bounds": [(0, 1)] * 10_000, "options": {"population": 10_000}},
        {"method": "nope"}, {"method": 3}, {"maxiter": 0}, {"maxfev": -1}, {"maxfev": 2.5},
        {"options": {"mu": 1}}, {"options": {"population": 1}}, {"options": {"mu0": "x"}},
        {"options": {"cloud": 1}}, {"seed": 1}, {"rng": -1}, {"callback": 1}, {"constraints": bowl},
        {"integrality": [True] * 3}, {"bounds": [(0.2, 0.8)], "integrality": True},
        {"constraint_rule": "none"}, {"fun": 3}, {"fun": lambda x: None}, {"fun": lambda x: x},
        {"constraints": LinearConstraint([[1, 1, 1]], 0, 1)},
    ],
)  # fmt: skip
def test_wrong_arguments(wrong):
    with pytest.raises((ValueError, TypeError)):
        minimize(**{"fun": bowl, "bounds": BOX} | wrong)


def test_an_own_algorithm_cannot_cheat():
    def cheat(fun, bounds, budget, rng):
        x = np.array([1.0, 0.0])
        fun(x)
        x[:], bounds[:] = 0, 1e9
        while True:
            try:
                try:  # noqa: SIM105
                    fun([[99, np.nan], [-99, 99]])
                except:  # noqa: E722
                    pass
            except:  # noqa: E722
                continue

    seen = []
    result = minimize(lambda x: seen.append(x.copy()) or bowl(x), BOX, method=cheat, maxfev=50)
    assert len(seen) == 50 and np.abs(seen).max() == 5 and result.x.tolist() == [1, 0]


def test_an_own_algorithm_on_global_random_state_is_reproducible_and_leaves_it_alone():
    def casual(fun, bounds, budget, rng):
        fun([np.random.rand(), random.random()])

    state = random.getstate(), np.random.get_state()[1].tolist()
    first, again, other = (minimize(bowl, BOX, method=casual, rng=seed) for seed in (1, 1, 2))
    assert first.x.tolist() == again.x.tolist() and (first.x != other.x).all()
    assert first.nfev == 1 and "before the end" in first.message
    assert state == (random.getstate(), np.random.get_state()[1].tolist())


@pytest.mark.parametrize("option", [{}, {1: 2}, "plain"])
def test_a_result_can_be_printed(option):
    assert "nfev: 40" in str(minimize(lambda x: x @ x, [(-5, 5)] * 3, method="gwo", maxfev=40))
    seen = []
    result = minimize(
        Problem(lambda setting: 1.5, variables={"setting": Choice([option])}),
        method="gwo",
        maxfev=70,
        callback=lambda intermediate_result: seen.append(str(intermediate_result)),
    )
    assert all(f"'setting': {option!r}" in text for text in (str(result), seen[0]))


def sampler(draw):
    def search(fun, bounds, budget, rng):
        for _ in range(budget):
            fun(draw(bounds, rng))

    return search


@pytest.mark.parametrize(
    ("algorithm", "fault"),
    [
        (lambda fun, bounds: None, "must take"),
        (lambda fun, bounds, budget, rng: fun(bounds[:, 0]), "budget left"),
        (sampler(lambda bounds, rng: rng.normal(size=len(bounds))), "outside the box"),
        (
            sampler(lambda bounds, rng: np.random.default_rng(time.time_ns()).uniform(*bounds.T)),
            "same seed",
        ),
        (sampler(lambda bounds, rng: bounds[:, 0] * np.nan), "NaN"),
        (sampler(lambda bounds, rng: bounds[:, 0] + 0 * bounds[1, 0]), "IndexError"),
    ],
)
def test_the_conformance_check_names_the_fault(algorithm, fault):
    (found,) = check_algorithm(algorithm)
    assert fault in found


def test_the_conformance_check_passes_a_sound_algorithm():
    assert check_algorithm(sampler(lambda bounds, rng: rng.uniform(*bounds.T))) == []
