"""Differential evolution, DE/rand/1/bin (Storn and Price, 1997).

N evaluations at the start and per generation. The forms:

- textbook: three distinct donors, and one coordinate that always crosses over.
- storn: as Storn's MATLAB routine, whose defaults are f = 0.8, cr = 0.5 and N = 10 D. Donors come
  from one shuffled list and two rotations of it, and no coordinate is forced.
- dithered: as in many MATLAB collections, which use cr = 0.2. F is drawn per coordinate from
  U(0.2, 0.8), and a strictly better trial replaces its parent at once.
"""

from typing import Literal, NamedTuple

from mkoa.core.evaluator import Evaluator, copy, evaluate, evaluate_all, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks, indices, where
from mkoa.core.options import Factor, Population, Share
from mkoa.core.population import clone, counting, evaluated, keep_if_better, random_rows, vector
from mkoa.core.random import Rng, below, below_except, permute, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="DE", citation="storn1997de")
TEXTBOOK, STORN, DITHERED = range(3)


class Options(NamedTuple):
    population: Population = 30
    f: Factor = 0.5  # The scale factor F.
    cr: Share = 0.9  # The crossover rate CR.
    form: Literal["textbook", "storn", "dithered"] = "textbook"  # The form of rand/1/bin.


SPACE = {"population": POPULATION, "f": Range(0.1, 1), "cr": Range(0, 1)}


@routine
def distinct_donors(rng: Rng, n: int, i: int) -> tuple[int, int, int]:
    a = below_except(rng, n, i, i)
    b = c = below_except(rng, n, i, a)
    while c == b:
        c = below_except(rng, n, i, a)
    return a, b, c


@routine
def breed(
    rng: Rng, x: Floats, i: int, donors: tuple[int, int, int], options: Options, u: Floats
) -> None:
    a, b, c = donors
    forced = -1 if options.form == STORN else below(rng, len(u))
    for j in blocks(len(u)):
        scale = 0.2 + 0.6 * uniforms(rng) if options.form == DITHERED else options.f
        crosses = (uniforms(rng) < options.cr) | (indices(j) == forced)
        u[j] = where(crosses, x[a][j] + scale * (x[b][j] - x[c][j]), x[i][j])


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n = options.population
    x = random_rows(ev, rng, n)
    f = evaluated(ev, x)
    u, y, order = clone(x), vector(n), counting(n)
    while next_iteration(ev):
        if options.form == DITHERED:
            for i in range(n):
                breed(rng, x, i, distinct_donors(rng, n, i), options, u[i])
                keep_if_better(x, f, i, u[i], evaluate(ev, u[i]))
            continue
        if options.form == STORN:
            permute(rng, order)
            first = 1 + below(rng, 4)
            second = first + 1 + below_except(rng, 4, first - 1, first - 1)
            for i in range(n):
                donors = order[(i + second) % n], order[i], order[(i + first) % n]
                breed(rng, x, i, donors, options, u[i])
        else:
            for i in range(n):
                breed(rng, x, i, distinct_donors(rng, n, i), options, u[i])
        evaluate_all(ev, u, y)
        for i in range(n):
            if y[i] <= f[i]:
                copy(u[i], x[i])
                f[i] = y[i]
