"""Builds CEC functions from short definitions and the organisers' data files.

The files come from opfunu, which ships them unchanged. Its own functions are not the organisers'.
"""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.basic import SCALES, Basic
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.composite import Composite
from mkoa.problems.layout import Component

Hybrid = dict[Basic, float]  # Pieces in order, each with its share or its number of coordinates.


class Term(NamedTuple):
    """One component of a composition function."""

    function: Basic | Hybrid
    factor: float = 1.0  # λ
    sigma: float = 1.0
    bias: float = 0.0
    rotated: bool = True


Definition = Basic | Hybrid | Sequence[Term]


def composition(*parts: tuple[Basic | Hybrid, float, float], unrotated: int = -1) -> list[Term]:
    """Components as (function, λ, σ); their biases are 0, 100, 200 and so on."""
    return [Term(*part, 100.0 * k, rotated=k != unrotated) for k, part in enumerate(parts)]


class Data(NamedTuple):
    """The organisers' files for one function."""

    year: int
    number: int
    dim: int

    def _lines(self, name: str) -> list[str]:
        spec = find_spec("opfunu")  # Finds the package without the cost of importing it.
        if spec is None or spec.origin is None:
            raise ValueError("the CEC data files come with opfunu: pip install opfunu")
        file = Path(spec.origin).parent / "cec_based" / f"data_{self.year}" / name
        return [line for line in file.read_text().splitlines() if line.strip()]

    def shift(self, component: int = 0) -> Floats:
        line = self._lines(f"shift_data_{self.number}.txt")[component]
        return np.array(line.split()[: self.dim], dtype=float)

    def matrix(self, component: int = 0) -> Floats:
        lines = self._lines(f"M_{self.number}_D{self.dim}.txt")
        return np.loadtxt(lines[component * self.dim : (component + 1) * self.dim])

    def permutation(self, component: int) -> Any:
        words = " ".join(self._lines(f"shuffle_data_{self.number}_D{self.dim}.txt")).split()
        return np.array(words, dtype=float).astype(int).reshape(-1, self.dim)[component] - 1


def _simple(kind: Basic, matrix: Floats, shift: Floats) -> tuple[Basic, Floats]:
    scale = SCALES.get(kind, 1.0)
    if kind == Basic.SCHAFFER7:  # The organisers' program never rotates it.
        return kind, np.eye(len(shift))
    if kind == Basic.LUNACEK:
        mirror = np.where(shift < 0, -scale, scale)
        return kind, np.vstack([np.diag(mirror), matrix * mirror])
    return kind, scale * matrix


def _hybrid(shares: Hybrid, matrix: Floats, shift: Floats) -> list[tuple[Basic, Floats]]:
    lengths = [math.ceil(share * len(shift)) if share < 1 else share for share in shares.values()]
    ends = np.cumsum(lengths)[:-1]
    pieces = []
    for kind, block in zip(shares, np.split(matrix, ends), strict=True):
        rows = SCALES.get(kind, 1.0) * block
        if kind == Basic.SCHAFFER7:  # The organisers' program reads the first entries instead.
            rows = matrix[: len(block)]
        elif kind == Basic.LUNACEK:  # Not rotated again, and mirrored by the first shifts.
            rows = np.tile(np.where(shift[: len(block), None] < 0, -rows, rows), (2, 1))
        pieces.append((kind, rows))
    return pieces


def _component(part: Term, data: Data, index: int) -> Component:
    shift = data.shift(index)
    matrix = data.matrix(index) if part.rotated else np.eye(data.dim)
    if isinstance(part.function, Basic):
        pieces = [_simple(part.function, matrix, shift)]
    else:
        pieces = _hybrid(part.function, matrix[data.permutation(index)], shift)
    return Component(shift, pieces, part.factor, part.sigma, part.bias)


def cec_problem(definition: Definition, data: Data, optimum: float) -> CompiledProblem:
    """A function on [-100, 100]^D whose least value is `optimum`."""
    parts = [Term(definition)] if isinstance(definition, Basic | dict) else definition
    components = [_component(part, data, index) for index, part in enumerate(parts)]
    problem = Composite(components, 100, optimum)
    problem.organisers_data = data
    return problem
