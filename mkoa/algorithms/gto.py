"""Giant trevally optimizer (Sadeeq and Abdulazeez, 2022), after mealpy's port of their code.

Its Lévy steps use Mantegna's σ where that port uses σ², so they are 1.44 times as long.

N evaluations at the start. Per iteration, version 1.0.2 uses 3N, and version 1.0.1, in which each
fish tries N - 1 times in the first and last sweep, uses 2N² - N.
"""

from typing import Literal, NamedTuple

from mkoa.core.elementary import INF, sin_turns
from mkoa.core.evaluator import (
    Evaluator,
    copy,
    evaluate,
    evaluate_all,
    next_iteration,
    progress_from_one,
)
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks, lane_sum
from mkoa.core.options import Factor, Population
from mkoa.core.population import (
    copy_rows,
    counting,
    evaluated,
    in_box,
    keep_better,
    mean_row,
    move_row,
    random_rows,
    rows,
    sort_order,
    update_best,
    vector,
)
from mkoa.core.random import Rng, levy_steps, uniform
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="GTO", citation="sadeeq2022gto")
VERSION_1_0_2 = 0


class Options(NamedTuple):
    population: Population = 30
    step: Factor = 0.01  # The scale of the Lévy flights.
    a: Factor = 0.4  # Pull of the best point when choosing an area.
    version: Literal["1.0.2", "1.0.1"] = "1.0.2"  # The version of the authors' program.


SPACE = {"population": POPULATION, "step": Range(0.001, 1, log=True), "a": Range(0, 1)}


@routine
def roam(ev: Evaluator, rng: Rng, g: Floats, step: float, z: Floats) -> None:
    """The wide search."""
    for i in range(len(z)):
        shrink, share = uniform(rng), uniform(rng)
        for j in blocks(len(g)):
            z[i][j] = shrink * g[j] + in_box(ev, j, share) * step * levy_steps(rng)


@routine
def choose_area(rng: Rng, fish: Floats, g: Floats, mean: Floats, a: float, z: Floats) -> None:
    r = uniform(rng)
    for j in blocks(len(g)):
        z[j] = a * r * g[j] + mean[j] - r * fish[j]


@routine
def attack(rng: Rng, x: Floats, f: Floats, g: Floats, leap: float, z: Floats) -> None:
    """The position is multiplied by the raw fitness, so a constant added to f changes this move."""
    for i in range(len(x)):
        sine, distance = sin_turns(uniform(rng)), 0.0
        for j in blocks(len(g)):
            distance += abs(g[j] - x[i][j])
        distortion = lane_sum(distance) * sin_turns(1.3296 * sine / 360.0)
        for j in blocks(len(g)):
            z[i][j] = x[i][j] * sine * f[i] + distortion + leap


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    tries = 1 if options.version == VERSION_1_0_2 else n - 1
    x = random_rows(ev, rng, n)
    f = evaluated(ev, x)
    z, y, start, f_start = rows(n, dim), vector(n), rows(n, dim), vector(n)
    g, mean, order, spare = vector(dim), vector(dim), counting(n), counting(n)
    f_g = update_best(x, f, g, INF)
    while next_iteration(ev):
        leap = 2.0 * uniform(rng) * (1.0 - progress_from_one(ev))  # H
        for _ in range(tries):
            roam(ev, rng, g, options.step, z)
            evaluate_all(ev, z, y)
            keep_better(x, f, z, y)
        f_g = update_best(x, f, g, f_g)

        sort_order(f, order, spare)
        mean_row(x, mean)
        for i in order:
            choose_area(rng, x[i], g, mean, options.a, z[i])
            y[i] = evaluate(ev, z[i])
            if y[i] < f[i] and options.version == VERSION_1_0_2:
                move_row(x, i, z[i], mean)
        keep_better(x, f, z, y)
        f_g = update_best(x, f, g, f_g)

        copy_rows(x, start)
        copy(f, f_start)
        for _ in range(tries):
            attack(rng, start, f_start, g, leap, z)
            evaluate_all(ev, z, y)
            keep_better(x, f, z, y)
        f_g = update_best(x, f, g, f_g)
