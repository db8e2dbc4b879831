"""SciPy's `dual_annealing`."""

from typing import Annotated, NamedTuple

import numpy as np

from mkoa.core.facts import Facts
from mkoa.core.jit import Floats
from mkoa.core.space import Range
from mkoa.objective import Objective

FACTS = Facts(
    label="Dual annealing", citation="xiang1997annealing,virtanen2020scipy", kind="Python"
)
PACKAGES = ("scipy", "numpy")
COUNTS_ITERATIONS = False


class Options(NamedTuple):
    initial_temp: Annotated[float, 0.01, 5e4] = 5230.0  # As in SciPy.
    restart_temp_ratio: Annotated[float, 1e-300, 0.999] = 2e-5  # As in SciPy.
    visit: Annotated[float, 1.001, 2.999] = 2.62  # As in SciPy.
    accept: Annotated[float, -1e4, -5.0] = -5.0  # As in SciPy.
    no_local_search: bool = False  # As in SciPy.


SPACE = {
    "initial_temp": Range(10, 5e4, log=True),
    "restart_temp_ratio": Range(1e-7, 0.1, log=True),
    "visit": Range(1.5, 2.95),
}


def search(fun: Objective, bounds: Floats, rng: np.random.Generator, options: Options) -> None:
    from scipy.optimize import dual_annealing

    x, free = bounds[:, 0].copy(), bounds[:, 0] < bounds[:, 1]  # SciPy refuses fixed variables.

    def objective(values: Floats) -> float:
        x[free] = values
        return float(min(fun(x), 1e300))

    if not free.any():
        fun(x)
        return
    limit = {"maxiter": fun.remaining, "maxfun": fun.remaining}
    start = fun.best[free] if len(fun.starts) else None
    with np.errstate(all="ignore"):
        dual_annealing(objective, bounds[free], x0=start, rng=rng, **limit, **options._asdict())
