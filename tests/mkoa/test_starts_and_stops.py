"""Start points, a budget of time, stalling, and Ctrl-C."""

import pickle
import time

import numpy as np
import pytest

from mkoa import get_problem, method_names, minimize

BOX = [(-5, 5)] * 4
STARTS = [[1.0, 2, 3, 4], [0.5, 0.5, 0.5, 0.501]]


def sampler(fun, bounds, budget, rng):
    for _ in range(budget):
        fun(rng.uniform(*bounds.T))


def six(objf, lb, ub, dim, agents, iterations):
    for _ in range(iterations):
        objf(np.random.uniform(lb, ub, (agents, dim)))


OTHERS = ["mealpy:OriginalPSO", sampler, six]


@pytest.mark.parametrize("method", [n for n in method_names() if not n[-1].isdigit()] + OTHERS)
def test_start_points_are_evaluated_first(method):
    seen = []
    result = minimize(
        lambda x: seen.append(x.tolist()) or x @ x, BOX, method=method, x0=STARTS, maxfev=70, rng=1
    )
    assert seen[:2] == STARTS and len(seen) == result.nfev == 70


@pytest.mark.parametrize(
    "method", ["mkoa", "de", "gwo", "jso", "cmaes", "scipy_de", "dual_annealing", *OTHERS[:2]]
)
def test_they_join_the_population(method):
    """Then they change where it looks later, although they have the same value."""

    def later_points(x0):
        seen = []
        minimize(
            lambda x: seen.append(x.tolist()) or len(seen),
            BOX,
            method=method,
            x0=x0,
            maxfev=400,
            rng=1,
        )
        return seen[-100:]

    assert (later_points(STARTS[0]) != later_points(STARTS[1])) == (method is not sampler)


def test_a_built_in_problem_is_left_as_it_was():
    problem = get_problem("classic", "sphere", 4)
    assert minimize(problem, x0=[0] * 4, maxfev=1).fun == 0 < minimize(problem, maxfev=1).fun
    assert pickle.loads(pickle.dumps(problem.starting_at(STARTS))).x0.tolist() == STARTS


@pytest.mark.parametrize("x0", [[1, 2], [9, 0, 0, 0], [np.nan] * 4, "a", [[[0] * 4]]])
def test_wrong_start_points(x0):
    with pytest.raises(ValueError, match="x0 must"):
        minimize(sum, BOX, x0=x0)


@pytest.mark.parametrize("method", ["gwo", "ssa", "cmaes", "scipy_de", *OTHERS])
def test_a_budget_of_time_ends_the_run_with_its_best_point(method, monkeypatch):
    """Each evaluation takes a second of this clock."""
    values = []
    monkeypatch.setattr("mkoa.clock.working_time", lambda: float(len(values)))
    result = minimize(
        lambda x: values.append(x @ x) or x @ x, BOX, method=method, maxtime=700, rng=1
    )
    assert result.success and result.nfev == len(values) == 700 and result.fun == min(values)


@pytest.mark.parametrize(("seconds", "restart"), [(30, 1), (500, 11), (50_000, 1001)])
def test_trial_passes_take_a_fiftieth_of_the_time(monkeypatch, seconds, restart):
    """Here each evaluation takes one second."""
    values, passes = [], []
    monkeypatch.setattr("mkoa.clock.working_time", lambda: float(len(values)))

    def sampler(fun, bounds, budget, rng):
        passes.append((len(values), budget))
        for _ in range(budget):
            fun(bounds[:, 0])

    minimize(lambda x: values.append(0) or 0.0, BOX, method=sampler, maxtime=seconds)
    start, budget = passes[-1]
    assert start == restart and budget == pytest.approx(1.05 * (seconds - start), abs=1)
    assert len(values) == seconds


def test_a_schedule_follows_the_time():
    """L-SHADE's population shrinks from 180 to 4, so late iterations are short."""
    counts, start = [], time.monotonic()

    def note(intermediate_result):
        counts.append(intermediate_result.nfev)

    minimize(get_problem("cec2017", 5, 10), method="lshade", maxtime=0.3, callback=note)
    assert time.monotonic() - start >= 0.3 and np.diff(counts)[-1] < np.diff(counts)[0]
    assert minimize(get_problem("cec2017", 5, 10), maxtime=1e6, maxfev=99).nfev == 99


@pytest.mark.parametrize("method", ["de", "mkoa", "cmaes", six])
@pytest.mark.parametrize("calls", [17, 30, 95])
def test_ctrl_c_keeps_the_best_point(method, calls):
    seen = []

    def falling(x):
        if len(seen) == calls:
            raise KeyboardInterrupt
        seen.append(x.tolist())
        return -len(seen)

    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(falling, BOX, method=method, rng=1)
    result = caught.value.result
    assert (result.fun, result.x.tolist(), result.nfev) == (-calls, seen[-1], calls)
    assert not result.success and f"fun = {-calls}" in caught.value.__notes__[0]


@pytest.mark.parametrize("method", [n for n in method_names() if not n[-1].isdigit()] + OTHERS)
def test_a_run_stalls_exactly_so_many_evaluations_after_its_last_improvement(method):
    calls = []

    def falls_for_37_calls(x):
        calls.append(x)
        return -min(len(calls), 37)

    result = minimize(falls_for_37_calls, BOX, method=method, maxfev=5000, maxstall=50, rng=1)
    assert len(calls) == result.nfev == 87
    assert result.success and "stalled" in result.message


def test_a_compiled_problem_stalls_too_and_the_run_is_the_start_of_a_longer_one():
    problem, settings = get_problem("cec2017", 5, 10), {"method": "gwo", "maxfev": 9000, "rng": 1}
    short, long = minimize(problem, maxstall=40, **settings), minimize(problem, **settings)
    improved = long.curve[:, 0]
    last = improved[np.argmax(np.diff(improved) > 40)]
    assert short.nfev == last + 40
    assert short.fun == long.curve[improved == last, 1]


def test_less_violation_is_an_improvement_and_a_budget_of_time_stalls_too():
    violations = iter(range(99, -(10**6), -1))
    settings = {"method": sampler, "maxtime": 60, "maxstall": 10}
    assert (
        minimize(lambda x: 0, BOX, inequalities=lambda x: next(violations), **settings).nfev == 110
    )
