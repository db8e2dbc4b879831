"""Sparrow search algorithm (Xue and Shen, 2020), as the authors' program behaves.

N evaluations at the start, and N plus one per scout in each iteration. `x` holds the latest
positions and `p` the personal bests.
"""

from typing import Annotated, NamedTuple

from mkoa.core.elementary import INF, exp, nearest
from mkoa.core.evaluator import Evaluator, copy, evaluate, horizon, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks, lane_sum, where
from mkoa.core.options import Population, Share
from mkoa.core.population import (
    best_of,
    clone,
    counting,
    evaluated,
    keep_better,
    random_rows,
    sort_order,
    update_best,
    vector,
    worst_of,
)
from mkoa.core.random import Rng, normal, normals, permute, uniform, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="SSA", citation="xue2020ssa")


class Options(NamedTuple):
    population: Population = 30
    producers: Share = 0.2  # The share of the population that produces.
    safety: Share = 0.8  # ST, the safety threshold.
    scouts: Annotated[int, 0] = 20  # The sparrows that sense danger; at most N.


SPACE = {
    "population": POPULATION,
    "producers": Range(0.05, 0.8),
    "safety": Range(0.5, 1),
    "scouts": Range(0, 30, integer=True),
}


@routine
def produce(rng: Rng, p: Floats, rank: int, safe: bool, iterations: float, x: Floats) -> None:
    shrink = exp(-rank / (uniform(rng) * iterations)) if safe else 1.0
    step = 0.0 if safe else normal(rng)
    for j in blocks(len(x)):
        x[j] = p[j] * shrink + step


@routine
def follow(rng: Rng, p: Floats, leader: Floats, x: Floats) -> None:
    total = 0.0
    for j in blocks(len(x)):
        total += where(uniforms(rng) < 0.5, 1.0, -1.0) * abs(p[j] - leader[j])
    step = lane_sum(total) / len(x)
    for j in blocks(len(x)):
        x[j] = leader[j] + step


@routine
def starve(rng: Rng, p: Floats, rank: int, worst: Floats, x: Floats) -> None:
    scale = normal(rng)
    for j in blocks(len(x)):
        x[j] = scale * exp((worst[j] - p[j]) / (rank * rank))


@routine
def flee_to_best(rng: Rng, p: Floats, g: Floats, x: Floats) -> None:
    for j in blocks(len(x)):
        x[j] = g[j] + normals(rng) * abs(p[j] - g[j])


@routine
def flee_from_worst(rng: Rng, p: Floats, worst: Floats, lead: float, x: Floats) -> None:
    step = (2.0 * uniform(rng) - 1.0) / (lead + 1e-50)
    for j in blocks(len(x)):
        x[j] = p[j] + step * abs(p[j] - worst[j])


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    producers, scouts = nearest(options.producers * n), min(options.scouts, n)
    x = random_rows(ev, rng, n)
    y = evaluated(ev, x)
    p, f, order, spare = clone(x), y.copy(), counting(n), counting(n)
    worst, leader, g = vector(dim), vector(dim), vector(dim)
    f_g = update_best(p, f, g, INF)
    while next_iteration(ev):
        iterations = horizon(ev, n + scouts)
        sort_order(f, order, spare)
        last, safe = worst_of(f), uniform(rng) < options.safety
        copy(x[last], worst)
        for rank in range(1, n + 1):
            i = order[rank - 1]
            if rank == producers + 1:
                copy(x[best_of(y)], leader)
            if rank <= producers:
                produce(rng, p[i], rank, safe, iterations, x[i])
            elif rank > n / 2:
                starve(rng, p[i], rank, worst, x[i])
            else:
                follow(rng, p[i], leader, x[i])
            y[i] = evaluate(ev, x[i])
        permute(rng, order)
        for i in order[:scouts]:  # This overwrites the move above, even if that was the best yet.
            if f[i] > f_g:
                flee_to_best(rng, p[i], g, x[i])
            else:
                flee_from_worst(rng, p[i], worst, f[i] - f[last], x[i])
            y[i] = evaluate(ev, x[i])
        keep_better(p, f, x, y)
        f_g = update_best(p, f, g, f_g)
