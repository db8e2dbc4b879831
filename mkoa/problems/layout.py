"""How the components of a function lie in memory for the kernel.

The organisers' matrices rotate small groups of coordinates, so most entries are 0: nine in ten at
D = 100. Rows that use the same columns are put side by side, and only those columns are kept. A
row's terms stay in the order of its columns, so the bits are those of the full product.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkoa.core.jit import Floats
from mkoa.core.lanes import WIDTH
from mkoa.problems.basic import Basic

MAX_DIM = 100
STRIPS = 4  # Of WIDTH rows each. So many are multiplied together, to keep the processor busy.
BAND = STRIPS * WIDTH
MAX_ROWS = 7 * BAND  # Lunacek's function has two rows per coordinate.
MAX_BANDS = 8  # With the gaps between groups of rows.
PLACES = MAX_BANDS * BAND
MAX_PARTS = WIDTH
_FEW_COLUMNS = 20  # Up to here, putting rows back costs more than moving them saves.

_FIELDS = [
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
COMPONENT = np.dtype(
    [
        *_FIELDS,
        ("depths", "i8", (MAX_BANDS,)),  # How many columns each band has.
        ("columns", "u1", (STRIPS * MAX_BANDS * MAX_DIM,)),  # The column of each strip, in turn.
        ("places", "u1", (MAX_ROWS + 16,)),  # Where each row went. The rest fills a cache line.
        ("bands", "i8"),
        ("in_order", "i8"),  # Whether no row has moved.
    ]
)


class Component(NamedTuple):
    shift: Floats
    pieces: Sequence[tuple[Basic, Floats]]  # Each with its rows of A.
    factor: float = 1.0
    sigma: float = 1.0
    bias: float = 0.0

    @property
    def matrix(self) -> Floats:
        return np.vstack([rows for _, rows in self.pieces])


def _describe(records: NDArray[Any], components: Sequence[Component], offset: float) -> None:
    """Fill in all but the matrices."""
    for record, component in zip(records, components, strict=True):
        kinds, parts = zip(*component.pieces, strict=True)
        ends, dim = np.cumsum([len(part) for part in parts]), len(component.shift)
        record["shift"][:dim] = component.shift
        record["kinds"][: len(kinds)], record["ends"][: len(kinds)] = kinds, ends
        record["pieces"], record["rows"], record["dim"] = len(kinds), ends[-1], dim
        record["factor"], record["sigma"], record["bias"] = component[2:]
    records["components"], records["offset"] = len(components), offset


def _bands(matrix: Floats) -> Floats:
    return np.pad(matrix, ((0, -len(matrix) % BAND), (0, 0))).reshape(-1, BAND, matrix.shape[1])


def _places(matrix: Floats) -> NDArray[Any]:
    """For each row, a new place. Rows with the same columns begin a strip, unless they fit in."""
    if len(matrix) <= BAND and matrix.shape[1] <= _FEW_COLUMNS:
        return np.arange(len(matrix))
    used = matrix != 0
    _, group = np.unique(np.c_[used.sum(axis=1), used], axis=0, return_inverse=True)
    places, end = np.empty(len(matrix), int), 0
    for number, size in enumerate(np.bincount(group)):
        room = -end % WIDTH
        start = end if size <= room else end + room
        places[group == number] = range(start, end := start + size)
    return places


def _compress(record: Any, matrix: Floats) -> None:
    places = _places(matrix)
    arranged = np.zeros((places.max() + 1, matrix.shape[1]))
    arranged[places] = matrix
    record["places"][: len(places)], record["bands"] = places, len(_bands(arranged))
    record["in_order"] = (places == np.arange(len(places))).all()
    weights, columns = [], []
    for number, band in enumerate(_bands(arranged)):
        strips = band.reshape(STRIPS, WIDTH, -1)
        needed = strips.any(axis=1)
        depth = record["depths"][number] = needed.sum(axis=1).max()
        needed_first = np.argsort(~needed, axis=1, kind="stable")[
            :, :depth
        ]  # Filled up with zero columns.
        weights.append(
            np.take_along_axis(strips, needed_first[:, None], 2).transpose(2, 0, 1).ravel()
        )
        columns.append(needed_first.T.ravel())
    for name, parts in (("matrix", weights), ("columns", columns)):
        record[name][: sum(map(len, parts))] = np.concatenate(parts)


def pack(components: Sequence[Component], offset: float) -> NDArray[Any]:
    """The kernel's data, with each matrix starting on a cache line."""
    size = len(components) * COMPONENT.itemsize
    memory = np.zeros(size + 64, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    records = memory[start : start + size].view(COMPONENT)
    _describe(records, components, offset)
    for record, component in zip(records, components, strict=True):
        _compress(record, component.matrix)
    return records


def key_bytes(components: Sequence[Component], offset: float) -> bytes:
    """The same data with full matrices. Stored runs' keys hold its hash, so it never changes."""
    records = np.zeros(len(components), _FIELDS)
    _describe(records, components, offset)
    for record, component in zip(records, components, strict=True):
        entries = _bands(component.matrix).transpose(0, 2, 1).ravel()
        record["matrix"][: len(entries)] = entries
    return records.tobytes()
