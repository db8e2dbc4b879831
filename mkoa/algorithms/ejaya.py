"""Enhanced Jaya (Zhang, Chi and Mirjalili, 2021), as the authors' program behaves.

N evaluations per iteration; the start counts as the first.
"""

from typing import NamedTuple

from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Population
from mkoa.core.population import (
    best_of,
    clone,
    copy_rows,
    counting,
    evaluated,
    keep_better,
    mean_row,
    random_rows,
    rows,
    vector,
    worst_of,
)
from mkoa.core.random import Rng, coin, normal, permute, uniform, uniforms
from mkoa.core.space import POPULATION

FACTS = Facts(label="EJAYA", citation="zhang2021ejaya")


class Options(NamedTuple):
    population: Population = 30


SPACE = {"population": POPULATION}


@routine
def direction(rng: Rng, x: Floats, member: int, mean: Floats, result: Floats) -> None:
    """From the last member (for everyone, in that program) to between `member` and the mean."""
    share = uniform(rng)
    for j in blocks(len(mean)):
        result[j] = (1.0 - share) * x[member][j] + share * mean[j] - x[-1][j]


@routine
def move(rng: Rng, x: Floats, old: Floats, towards: Floats, away: Floats, u: Floats) -> None:
    if coin(rng):
        for j in blocks(len(u)):
            u[j] = x[j] + uniforms(rng) * towards[j] - uniforms(rng) * away[j]
    else:
        step = normal(rng)
        for j in blocks(len(u)):
            u[j] = x[j] + step * (old[j] - x[j])


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    next_iteration(ev)
    x = random_rows(ev, rng, n)
    f = evaluated(ev, x)
    history, order, u, y = clone(x), counting(n), rows(n, dim), vector(n)
    mean, towards, away = vector(dim), vector(dim), vector(dim)
    while next_iteration(ev):
        mean_row(x, mean)
        direction(rng, x, best_of(f), mean, towards)
        direction(rng, x, worst_of(f), mean, away)
        if coin(rng):
            copy_rows(x, history)
        permute(rng, order)
        for i in range(n):
            move(rng, x[i], history[order[i]], towards, away, u[i])
        evaluate_all(ev, u, y)
        keep_better(x, f, u, y)
