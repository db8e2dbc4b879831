"""What the trial process does to see whether stored runs still hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto

import numpy as np

from mkoa.alarm import alarm
from mkoa.core.jit import Floats
from mkoa.seeding import seeded
from mkoa.trial.short_runs import quiet
from pipeline.execution.interference import are_same, evaluate
from pipeline.execution.replay import replay
from pipeline.execution.run_folder import workplace
from pipeline.model.cells import Cell
from pipeline.model.records import RunRecord
from pipeline.usercode.scripts import watch_of

_REPEATS = 8  # Equal values that show a problem to be free of noise.
_REPLAYED = 300  # Evaluations.


class Answer(Enum):
    SAME = auto()
    CHANGED = auto()
    NOISY = auto()
    UNKNOWN = auto()  # It cannot be run here.


class _FarEnough(Exception):
    pass


@contextmanager
def _as_a_run(cell: Cell, bundle: bytes | None) -> Iterator[str]:
    with workplace(cell, bundle) as root, watch_of(cell.scripts, root), quiet():
        yield root


def value_again(cell: Cell, record: RunRecord, bundle: bytes | None) -> Answer:
    """Whether the problem gives a stored best value again. If so, that took one evaluation."""
    stored, x = [record["best"], record["violation"]], record["x"]
    with suppress(Exception, SystemExit), _as_a_run(cell, bundle) as root, seeded(record["seed"]):
        loading = cell.problem.load(root, record["seed"], record["run"])
        with loading as problem, alarm(cell.time_limit):
            if are_same(first := evaluate(problem, x), stored):
                return Answer.SAME
            is_steady = all(are_same(first, evaluate(problem, x)) for _ in range(_REPEATS - 1))
            return Answer.CHANGED if is_steady else Answer.NOISY
    return Answer.UNKNOWN


def start_again(cell: Cell, record: RunRecord, bundle: bytes | None) -> Answer:
    """Whether the algorithm repeats the start of a stored run on a built-in problem."""
    points: list[Floats] = []

    def note(x: Floats) -> None:
        points.extend(x)
        if len(points) >= _REPLAYED:
            raise _FarEnough

    curve = record["curve"][record["curve"]["evaluation"] <= _REPLAYED]
    loading = cell.problem.load("", record["seed"], record["run"])
    with suppress(Exception, SystemExit), _as_a_run(cell, bundle), loading as problem:
        with alarm(cell.time_limit), suppress(_FarEnough):
            replay(cell, record["run"], problem, note)
        if len(points) < curve["evaluation"].max(initial=0):
            return Answer.CHANGED
        values = [evaluate(problem, points[k - 1].tolist())[0] for k in curve["evaluation"]]
        if np.allclose(values, curve["value"], rtol=1e-6, atol=0):
            return Answer.SAME
        return Answer.CHANGED if problem.for_seed(1) is problem else Answer.NOISY
    return Answer.UNKNOWN
