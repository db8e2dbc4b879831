"""L-SHADE (Tanabe and Fukunaga, 2014), as release 1.0.1 of their MATLAB code behaves.

SHADE 1.1 with a population that shrinks linearly to 4 over the budget.
"""

from typing import Annotated, NamedTuple

from mkoa.algorithms.shade import evolve
from mkoa.core.evaluator import Evaluator
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint
from mkoa.core.options import Population, Share
from mkoa.core.random import Rng
from mkoa.core.space import LARGE_POPULATION, Range

FACTS = Facts(label="L-SHADE", citation="tanabe2014lshade", is_strong=True)


class Options(NamedTuple):
    population: Population = 0  # At the start. By default the authors' 18 D.
    p: Share = 0.11  # The share of the population that counts as elite.
    archive: Annotated[float, 0.0, 10.0] = 1.4  # Capacity, as a multiple of the population.
    history: Annotated[int, 1] = 5  # H, the size of the memories of F and CR.


SPACE = {
    "population": LARGE_POPULATION,
    "p": Range(0.05, 0.5),
    "archive": Range(0, 3),
    "history": Range(2, 20, integer=True),
}


def default_population(dim: int) -> int:
    return 18 * dim


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    evolve(ev, rng, options.population, 4, options.p, options.archive, options.history, False)
