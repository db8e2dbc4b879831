"""Harris hawks optimization (Heidari et al., 2019), as the authors' program behaves.

N evaluations per iteration, and one or two more for each diving hawk. Unlike that program, this one
clips a dive before evaluating it, and remembers a hawk's fitness instead of computing it again.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF
from mkoa.core.evaluator import Evaluator, evaluate, evaluate_all, next_iteration, progress
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Population
from mkoa.core.population import in_box, mean_row, move_row, random_rows, update_best, vector
from mkoa.core.random import Rng, below, coin, levy_steps, uniform, uniforms
from mkoa.core.space import POPULATION

FACTS = Facts(label="HHO", citation="heidari2019hho")


class Options(NamedTuple):
    population: Population = 30


SPACE = {"population": POPULATION}


@routine
def perch(ev: Evaluator, rng: Rng, x: Floats, i: int, g: Floats, mean: Floats, y: Floats) -> None:
    """Exploration: near a random hawk, or away from the flock."""
    r1, r2 = uniform(rng), uniform(rng)
    if coin(rng):
        other = x[below(rng, len(x))]
        for j in blocks(len(y)):
            y[j] = other[j] - r1 * abs(other[j] - 2.0 * r2 * x[i][j])
    else:
        for j in blocks(len(y)):
            y[j] = g[j] - mean[j] - r1 * in_box(ev, j, r2)


@routine
def besiege(hawk: Floats, g: Floats, energy: float, jump: float, y: Floats) -> None:
    for j in blocks(len(y)):
        if abs(energy) >= 0.5:
            y[j] = g[j] - hawk[j] - energy * abs(jump * g[j] - hawk[j])
        else:
            y[j] = g[j] - energy * abs(g[j] - hawk[j])


@routine
def dive(
    ev: Evaluator,
    rng: Rng,
    start: Floats,
    fitness: float,
    g: Floats,
    energy: float,
    jump: float,
    y: Floats,
) -> bool:
    """Try the dive Y, then the Lévy flight Z from it. Return whether one beat `fitness`."""
    for j in blocks(len(y)):
        y[j] = g[j] - energy * abs(jump * g[j] - start[j])
    if evaluate(ev, y) < fitness:
        return True
    for j in blocks(len(y)):
        y[j] += uniforms(rng) * levy_steps(rng)
    return evaluate(ev, y) < fitness


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    dim = len(ev.lower)
    x, f = random_rows(ev, rng, options.population), vector(options.population)
    g, f_g, mean, y = vector(dim), INF, vector(dim), vector(dim)
    while next_iteration(ev):
        tau = progress(ev)
        evaluate_all(ev, x, f)
        f_g = update_best(x, f, g, f_g)
        mean_row(x, mean)
        for i in range(len(x)):
            energy = 2.0 * (1.0 - tau) * (2.0 * uniform(rng) - 1.0)
            jump = 2.0 * (1.0 - uniform(rng))
            if abs(energy) >= 1.0:
                perch(ev, rng, x, i, g, mean, y)
            elif coin(rng):
                besiege(x[i], g, energy, jump, y)
            elif not dive(ev, rng, x[i] if abs(energy) >= 0.5 else mean, f[i], g, energy, jump, y):
                continue
            move_row(x, i, y, mean)
