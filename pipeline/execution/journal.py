"""Records a slow problem's evaluations, so that a killed run goes on by replaying them.

A run depends only on its seed, so it asks for the same points again. Each call of the objective or
of a constraint is noted with what it did to the random generators. The last recorded evaluation is
computed anew, and if it differs, the record is dropped and the run starts from the beginning.
"""

import base64
import json
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mkoa.computing.generators import Generators, States, changes
from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from pipeline.storage import record_format, unfinished

SLOW_CALL = 0.002  # Seconds for an evaluation. Noting a faster one would cost over 5% of that.
_FIRST_CALLS = 20  # It takes so many to judge that.
_SAVE_EVERY = 0.1  # Seconds.
_OBJECTIVE = 0  # Constraints are numbered from 1.


class Diverged(Exception):
    """The run does not follow its record."""


class _Call(NamedTuple):
    function: int
    point: int  # A checksum.
    value: Any
    draws: States
    seconds: float


def _as_text(data: bytes) -> dict[str, str]:
    return {"bytes": base64.b64encode(data).decode()}


def _as_bytes(plain: dict[str, Any]) -> Any:
    return base64.b64decode(plain["bytes"]) if list(plain) == ["bytes"] else plain


def _read(file: BinaryIO) -> list[_Call]:
    """A line has the place of its first call, since two studies may have written the same ones."""
    calls: list[_Call] = []
    file.seek(0)
    for line in filter(record_format.is_whole, file.read().splitlines(keepends=True)):
        start, *more = json.loads(record_format.checked_part(line), object_hook=_as_bytes)
        if start <= len(calls):
            calls[start : start + len(more)] = [_Call(*call) for call in more]
    while calls and calls[-1].function != _OBJECTIVE:
        calls.pop()
    return calls


class Journal:
    def __init__(self, file: BinaryIO, counter: BinaryIO) -> None:
        self._file, self._counter = file, counter
        self._begin(_read(file))

    def _begin(self, earlier: list[_Call]) -> None:
        self._earlier, self.is_resumed = earlier, bool(earlier)
        self._unsaved: list[_Call] = []
        self._calls = self._evaluations = self._begun = self._counted = 0
        self._seconds, self._saved = 0.0, time.monotonic()
        self.replayed_seconds, self.is_fast = 0.0, False

    def start_again(self) -> None:
        self._file.truncate(0)
        self._begin([])

    @property
    def is_confirmed(self) -> bool:
        """Whether the run has followed its record to the end."""
        return self._calls >= len(self._earlier)

    def recording(self, problem: Problem) -> Problem:
        self._generators = Generators(problem.functions)
        self._seeds_each_call = bool(problem.fresh_evaluations) and not problem.vectorized
        constraints = [
            replace(constraint, fun=partial(self._call, number, constraint.fun))
            for number, constraint in enumerate(problem.constraints, 1)
        ]
        objective = partial(self._call, _OBJECTIVE, problem.objective)
        return problem.changed(objective=objective, constraints=constraints)

    def note_points(self, points: Floats) -> None:
        """Before each batch. Some of its points may need no call."""
        self._counted, self._begun = self._begun, self._begun + len(points)
        self._save_if_due()

    def _call(self, number: int, function: Callable[[Floats], Any], x: Floats) -> Any:
        if self.is_fast:
            return function(x)
        asked = number, zlib.crc32(x.tobytes())
        earlier = None if self.is_confirmed else self._earlier[self._calls]
        if earlier and (earlier.function, earlier.point) != asked:
            raise Diverged
        if earlier and self._calls < len(self._earlier) - 1:
            if earlier.draws:
                self._generators.apply(earlier.draws)
            self.replayed_seconds += earlier.seconds
            self._count(earlier)
            return np.array(earlier.value)
        return self._computed(asked, partial(function, x), earlier)

    def _computed(
        self, asked: tuple[int, int], call: Callable[[], Any], earlier: _Call | None
    ) -> Any:
        is_seeded_anew = self._seeds_each_call and asked[0] == _OBJECTIVE
        before = {} if is_seeded_anew else self._generators.states()
        start = time.perf_counter()
        value = call()
        seconds = time.perf_counter() - start
        numbers = _numbers(value)
        if earlier and json.dumps(numbers) != json.dumps(earlier.value):
            raise Diverged
        draws = {} if is_seeded_anew else changes(before, self._generators.states())
        self._count(done := _Call(*asked, numbers, draws, seconds))
        is_judged = self._evaluations >= _FIRST_CALLS and self.is_confirmed
        if numbers is None or (is_judged and self._seconds < SLOW_CALL * self._evaluations):
            self.is_fast, self._unsaved = True, []
        elif not earlier:
            self._unsaved.append(done)
        self._save_if_due()
        return value

    def _count(self, call: _Call) -> None:
        self._calls += 1
        self._seconds += call.seconds
        if call.function == _OBJECTIVE:
            self._evaluations += 1
            self._counted = min(self._counted + 1, self._begun)

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved < _SAVE_EVERY:
            return
        with suppress(OSError):  # On a full disk, the run itself can still end.
            if self._unsaved:
                plain = [self._calls - len(self._unsaved), *self._unsaved]
                text = json.dumps(plain, default=_as_text) + "\n"
                self._file.write(b"\n" + record_format.checked(text.encode()))
            unfinished.write_count(self._counter, self._counted)
        self._unsaved, self._saved = [], time.monotonic()


def _numbers(value: Any) -> Any:
    """None for what is no real numbers, which the run will complain of or convert."""
    with suppress(ValueError):
        if (array := np.asarray(value)).dtype.kind in "fiub":
            return array.astype(float).tolist()
    return None


@contextmanager
def journal_of(folder: str, key: str, is_alone: bool) -> Iterator[Journal | None]:
    """None on a node that cannot see the store. Its files stay only if the process is killed."""
    calls, count = unfinished.files(Path(folder), key, is_alone)
    with ExitStack() as stack:
        journal = None
        with suppress(OSError):
            file = stack.enter_context(calls.open("a+b", buffering=0))
            journal = Journal(file, stack.enter_context(count.open("wb", buffering=0)))
        yield journal
    unfinished.remove([calls, count])
