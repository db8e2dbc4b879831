"""What a worker is asked to do, and what it answers."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.model.cells import Cell
from pipeline.model.records import RunFields, RunRecord, Status
from pipeline.storage.record_format import encode
from pipeline.usercode.inputs import Hashes


@dataclass(frozen=True)
class Batch:
    cell: Cell
    runs: list[int]
    known: frozenset[str] = frozenset()  # The names that the study has met as inputs.
    shipped: frozenset[str] | None = None  # Those that come along; None to use the node's own.
    own_folders: bool = False  # Whether each run gets a new copy of them.
    alone: bool = False  # Whether no other run goes on meanwhile.
    checked: bool = False  # Whether to see that the best point really has its value.
    isolated: bool = False  # Whether to use a further process, whose end can be observed.
    journals: str = ""  # The folder in which slow runs note their evaluations.
    # In place of the runs: a point at which to see whether the objective is free of noise.
    repeat: list[float] | None = None


class Outcome(NamedTuple):
    """A run's line for the store, with what the study wants to know of it."""

    run: int
    line: bytes
    seconds: float
    fault: str = ""  # Empty on success; equal for runs that failed alike.
    variant: str = ""  # Tells apart the results of one key; see `record_fields`.
    seen: Hashes = {}  # noqa: RUF012
    written: frozenset[str] = frozenset()
    doubt: list[float] | None = None  # The best point, if that gave another value the second time.


class Exit(NamedTuple):
    """How the process of an isolated batch ended. A signal's number is negative."""

    code: int


def line_of(cell: Cell, run: int, seconds: float, fields: RunFields) -> bytes:
    record: RunRecord = {
        **cell.identity,
        "version": cell.code.version,
        "own": bool(cell.scripts),
        "run": run,
        "seed": cell.seed(run),
        "seconds": seconds,
        "finished": time.time(),
        **fields,
    }
    return encode(cell.key(run), record)


def failure(cell: Cell, run: int, status: Status, cause: str) -> Outcome:
    return Outcome(run, line_of(cell, run, 0.0, {"status": status, "cause": cause}), 0.0, cause)
