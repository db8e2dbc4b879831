"""Global-best particle swarm with an inertia weight (Kennedy, Eberhart 1995; Shi, Eberhart 1998).

The steps are those of the much-copied PSO.m, except that every particle is clipped to the box, and
that the speed limit is a share of the range. N evaluations per iteration.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF, clip
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress_from_one
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Factor, Population
from mkoa.core.population import clone, keep_better, random_rows, rows, update_best, vector
from mkoa.core.random import Rng, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="PSO", citation="kennedy1995pso,shi1998pso")


class Options(NamedTuple):
    population: Population = 30
    w_start: Factor = 0.9  # The inertia weight at the start.
    w_end: Factor = 0.4  # The inertia weight at the end.
    c1: Factor = 2.0  # The pull of a particle's own best point.
    c2: Factor = 2.0  # The pull of the swarm's.
    kappa: Factor = 0.2  # The speed limit, as a share of each variable's range.


SPACE = {
    "population": POPULATION,
    "w_start": Range(0.2, 1),
    "w_end": Range(0, 0.9),
    "c1": Range(0, 3),
    "c2": Range(0, 3),
    "kappa": Range(0.01, 1, log=True),
}


@routine
def fly(
    ev: Evaluator, rng: Rng, x: Floats, v: Floats, p: Floats, g: Floats, w: float, options: Options
) -> None:
    for j in blocks(len(g)):
        cognitive = options.c1 * uniforms(rng) * (p[j] - x[j])
        social = options.c2 * uniforms(rng) * (g[j] - x[j])
        limit = options.kappa * (ev.upper[j] - ev.lower[j])
        speed = clip(w * v[j] + cognitive + social, -limit, limit)
        v[j], x[j] = speed, x[j] + speed


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    x, f, v = random_rows(ev, rng, n), vector(n), rows(n, dim)
    p, f_p, g, f_g = clone(x), vector(n), clone(x)[0], INF
    f_p[:] = INF
    while next_iteration(ev):
        tau = progress_from_one(ev)
        evaluate_all(ev, x, f)
        keep_better(p, f_p, x, f)
        f_g = update_best(x, f, g, f_g)
        w = options.w_start - (options.w_start - options.w_end) * tau
        for i in range(n):
            fly(ev, rng, x[i], v[i], p[i], g, w, options)
