"""jSO (Brest, Sepesy Maučec and Bošković, 2017), as the authors' C++ code behaves.

The population shrinks linearly to 4 over the budget.
"""

import math
from typing import NamedTuple

from mkoa.algorithms._adaptive_de import (
    Brood,
    draw_controls,
    elite_size,
    evaluate_trials,
    make_trial,
    memory,
    new_brood,
    select,
    shrink,
    weighted_means,
)
from mkoa.core.elementary import (
    maximum,
    minimum,
)
from mkoa.core.evaluator import (
    Evaluator,
    copy,
    next_iteration,
    progress,
    progress_from_one,
)
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, routine
from mkoa.core.options import Population, Share
from mkoa.core.population import (
    sort_order,
)
from mkoa.core.random import (
    Rng,
    below,
)
from mkoa.core.space import LARGE_POPULATION, Range

FACTS = Facts(label="jSO", citation="brest2017jso", is_strong=True)
CELLS = 5


class Options(NamedTuple):
    population: Population = 0  # At the start. By default the authors' 25 √D ln D.
    p: Share = 0.25  # The share of the population that counts as elite; it falls to half of this.


SPACE = {"population": LARGE_POPULATION, "p": Range(0.05, 0.5)}


def default_population(dim: int) -> int:
    return max(4, round(25 * math.sqrt(dim) * math.log(max(dim, 2))))


@routine
def make_trials(
    ev: Evaluator, rng: Rng, brood: Brood, n: int, archived: int, p: float, phi: float
) -> None:
    """Early on, CR is raised, F is capped, and the pull towards the elite is weakened."""
    least_rate = 0.7 if phi < 0.25 else 0.6 if phi < 0.5 else 0.0
    most_scale = 0.7 if phi < 0.6 else 1.0
    weight = 0.7 if phi < 0.2 else 0.8 if phi < 0.4 else 1.2
    sort_order(brood.f[:n], brood.order, brood.spare)
    for i in range(n):
        brood.rate[i] = maximum(brood.rate[i], least_rate)
        brood.scale[i] = minimum(brood.scale[i], most_scale)
        elite = brood.order[below(rng, elite_size(n, p))]
        while elite == i and phi < 0.5:
            elite = brood.order[below(rng, elite_size(n, p))]
        make_trial(ev, rng, brood, n, archived, i, elite, weight * brood.scale[i])


@routine
def archive_over(rng: Rng, brood: Brood, n: int, archived: int) -> int:
    """Archive the parents of the successes, over random entries once the archive is full."""
    for i in range(n):
        if brood.gain[i] > 0.0:
            copy(brood.x[i], brood.archive[archived if archived < n else below(rng, n)])
            archived = min(archived + 1, n)
    return archived


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, p, archived, cell = options.population, options.p, 0, 0
    brood, scales, rates = new_brood(ev, rng, n, n), memory(CELLS, 0.3), memory(CELLS, 0.8)
    while next_iteration(ev):
        scales[-1] = rates[-1] = 0.9  # So every fifth update is lost.
        for i in range(n):
            k = below(rng, CELLS)
            brood.scale[i], brood.rate[i] = scales[k], rates[k]
        draw_controls(rng, brood, n)
        make_trials(ev, rng, brood, n, archived, p, progress(ev))
        if evaluate_trials(ev, brood, n):
            archived = archive_over(rng, brood, n, archived)
            scales[cell] = 0.5 * (scales[cell] + weighted_means(brood.scale, brood.gain[:n])[1])
            rates[cell] = 0.5 * (rates[cell] + weighted_means(brood.rate, brood.gain[:n])[1])
            cell = (cell + 1) % CELLS
        select(brood, n, True)
        size = shrink(brood, n, options.population, 4, progress_from_one(ev))
        if size < n:
            n, archived = size, min(archived, size)
            p = options.p * (1.0 - 0.5 * progress_from_one(ev))
