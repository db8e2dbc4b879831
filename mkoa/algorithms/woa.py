"""Whale optimization algorithm (Mirjalili and Lewis, 2016), as the authors' program behaves.

N evaluations per iteration.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF, cos_turns, exp
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Factor, Population
from mkoa.core.population import random_rows, update_best, vector
from mkoa.core.random import Rng, below, coin, uniform
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="WOA", citation="mirjalili2016woa")


class Options(NamedTuple):
    population: Population = 30
    b: Factor = 1.0  # The shape of the spiral.


SPACE = {"population": POPULATION, "b": Range(0.1, 3, log=True)}


@routine
def swim(rng: Rng, x: Floats, i: int, g: Floats, tau: float, b: float) -> None:
    whale = x[i]
    reach, pull = (2.0 - 2.0 * tau) * (2.0 * uniform(rng) - 1.0), 2.0 * uniform(rng)  # A and C
    turns = 1.0 + (-2.0 - tau) * uniform(rng)  # l
    if coin(rng):  # Spiral towards the best.
        spiral = exp(b * turns) * cos_turns(turns)
        for j in blocks(len(g)):
            whale[j] = g[j] + abs(g[j] - whale[j]) * spiral
    elif abs(reach) < 1.0:  # Encircle the best.
        for j in blocks(len(g)):
            whale[j] = g[j] - reach * abs(pull * g[j] - whale[j])
    else:  # Search around another whale, a new one for each coordinate.
        for k in range(len(g)):
            other = x[below(rng, len(x)), k]
            whale[k] = other - reach * abs(pull * other - whale[k])


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    x, f = random_rows(ev, rng, options.population), vector(options.population)
    g, f_g = vector(len(ev.lower)), INF
    while next_iteration(ev):
        tau = progress(ev)
        evaluate_all(ev, x, f)
        f_g = update_best(x, f, g, f_g)
        for i in range(len(x)):
            swim(rng, x, i, g, tau, options.b)
