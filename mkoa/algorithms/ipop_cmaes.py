"""CMA-ES with restarts at a doubled population (IPOP; Auger and Hansen, 2005), compiled.

As `cmaes` does, it searches the box scaled to the unit cube, and mirrors its samples at the faces.
No rule for a restart has an absolute tolerance of values, so their scale does not matter. One
iteration is one generation.
"""

import math
from typing import Annotated, NamedTuple

from mkoa.algorithms._cma import (
    Distribution,
    adapt,
    empty_generation,
    factorise,
    rates_for,
    sample,
    unit_distribution,
)
from mkoa.core.elementary import INF, maximum, rint, sqrt
from mkoa.core.evaluator import Evaluator, copy, evaluate_all, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, Integers, allocating, inline, routine
from mkoa.core.options import Population
from mkoa.core.population import clone, counting, evaluated, rows, sort_order, vector
from mkoa.core.random import Rng, uniform
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="IPOP-CMA-ES", citation="auger2005cmaes,krause2016cholesky", is_strong=True)
MAX_DIM = 3000  # The covariance matrix has D² entries.
_MOST_DOUBLINGS = 9
_MOST_NUMBERS = 2**22  # In a population that has been doubled.
_SMALLEST_STEP, _LARGEST_STEP = 1e-14, 1e3  # As shares of the range.
_ROUNDING = 1e-14  # The share by which two values may differ, and still be alike.
_FLAT_GENERATIONS = 2


class Options(NamedTuple):
    population: Population = 0  # At the start. By default 4 + 3 ln D.
    sigma: Annotated[float, 1e-12, 1.0] = 0.3  # The first step size, as a share of the range.


SPACE = {"population": POPULATION, "sigma": Range(0.01, 0.5, log=True)}


def default_population(dim: int) -> int:
    return 4 + int(3 * math.log(dim))


@allocating
def _free_variables(ev: Evaluator) -> Integers:
    """The first stands in if all are fixed."""
    free, count = counting(len(ev.lower)), 0
    for j in range(len(free)):
        if ev.upper[j] > ev.lower[j]:
            free[count], count = j, count + 1
    return free[: max(count, 1)]


@routine
def _place(ev: Evaluator, free: Integers, mean: Floats, sigma: float, y: Floats, x: Floats) -> None:
    for k in range(len(free)):
        j, u = free[k], mean[k] + sigma * y[k]  # (40)
        x[j] = ev.lower[j] + (ev.upper[j] - ev.lower[j]) * abs(u - 2 * rint(u / 2))


@inline
def _alike(a: float, b: float) -> bool:
    return a == b or abs(a - b) < _ROUNDING * abs(a)


@routine
def _has_useful_steps(model: Distribution, sigma: float) -> bool:
    variance = 0.0
    for k in range(len(model.mean)):
        variance = maximum(variance, model.covariance[k, k])
    return bool(_SMALLEST_STEP < sigma * sqrt(variance) < _LARGEST_STEP)


@allocating
def _descend(
    ev: Evaluator, rng: Rng, free: Integers, model: Distribution, sigma: float, size: int
) -> None:
    """One start, until it has converged or stalled. The waiting times are pycma's."""
    n = len(free)
    rates, generation = rates_for(n, size), empty_generation(n, size)
    x, f, order, spare = rows(size, len(ev.lower)), vector(size), counting(size), counting(size)
    factor_every = max(1, int(1 / (10 * n * (rates.c_1 + rates.c_mu))))
    settling, stagnation = 10 + 30 * n / size, 100 + 100 * n * sqrt(float(n)) / size
    age = flat = moved_at = improved_at = 0
    level = least = least_median = INF
    while next_iteration(ev):
        age += 1
        sample(rng, model, generation)
        for i in range(size):
            copy(ev.lower, x[i])
            _place(ev, free, model.mean, sigma, generation.y[i], x[i])
        evaluate_all(ev, x, f)
        sort_order(f, order, spare)
        sigma = adapt(model, rates, generation, order, sigma, age)
        best, median = f[order[0]], f[order[size // 2]]
        flat = flat + 1 if _alike(best, f[order[3 * size // 4]]) else 0
        if not _alike(best, level):
            level, moved_at = best, age
        if best < least or median < least_median:
            least, least_median, improved_at = min(least, best), min(least_median, median), age
        if flat >= _FLAT_GENERATIONS or age - moved_at > settling or age - improved_at > stagnation:
            return
        if not _has_useful_steps(model, sigma):
            return
        if age % factor_every == 0 and not factorise(model, generation):
            return


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    free, size, starts = _free_variables(ev), options.population, 0
    evaluated(ev, clone(ev.starts))
    while not ev.state.stopped:
        model = unit_distribution(len(free))
        for k in range(len(free)):
            j = free[k]
            model.mean[k] = uniform(rng)
            if starts == 0 and len(ev.starts) and ev.upper[j] > ev.lower[j]:
                model.mean[k] = (ev.best_x[j] - ev.lower[j]) / (ev.upper[j] - ev.lower[j])
        _descend(ev, rng, free, model, options.sigma, size)
        starts += 1
        if starts <= _MOST_DOUBLINGS and 2 * size * len(ev.lower) <= _MOST_NUMBERS:
            size *= 2
