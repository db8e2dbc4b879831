"""Velocity pausing PSO (Shami et al., 2023).

It behaves as the authors' program with c1 = c2 = 2 and kappa = 0.1, which are not the defaults.
N/2 evaluations at the start, and N per iteration.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF, clip, exp, nearest, power
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress_from_one
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Factor, Population, Share
from mkoa.core.population import (
    copy_rows,
    evaluated,
    keep_better,
    random_rows,
    rows,
    update_best,
    vector,
)
from mkoa.core.random import Rng, uniform, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="VPPSO", citation="shami2023vppso")


class Options(NamedTuple):
    population: Population = 30
    c1: Factor = 1.5  # The pull of a particle's own best point.
    c2: Factor = 1.5  # The pull of the swarm's best point.
    alpha: Share = 0.3  # The chance that a velocity is updated instead of paused.
    kappa: Factor = 0.25  # The speed limit, as a share of the range.


SPACE = {
    "population": POPULATION,
    "c1": Range(0, 3),
    "c2": Range(0, 3),
    "alpha": Range(0, 1),
    "kappa": Range(0.01, 1, log=True),
}


@routine
def steer(
    ev: Evaluator, rng: Rng, x: Floats, v: Floats, p: Floats, g: Floats, a: float, options: Options
) -> None:
    exponent, cognitive, social = (
        uniform(rng) * a,
        options.c1 * uniform(rng),
        options.c2 * uniform(rng),
    )
    for j in blocks(len(g)):
        limit = options.kappa * (ev.upper[j] - ev.lower[j])
        speed = power(abs(v[j]), exponent) + cognitive * (p[j] - x[j]) + social * (g[j] - x[j])
        v[j] = clip(speed, -limit, limit)


@routine
def circle(rng: Rng, x: Floats, g: Floats, a: float) -> None:
    """The second swarm has no memory: it is drawn anew around the best point."""
    for j in blocks(len(g)):
        reach = a * power(abs(g[j]), a)
        for i in range(len(x)):
            x[i][j] = g[j] + (2.0 * uniforms(rng) - 1.0) * reach


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim, first = options.population, len(ev.lower), nearest(options.population / 2)
    p = random_rows(ev, rng, first)
    f = evaluated(ev, p)
    x, y, v, g = rows(n, dim), vector(n), rows(first, dim), vector(dim)
    copy_rows(p, x[:first])
    f_g = update_best(p, f, g, INF)
    while next_iteration(ev):
        a = exp(-power(2.5 * progress_from_one(ev), 2.5))
        for i in range(first):
            if uniform(rng) < options.alpha:
                steer(ev, rng, x[i], v[i], p[i], g, a, options)
            for j in blocks(dim):
                x[i][j] += v[i][j]
        circle(rng, x[first:], g, a)
        evaluate_all(ev, x, y)
        keep_better(p, f, x, y)
        f_g = update_best(x, y, g, f_g)
