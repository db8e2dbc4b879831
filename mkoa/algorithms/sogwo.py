"""Selective opposition based GWO (Dhargupta et al., 2020), as the authors' program behaves.

N evaluations per iteration. The program reflects at most one coordinate of a wolf, so its results
are close to those of GWO.
"""

from mkoa.algorithms.gwo import Options, elect, hunt, no_leaders
from mkoa.core.elementary import maximum, minimum
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks, lane_sum
from mkoa.core.population import random_rows, vector
from mkoa.core.random import Rng
from mkoa.core.space import POPULATION

FACTS = Facts(label="SOGWO", citation="dhargupta2020sogwo")
SPACE = {"population": POPULATION}


@routine
def widen(x: Floats, low: Floats, high: Floats) -> None:
    """Stretch the limits over the unclipped positions of all wolves but the first."""
    for i in range(1, len(x)):
        for j in blocks(len(low)):
            low[j], high[j] = minimum(x[i][j], low[j]), maximum(x[i][j], high[j])


@routine
def oppose(x: Floats, low: Floats, high: Floats, a: float) -> None:
    """In each wolf far from the first, reflect the lowest coordinate in which the two are near."""
    n = len(x)
    for i in range(3, n):
        squares = 0.0
        for j in blocks(len(low)):
            squares += (x[0][j] - x[i][j]) * (x[0][j] - x[i][j])
        if 1.0 - 6.0 * lane_sum(squares) / (n * (n * n - 1.0)) <= 0.0:
            for k in range(len(low)):
                if abs(x[0, k] - x[i, k]) < a:
                    x[i, k] = high[k] + low[k] - x[i, k]
                    break


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    x, f = random_rows(ev, rng, options.population), vector(options.population)
    leaders, fitness = no_leaders(len(ev.lower))
    low, high = ev.lower.copy(), ev.upper.copy()
    while next_iteration(ev):
        a = 2.0 - 2.0 * progress(ev)
        widen(x, low, high)
        evaluate_all(ev, x, f)
        elect(x, f, leaders, fitness)
        oppose(x, low, high, a)
        hunt(rng, x, leaders, a)
