"""SciPy's `differential_evolution`, without polishing or a convergence test."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from mkoa.core.facts import Facts
from mkoa.core.jit import Floats
from mkoa.core.options import Share
from mkoa.core.space import Range
from mkoa.objective import Objective

FACTS = Facts(label="DE (SciPy)", citation="storn1997de,virtanen2020scipy", kind="Python")
PACKAGES = ("scipy", "numpy")
COUNTS_ITERATIONS = False


class Options(NamedTuple):
    popsize: Annotated[int, 1] = 15  # Members per variable.
    mutation_low: Annotated[float, 0.0, 1.99] = 0.5  # The least F.
    mutation_high: Annotated[float, 0.0, 1.99] = 1.0  # The greatest F.
    recombination: Share = 0.7  # The crossover rate.
    # As in SciPy.
    strategy: Literal[
        "best1bin",
        "best1exp",
        "best2bin",
        "best2exp",
        "rand1bin",
        "rand1exp",
        "rand2bin",
        "rand2exp",
        "randtobest1bin",
        "randtobest1exp",
        "currenttobest1bin",
        "currenttobest1exp",
    ] = "best1bin"


SPACE = {
    "popsize": Range(1, 30, log=True, integer=True),
    "mutation_low": Range(0.1, 0.7),
    "mutation_high": Range(0.7, 1.5),
    "recombination": Range(0, 1),
}


def search(fun: Objective, bounds: Floats, rng: np.random.Generator, options: Options) -> None:
    from scipy.optimize import differential_evolution

    first: Any = "latinhypercube"
    if len(fun.starts):
        size = max(6, options.popsize * len(bounds))
        first = rng.uniform(bounds[:, 0], bounds[:, 1], (size, len(bounds)))
        first[: len(fun.starts)] = fun.starts[: len(first)]
    with np.errstate(all="ignore"):
        differential_evolution(
            lambda x: min(fun(x), 1e300),
            bounds,
            strategy=options.strategy,
            maxiter=fun.remaining,
            popsize=options.popsize,
            mutation=(options.mutation_low, options.mutation_high),
            recombination=options.recombination,
            tol=0,
            atol=-1,
            init=first,
            polish=False,
            rng=rng,
        )
