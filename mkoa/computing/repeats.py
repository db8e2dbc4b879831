"""Remembers the outcomes of a discrete problem, so that no point is computed twice."""

from itertools import takewhile

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.problem import PartlyComputed, Problem

PROOFS = 3  # Equal repeats that show an objective which draws random numbers to be free of noise.
_MOST_BYTES = 100_000_000  # Beyond this, new points are not remembered.
_ENTRY_BYTES = 300  # Beside the point itself.


class Repeats:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[bytes, list[float]] = {}
        self._room = _MOST_BYTES // (8 * problem.dim + _ENTRY_BYTES)
        self.equal_repeats = 0
        self.has_seen_noise = False

    def _keys(self, points: Floats) -> list[bytes]:
        return [point.tobytes() for point in self._problem.decode(points)]

    def compute_all(self, points: Floats, outcomes: Floats) -> None:
        """Compute the repeats too, and see whether they give the same."""
        self._problem.compute(points, outcomes)
        for key, outcome in zip(self._keys(points), outcomes.tolist(), strict=True):
            if key in self._known:
                is_equal = np.array_equal(self._known[key], outcome, equal_nan=True)
                self.equal_repeats += is_equal
                self.has_seen_noise |= not is_equal
            elif len(self._known) < self._room:
                self._known[key] = outcome

    def compute_new(self, points: Floats, outcomes: Floats) -> None:
        keys, known = self._keys(points), self._known
        rows = {key: row for row, key in enumerate(keys) if key not in known}
        found, count = np.zeros((len(rows), 3)), len(rows)
        is_interrupted = False
        try:
            if rows:
                self._problem.compute(points[list(rows.values())], found)
        except PartlyComputed as partly:
            count, is_interrupted = partly.count, True
        new = dict(zip(rows, found[:count].tolist(), strict=False))
        ready = list(takewhile(bool, (known.get(key) or new.get(key) for key in keys)))
        outcomes[: len(ready)] = np.reshape(ready, (-1, 3))  # type: ignore[arg-type]
        if len(known) < self._room:
            known |= new
        if is_interrupted:
            raise PartlyComputed(len(ready))
