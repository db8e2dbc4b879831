"""Random search: uniform points in the box, as the floor that any optimiser must beat."""

from typing import Annotated, NamedTuple

from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint
from mkoa.core.population import rows, scatter, vector
from mkoa.core.random import Rng

FACTS = Facts(label="Random search")


class Options(NamedTuple):
    population: Annotated[int, 1] = 30  # Points per iteration.


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    x, f = rows(options.population, len(ev.lower)), vector(options.population)
    while next_iteration(ev):
        scatter(ev, rng, x)
        evaluate_all(ev, x, f)
