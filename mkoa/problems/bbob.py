"""The 24 noiseless BBOB functions (Hansen et al.), through IOHexperimenter's `ioh`."""

from typing import Any

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite


class Bbob(Problem):
    is_foreign = True

    def __init__(self, function: str, dim: int, instance: int) -> None:
        try:
            import ioh
        except ImportError:
            raise ValueError("bbob needs the ioh library; add it with: pip install ioh") from None
        self._place = function, dim, instance
        self._theirs: Any = ioh.get_problem(int(function[1:]), instance, dim, ioh.ProblemClass.BBOB)
        super().__init__(self, [(-5, 5)] * dim, optimum=self._theirs.optimum.y)

    def _values(self, x: Floats, done: list[Any]) -> Floats:
        return np.array(self._theirs(x) if len(x) else (), dtype=float)

    def __reduce__(self) -> Any:
        return Bbob, self._place, {"x0": self.x0}  # The library's objects cannot be pickled.


SUITE = Suite(
    "BBOB",
    [f"F{number}" for number in range(1, 25)],
    Bbob,
    dims=range(2, 641),
    default_dim=10,
    zero_below=1e-8,
    note="Run k is on instance k, and its error is from that instance's optimum.",
    packages=("ioh",),
    has_instances=True,
    citation="hansen2009bbob,denobel2024ioh",
    families={
        "separable": 5,
        "moderately conditioned": 4,
        "ill-conditioned": 5,
        "multimodal with global structure": 5,
        "multimodal with weak structure": 5,
    },
)
