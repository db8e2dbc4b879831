"""The one kernel behind simple, hybrid and composition functions.

A component maps x to z = A (x - o), cuts z into pieces, and sums a basic function of each. Scales,
rotations, permutations and the quirks of the organisers' programs are all folded into A.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkoa.core.elementary import exp, fma, sqrt
from mkoa.core.jit import Floats, Kernel, inline, routine
from mkoa.core.lanes import WIDTH, blocks, lane_sum, load, store
from mkoa.core.memory import record_at, scratch, view
from mkoa.problems.basic import Basic, basic

MAX_DIM = 100
BAND = 4 * WIDTH  # Rows of A that are multiplied together, enough to keep the processor busy.
MAX_ROWS = 7 * BAND  # Lunacek's function has two rows per coordinate.
MAX_PARTS = WIDTH

COMPONENT = np.dtype(
    [
        ("matrix", "f8", (MAX_ROWS * MAX_DIM,)),  # Band by band, and in each column by column.
        ("shift", "f8", (MAX_DIM + 4,)),
        ("kinds", "i8", (MAX_PARTS,)),
        ("ends", "i8", (MAX_PARTS,)),
        ("pieces", "i8"),
        ("rows", "i8"),
        ("dim", "i8"),
        ("components", "i8"),
        ("factor", "f8"),
        ("sigma", "f8"),
        ("bias", "f8"),
        ("offset", "f8"),  # Added to the whole function.
    ]
)


class Component(NamedTuple):
    shift: Floats
    pieces: Sequence[tuple[Basic, Floats]]  # Each with its rows of A.
    factor: float = 1.0
    sigma: float = 1.0
    bias: float = 0.0


def pack(components: Sequence[Component], offset: float) -> NDArray[Any]:
    """Lay components out for the kernel, with each matrix starting on a cache line."""
    size = len(components) * COMPONENT.itemsize
    memory = np.zeros(size + 64, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    records = memory[start : start + size].view(COMPONENT)
    for record, component in zip(records, components, strict=True):
        kinds, parts = zip(*component.pieces, strict=True)
        matrix = np.vstack(parts)
        rows, dim = matrix.shape
        bands = np.pad(matrix, ((0, -rows % BAND), (0, 0))).reshape(-1, BAND, dim)
        record["matrix"][: bands.size] = bands.transpose(0, 2, 1).ravel()
        record["shift"][:dim] = component.shift
        record["kinds"][: len(kinds)] = kinds
        record["ends"][: len(kinds)] = np.cumsum([len(part) for part in parts])
        record["pieces"], record["rows"], record["dim"] = len(kinds), rows, dim
        record["factor"], record["sigma"], record["bias"] = component[2:]
    records["components"], records["offset"] = len(components), offset
    return records


@routine
def transform(component: Any, x: Floats, z: Floats) -> float:
    """Set z = A (x - o), and return ‖x - o‖². `z` needs room for MAX_ROWS."""
    y, squares = scratch(MAX_ROWS), 0.0
    for k, j in enumerate(blocks(len(x))):
        difference = x[j] - component.shift[j]
        store(y, k * WIDTH, difference)
        squares += difference * difference
    matrix, at = component.matrix, 0
    for row in range(0, component.rows, BAND):
        a = b = c = d = 0.0
        for column in range(len(x)):
            a = fma(load(matrix, at), y[column], a)
            b = fma(load(matrix, at + WIDTH), y[column], b)
            c = fma(load(matrix, at + 2 * WIDTH), y[column], c)
            d = fma(load(matrix, at + 3 * WIDTH), y[column], d)
            at += BAND
        store(z, row, a)
        store(z, row + WIDTH, b)
        store(z, row + 2 * WIDTH, c)
        store(z, row + 3 * WIDTH, d)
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
    weighted = weights = plain = 0.0
    for k in range(first.components):
        component = record_at(data, COMPONENT, k)
        distance = transform(component, x, z)
        value = component.factor * _sum_of_pieces(component, z) + component.bias
        if first.components == 1:
            return value + first.offset
        reach = 2.0 * len(x) * component.sigma * component.sigma
        weight = exp(-distance / reach) / sqrt(distance) if distance != 0.0 else 1e99
        weighted, weights, plain = weighted + weight * value, weights + weight, plain + value
    return (weighted / weights if weights != 0.0 else plain / first.components) + first.offset
