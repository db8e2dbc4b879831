"""Grey wolf optimizer (Mirjalili, Mirjalili and Lewis, 2014), as the authors' program behaves.

N evaluations per iteration.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, allocating, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Population
from mkoa.core.population import keep_if_better, random_rows, rows, vector
from mkoa.core.random import Rng, uniforms
from mkoa.core.space import POPULATION

FACTS = Facts(label="GWO", citation="mirjalili2014gwo")


class Options(NamedTuple):
    population: Population = 30


SPACE = {"population": POPULATION}


@allocating
def no_leaders(dim: int) -> tuple[Floats, Floats]:
    """α, β and δ before any wolf is evaluated: at the origin, with infinite fitness."""
    fitness = vector(3)
    fitness[0] = fitness[1] = fitness[2] = INF
    return rows(3, dim), fitness


@routine
def elect(x: Floats, f: Floats, leaders: Floats, fitness: Floats) -> None:
    """A displaced leader is dropped, not demoted, and a tie with a leader changes nothing."""
    for i in range(len(x)):
        for rank in range(3):
            if f[i] <= fitness[rank]:
                keep_if_better(leaders, fitness, rank, x[i], f[i])
                break


@routine
def hunt(rng: Rng, x: Floats, leaders: Floats, a: float) -> None:
    """Move each wolf to the mean of three points, one around each leader."""
    for i in range(len(x)):
        for j in blocks(x.shape[1]):
            total = 0.0
            for rank in range(3):
                leader = leaders[rank][j]
                reach, pull = a * (2.0 * uniforms(rng) - 1.0), 2.0 * uniforms(rng)  # A and C
                total += leader - reach * abs(pull * leader - x[i][j])
            x[i][j] = total / 3.0


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    x, f = random_rows(ev, rng, options.population), vector(options.population)
    leaders, fitness = no_leaders(len(ev.lower))
    while next_iteration(ev):
        a = 2.0 - 2.0 * progress(ev)
        evaluate_all(ev, x, f)
        elect(x, f, leaders, fitness)
        hunt(rng, x, leaders, a)
