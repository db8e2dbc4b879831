"""Success-history based adaptive DE (Tanabe and Fukunaga, 2013 and 2014).

N evaluations at the start and per generation. Version 1.0 draws p for each trial, gives ties to the
trial and takes the arithmetic mean of CR; its authors use `archive` = 1 and `history` = N.
"""

from typing import Annotated, Literal, NamedTuple

from mkoa.algorithms._adaptive_de import (
    archive_parents,
    draw_controls,
    elite_size,
    evaluate_trials,
    make_trial,
    memory,
    new_brood,
    select,
    shrink,
    trim_archive,
    weighted_means,
)
from mkoa.core.elementary import nearest
from mkoa.core.evaluator import Evaluator, next_iteration, progress_from_one
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, allocating
from mkoa.core.options import Population, Share
from mkoa.core.population import sort_order
from mkoa.core.random import Rng, below, uniform
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="SHADE", citation="tanabe2013shade")
VERSION_1_0 = 1


class Options(NamedTuple):
    population: Population = 30  # The authors use 100.
    p: Share = 0.1  # The share of the population that counts as elite.
    archive: Annotated[float, 0.0, 10.0] = 2.0  # Capacity, as a multiple of the population.
    history: Annotated[int, 1] = 0  # H, the size of the memories. By default, D.
    version: Literal["1.1", "1.0"] = "1.1"  # The version of the authors' program.


SPACE = {"population": POPULATION, "p": Range(0.05, 0.5), "archive": Range(0, 3)}


@allocating
def evolve(
    ev: Evaluator, rng: Rng, first: int, last: int, p: float, room: float, cells: int, old: bool
) -> None:
    """SHADE, with a population that shrinks from `first` to `last` members."""
    n, archived, cell = first, 0, 0
    brood = new_brood(ev, rng, n, nearest(room * n))
    scales, rates = memory(cells, 0.5), memory(cells, 0.5)  # A negative rate is the terminal mark.
    while next_iteration(ev):
        for i in range(n):
            k = below(rng, cells)
            brood.scale[i], brood.rate[i] = scales[k], rates[k]
        draw_controls(rng, brood, n)
        sort_order(brood.f[:n], brood.order, brood.spare)
        for i in range(n):
            share = 2.0 / n + uniform(rng) * (0.2 - 2.0 / n) if old else p
            elite = brood.order[below(rng, elite_size(n, share))]
            make_trial(ev, rng, brood, n, archived, i, elite, brood.scale[i])
        if evaluate_trials(ev, brood, n):
            archived = archive_parents(brood, n, archived)
            scales[cell] = weighted_means(brood.scale, brood.gain[:n])[1]
            if rates[cell] >= 0.0:
                rates[cell] = weighted_means(brood.rate, brood.gain[:n])[0 if old else 1]
            cell = (cell + 1) % cells
        select(brood, n, old)
        n = shrink(brood, n, first, last, progress_from_one(ev))
        archived = trim_archive(rng, brood, archived, nearest(room * n))


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, cells = options.population, options.history or len(ev.lower)
    evolve(ev, rng, n, n, options.p, options.archive, cells, options.version == VERSION_1_0)
