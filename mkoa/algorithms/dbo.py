"""Dung beetle optimizer (Xue and Shen, 2023), as the authors' program behaves.

N evaluations at the start and per iteration. `x` holds the latest positions, `p` the personal
bests, and `q` those of the iteration before. The roles follow the index: 6, 6, 7 and 11 beetles of
30, and the same shares of any other number.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF, clip, minimum, nearest, tan_turns
from mkoa.core.evaluator import Evaluator, copy, evaluate_all, next_iteration, progress_from_one
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, inline, routine
from mkoa.core.lanes import Block, Real, blocks
from mkoa.core.options import Factor, Population
from mkoa.core.population import (
    best_of,
    clone,
    copy_rows,
    evaluated,
    keep_better,
    random_rows,
    update_best,
    vector,
    worst_of,
)
from mkoa.core.random import Rng, below, normal, normals, uniform, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="DBO", citation="xue2023dbo")


class Options(NamedTuple):
    population: Population = 30
    k: Factor = 0.1  # Deflection of a rolled ball.
    b: Factor = 0.3  # Weight of the distance from the worst position.
    s: Factor = 0.5  # Step of the thieves.


SPACE = {
    "population": POPULATION,
    "k": Range(0.01, 1, log=True),
    "b": Range(0, 1),
    "s": Range(0.01, 2, log=True),
}


@routine
def roll(rng: Rng, x: Floats, p: Floats, q: Floats, worst: Floats, options: Options) -> None:
    for i in range(len(x)):
        deflection = options.k if uniform(rng) < 0.9 else -options.k
        for j in blocks(len(worst)):
            x[i][j] = p[i][j] + options.b * abs(p[i][j] - worst[j]) + deflection * q[i][j]


@routine
def dance(rng: Rng, x: Floats, p: Floats, q: Floats) -> None:
    for i in range(len(x)):
        # At 90° the authors' program gets the tangent of the float nearest π/2.
        slope = minimum(tan_turns((1 + below(rng, 180)) / 360), 1.633123935319537e16)
        for j in blocks(x.shape[1]):
            x[i][j] = p[i][j] + slope * abs(p[i][j] - q[i][j])


@inline
def region(ev: Evaluator, centre: Floats, radius: float, j: Block) -> tuple[Real, Real]:
    """The limits (1 - R) c and (1 + R) c. Where c < 0 they are reversed, and are left so."""
    return (
        clip((1.0 - radius) * centre[j], ev.lower[j], ev.upper[j]),
        clip((1.0 + radius) * centre[j], ev.lower[j], ev.upper[j]),
    )


@routine
def breed(ev: Evaluator, rng: Rng, x: Floats, p: Floats, c: Floats, radius: float) -> None:
    for i in range(len(x)):
        for j in blocks(len(c)):
            low, high = region(ev, c, radius, j)
            egg = c[j] + uniforms(rng) * (p[i][j] - low) + uniforms(rng) * (p[i][j] - high)
            x[i][j] = clip(egg, low, high)


@routine
def forage(ev: Evaluator, rng: Rng, x: Floats, p: Floats, g: Floats, radius: float) -> None:
    for i in range(len(x)):
        step = normal(rng)
        for j in blocks(len(g)):
            low, high = region(ev, g, radius, j)
            x[i][j] = p[i][j] + step * (p[i][j] - low) + uniforms(rng) * (p[i][j] - high)


@routine
def steal(rng: Rng, x: Floats, p: Floats, c: Floats, g: Floats, step: float) -> None:
    for i in range(len(x)):
        for j in blocks(len(g)):
            x[i][j] = g[j] + step * normals(rng) * (abs(p[i][j] - c[j]) + abs(p[i][j] - g[j]))


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    brood, foragers, thieves = nearest(0.2 * n), nearest(0.4 * n), nearest(19 * n / 30)
    x = random_rows(ev, rng, n)
    y = evaluated(ev, x)
    p, q, f = clone(x), clone(x), y.copy()
    worst, c, g = vector(dim), vector(dim), vector(dim)
    f_g = update_best(p, f, g, INF)
    while next_iteration(ev):
        radius = 1.0 - progress_from_one(ev)
        copy(x[worst_of(y)], worst)
        if uniform(rng) < 0.9:
            roll(rng, x[:brood], p, q, worst, options)
        else:
            dance(rng, x[:brood], p, q)
        evaluate_all(ev, x[:brood], y[:brood])
        copy(x[best_of(y)], c)
        breed(ev, rng, x[brood:foragers], p[brood:], c, radius)
        forage(ev, rng, x[foragers:thieves], p[foragers:], g, radius)
        steal(rng, x[thieves:], p[thieves:], c, g, options.s)
        evaluate_all(ev, x[brood:], y[brood:])
        copy_rows(p, q)
        keep_better(p, f, x, y)
        f_g = update_best(p, f, g, f_g)
