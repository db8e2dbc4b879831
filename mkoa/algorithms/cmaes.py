"""CMA-ES with restarts at a growing population (IPOP; Auger and Hansen, 2005), through pycma.

It searches the box scaled to the unit cube. One iteration is one generation. Its linear algebra is
NumPy's, so unlike the compiled algorithms it can differ in the last bits between processors.
"""

import math
import warnings
from typing import Annotated, Any, NamedTuple

import numpy as np

from mkoa.core.facts import Facts
from mkoa.core.jit import Floats
from mkoa.core.options import Population
from mkoa.core.space import POPULATION, Range
from mkoa.objective import Objective

FACTS = Facts(
    label="CMA-ES", citation="auger2005cmaes,hansen2019pycma", kind="Python", is_strong=True
)
PACKAGES = ("cma", "numpy")
MAX_DIM = 3000  # The covariance matrix has D² entries.
TOO_SOON = (
    "pycma restarts where values differ by less than 1e-11, and that ended searches which had not "
    "converged. Multiply the objective by a large number, or use ipop_cmaes, for which its scale "
    "does not matter."
)
_MOST_DOUBLINGS = 9
_SHORT_STEP = 1e-4  # As a share of the range.
_ROUNDING = 1e-14


class Options(NamedTuple):
    population: Population = 0  # At the start. By default 4 + 3 ln D.
    sigma: Annotated[float, 1e-12, 1.0] = 0.3  # The first step size, as a share of the range.


SPACE = {"population": POPULATION, "sigma": Range(0.01, 0.5, log=True)}


def default_population(dim: int) -> int:
    return 4 + int(3 * math.log(dim))


def _fold(y: Floats) -> Floats:
    """Map all of space onto [0, 1] by mirroring at the faces, so that the search is unbounded."""
    return np.abs(y - 2 * np.rint(y / 2))


def _ended_too_soon(strategy: Any) -> bool:
    """Whether its absolute tolerances of values ended a start whose steps were still long."""
    values = strategy.fit.fit
    by_tolerance = strategy.stop().keys() & {"tolfun", "tolfunhist"}
    spread = values[-1] - values[0]
    beyond_rounding = spread > _ROUNDING * abs(values[0])
    return bool(by_tolerance and beyond_rounding and max(strategy.stds) > _SHORT_STEP)


def search(fun: Objective, bounds: Floats, rng: np.random.Generator, options: Options) -> None:
    low, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    free = np.flatnonzero(width > 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pycma remarks on flat fitness and on plotting.
        from cma import CMAEvolutionStrategy

        settings = {"randn": lambda *shape: rng.standard_normal(shape), "seed": math.nan}
        strategy, restarts = None, 0
        while fun.next_iteration():
            if strategy is None or strategy.stop():
                if strategy is not None and _ended_too_soon(strategy):
                    fun.remarks["tolerance_stops"] = fun.remarks.get("tolerance_stops", 0) + 1
                size = options.population << min(restarts, _MOST_DOUBLINGS)
                start = rng.random(max(2, len(free)))  # pycma needs two dimensions.
                if strategy is None and len(fun.starts):
                    start[: len(free)] = (fun.best - low)[free] / width[free]
                strategy = CMAEvolutionStrategy(
                    start, options.sigma, {"popsize": size, "verbose": -9, **settings}
                )
                restarts += 1
            samples = strategy.ask()
            x = np.tile(low, (len(samples), 1))
            x[:, free] += width[free] * _fold(np.array(samples))[:, : len(free)]
            strategy.tell(samples, np.minimum(fun(x), 1e300).tolist())
