"""The library on one core: CEC2017 at D = 30, summed over the 29 functions."""

from typing import Any

import minionpy
import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.measure import Row, Rows, at_most, duration, faster, timed
from mkoa import Problem, get_problem, minimize
from mkoa.adapters.mealpy import optimizer_class
from mkoa.problems.opfunu import CLASSES

NUMBERS = [1, *range(3, 31)]
BOX = [(-100.0, 100.0)] * 30
COMPILED = "mkoa koa hho dbo woa gwo ssa gto vppso de jade shade lshade jso sogwo ejaya random"
COMPILED += " lsrtde pso sca"


def _problems(dim: int = 30) -> list[Problem]:
    return [get_problem("cec2017", number, dim) for number in NUMBERS]


def _batch(dim: int = 30) -> Any:
    return np.random.default_rng(0).uniform(-100, 100, (1000, dim))


def _objective_alone(dim: int = 30) -> list[float]:
    """Seconds per evaluation of each function."""
    x = _batch(dim)
    return [timed(problem, x, repeats=15)[0] / len(x) for problem in _problems(dim)]


def _ours(method: str, repeats: int = 3, dim: int = 30, **settings: Any) -> tuple[float, int]:
    """Seconds and evaluations for one run on each function, after compiling."""
    minimize(_problems(dim)[0], method=method, maxfev=1)
    runs = [
        timed(minimize, p, method=method, rng=1, repeats=repeats, **settings)
        for p in _problems(dim)
    ]
    return sum(seconds for seconds, _ in runs), sum(result.nfev for _, result in runs)


def mealpy_run(algorithm: str, index: int, iterations: int) -> tuple[float, int]:
    """Seconds and evaluations of mealpy on opfunu's function `index`, which counts from 1 to 29."""
    from mealpy import FloatVar

    function = CLASSES[f"F{index}2017"](ndim=30)
    problem = {
        "obj_func": function.evaluate,
        "bounds": FloatVar(*np.transpose(BOX)),
        "log_to": None,
    }
    optimizer = optimizer_class(f"Original{algorithm.upper()}")(epoch=iterations, pop_size=30)
    return timed(optimizer.solve, problem, seed=1)[0], function.n_fe


def evaluation() -> Rows:
    x, ours = _batch().tolist(), np.array(_objective_alone())  # minionpy is faster on lists.
    peer = np.array(
        [timed(minionpy.CEC2017Functions(n, 30), x, repeats=7)[0] / len(x) for n in NUMBERS]
    )
    yield faster("Batch evaluation, mean per point; minionpy", ours.mean(), peer.mean(), 8)
    k = np.argmin(peer / ours)
    yield faster(f"The same on its least favourable function, F{NUMBERS[k]}", ours[k], peer[k], 3)


def more_suites() -> Rows:
    for year, count, dim in ((2014, 30, 30), (2020, 10, 10), (2020, 10, 20)):
        x, ours, peer = _batch(dim), 0.0, 0.0
        for number in range(1, count + 1):
            theirs = getattr(minionpy, f"CEC{year}Functions")(number, dim)
            ours += timed(get_problem(f"cec{year}", number, dim), x, repeats=15)[0]
            peer += timed(theirs, x.tolist(), repeats=7)[0]
        work = f"CEC{year} at D = {dim}, batch evaluation, mean per point; minionpy"
        yield faster(work, ours / count / len(x), peer / count / len(x), 8)


def swarms() -> Rows:
    for name in ("gwo", "woa", "hho"):
        peer = sum(mealpy_run(name, index, 500)[0] for index in range(1, 30))
        yield faster(
            f"{name.upper()}, 500 iterations; mealpy with opfunu", _ours(name)[0], peer, 100
        )


def _against_minionpy(name: str, title: str, target: float) -> Row:
    peer = 0.0
    settings = {"maxevals": 300_000, "seed": 1, "options": {"x_tol": -1.0, "f_tol": -1.0}}
    for number in NUMBERS:
        function = minionpy.CEC2017Functions(number, 30)
        seconds, result = timed(minionpy.Minimizer(function, BOX, algo=title, **settings).optimize)
        peer += seconds * 300_000 / result.nfev
    ours = _ours(name, 1, maxfev=300_000)[0]
    return faster(f"{title}, 300,000 evaluations; minionpy", ours, peer, target)


def adaptive_de() -> Rows:
    yield _against_minionpy("jso", "jSO", 5)
    yield _against_minionpy("lshade", "LSHADE", 5)


def lsrtde() -> Rows:
    yield _against_minionpy("lsrtde", "LSRTDE", 8)


def ipop_cmaes() -> Rows:
    """Each side has 30,000 evaluations. The peer's time is scaled if it stops early."""
    budget, peers = 30_000, {}
    for title in ("CMAES", "ACMAES", "RCMAES", "BIPOP_aCMAES"):
        peers[title] = 0.0
        for number in NUMBERS:
            function = minionpy.CEC2017Functions(number, 30)
            optimiser = minionpy.Minimizer(function, BOX, algo=title, maxevals=budget, seed=1)
            seconds, result = timed(optimiser.optimize)
            peers[title] += seconds * budget / result.nfev
    fastest = min(peers, key=peers.__getitem__)
    ours = _ours("ipop_cmaes", maxfev=budget)[0]
    work = f"IPOP-CMA-ES, 30,000 evaluations; minionpy's fastest, {fastest}"
    yield faster(work, ours, peers[fastest], 4)


def python_function() -> Rows:
    """Both sides run DE/rand/1/bin with 30 members on the same Python callable."""
    ours = peer = 0.0
    settings: dict[str, Any] = {
        "strategy": "rand1bin",
        "popsize": 1,
        "mutation": 0.5,
        "recombination": 0.9,
    }
    settings |= {"maxiter": 499, "tol": 0, "polish": False, "updating": "deferred", "rng": 1}
    minimize(sum, BOX, method="de", maxfev=1)
    for problem in _problems():
        seconds, result = timed(differential_evolution, problem.__call__, BOX, **settings)
        ours += timed(minimize, problem.__call__, BOX, method="de", maxfev=result.nfev, rng=1)[0]
        peer += seconds
    yield faster("DE on a Python function, 15,000 evaluations; SciPy", ours, peer, 3)


def overhead() -> Rows:
    seconds, evaluations = _ours("mkoa", repeats=7)
    alone = float(np.mean(_objective_alone()))
    yield at_most("MKOA per evaluation; its objective alone", seconds / evaluations, alone, 1.6)


def growth() -> Rows:
    """A rotation needs 100 times the work at D = 100, and an evaluation none more at N = 300."""
    small, large = (float(np.mean(_objective_alone(dim))) for dim in (10, 100))
    yield at_most("An evaluation at D = 100; at D = 10", large, small, 100)
    costs = [np.divide(*_ours("mkoa", 1, dim)) for dim in (100, 10)]
    yield at_most("MKOA per evaluation at D = 100; at D = 10", costs[0], costs[1], 100)
    by_name = {
        name: [
            _ours(name, 2, maxfev=30_000, options={"population": n})[0] / 29 / 30_000
            for n in (300, 30)
        ]
        for name in COMPILED.split()
    }
    name, (large, small) = max(by_name.items(), key=lambda item: item[1][0] / item[1][1])
    work = f"Per evaluation with 300 members; with 30 (the worst algorithm, {name})"
    yield Row(work, duration(large), duration(small), f"{large / small:.2f}× the time")
