"""The one kernel behind simple, hybrid and composition functions.

A component maps x to z = A (x - o), cuts z into pieces, and sums a basic function of each. Scales,
rotations, permutations and the quirks of the organisers' programs are all folded into A.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mkoa.core.elementary import exp, fma, sqrt
from mkoa.core.fingerprint import digest
from mkoa.core.jit import Floats, Kernel, inline, routine
from mkoa.core.lanes import WIDTH, blocks, lane_sum, load, store, where
from mkoa.core.memory import record_at, scratch, view
from mkoa.problems.basic import basic
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.layout import (
    BAND,
    COMPONENT,
    MAX_ROWS,
    PLACES,
    STRIPS,
    Component,
    key_bytes,
    pack,
)

LANE_NUMBERS = np.arange(WIDTH, dtype=float)


@routine
def transform(component: Any, x: Floats, z: Floats) -> float:
    """Set z = A (x - o), and return ‖x - o‖². `z` needs room for MAX_ROWS."""
    y, squares = scratch(MAX_ROWS), 0.0
    for k, j in enumerate(blocks(len(x))):
        difference = x[j] - component.shift[j]
        store(y, k * WIDTH, difference)
        squares += difference * difference
    matrix, columns, step = component.matrix, component.columns, 0
    products = z if component.in_order else scratch(PLACES)
    for band in range(component.bands):
        a = b = c = d = 0.0
        for _ in range(component.depths[band]):
            at, column = step * BAND, np.uintp(step * STRIPS)
            a = fma(load(matrix, at), y[columns[column]], a)
            b = fma(load(matrix, at + WIDTH), y[columns[1:][column]], b)
            c = fma(load(matrix, at + 2 * WIDTH), y[columns[2:][column]], c)
            d = fma(load(matrix, at + 3 * WIDTH), y[columns[3:][column]], d)
            step += 1
        row = band * BAND
        store(products, row, a)
        store(products, row + WIDTH, b)
        store(products, row + 2 * WIDTH, c)
        store(products, row + 3 * WIDTH, d)
    for row in range(0 if component.in_order else component.rows):
        z[row] = products[component.places[row]]
    return lane_sum(squares)


@inline
def _sum_of_pieces(component: Any, z: Floats) -> float:
    total, start = 0.0, 0
    for k in range(component.pieces):
        total += basic(component.kinds[k], z[start : component.ends[k]])
        start = component.ends[k]
    return total


@Kernel
def composite(data: Any, point: Any, violation: Any) -> float:
    first = record_at(data, COMPONENT, 0)
    x, z = view(point, first.dim), scratch(MAX_ROWS)
    if first.components == 1:
        transform(first, x, z)
        return first.factor * _sum_of_pieces(first, z) + first.bias + first.offset
    values, lanes = scratch(WIDTH), load(LANE_NUMBERS, 0)
    distances = reaches = lanes + 1.0  # A lane for each component.
    for k in range(first.components):
        component = record_at(data, COMPONENT, k)
        distances = where(lanes == k, transform(component, x, z), distances)
        reaches = where(lanes == k, 2.0 * len(x) * component.sigma * component.sigma, reaches)
        values[k] = component.factor * _sum_of_pieces(component, z) + component.bias
    store(z, 0, where(distances == 0.0, 1e99, exp(-distances / reaches) / sqrt(distances)))
    weighted = weights = plain = 0.0
    for k in range(first.components):
        weighted, weights, plain = weighted + z[k] * values[k], weights + z[k], plain + values[k]
    return (weighted / weights if weights != 0.0 else plain / first.components) + first.offset


class Composite(CompiledProblem):
    """A function made of components, on [-`reach`, `reach`]^D. `optimum` is added to it."""

    organisers_data: Any = None  # The files of a contest's function.

    def __init__(
        self,
        components: Sequence[Component],
        reach: float,
        optimum: float | None,
        kernel: Kernel = composite,
    ) -> None:
        self._content = components, optimum or 0.0
        bounds = [(-reach, reach)] * len(components[0].shift)
        super().__init__(kernel, pack(*self._content), bounds, optimum)

    @cached_property
    def data_digest(self) -> str:
        return digest(key_bytes(*self._content))
