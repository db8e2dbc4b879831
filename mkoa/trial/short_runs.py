"""Runs of a few hundred evaluations on a cheap function, with every point that they ask for."""

import io
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mkoa.adapters.compile_errors import CompileError
from mkoa.adapters.language import ForeignError
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.adapters.wrappers import MARK
from mkoa.algorithm import Algorithm
from mkoa.core.fingerprint import ROOT, digest
from mkoa.core.jit import Floats
from mkoa.pauses import working_time
from mkoa.problems.problem import Problem
from mkoa.run import Budget, ConstraintRule
from mkoa.schedule import IterationCost

Guard = Callable[[], AbstractContextManager[object]]  # Surrounds a run, to end one that hangs.
ITERATIONS, GENERATIONS = 50, 10  # A run is told the first, and ended after about the second.
_ENOUGH_SECONDS = 3.0
_MOST_NUMBERS = 10_000_000  # In the points of a run.
_CENTRE = 0.37  # Where the bowl is deepest, as a share of each range.
_NOT_THE_USERS = (str(ROOT / "mkoa"), str(ROOT / "pipeline"), sysconfig.get_path("stdlib"), "<")


@dataclass(frozen=True)
class Subject:
    """An algorithm with its parameters."""

    algorithm: Algorithm
    parameters: dict[str, Any]
    fresh: Callable[[int], AbstractContextManager[Algorithm]]  # For one run, with its seed.

    @property
    def uses_t(self) -> bool:
        return isinstance(self.algorithm, SignatureAdapter) and "T" in self.algorithm.call.names


class Seen(NamedTuple):
    points: Floats  # As they were evaluated, within the box.
    error: BaseException | None
    is_cut: bool  # Whether we ended the run.
    is_slow: bool  # Whether we did so for its time.


class _Enough(Exception):
    pass


@contextmanager
def quiet() -> Iterator[None]:
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield


def failure_text(error: BaseException) -> str:
    """To follow the algorithm's name, with the line of the user's code."""
    if MARK in str(error):
        return f"is not finished. Replace each {MARK} in it by a value."
    if isinstance(error, ForeignError | CompileError):
        return f"fails: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    ours = (f for f in reversed(frames) if not f.filename.startswith(_NOT_THE_USERS))
    frame = next((frame for frame in ours if "site-packages" not in frame.filename), None)
    return f"raises {error!r}" + (f" at {frame.filename}, line {frame.lineno}." if frame else ".")


def agree(first: Floats, second: Floats, tolerance: float = 0.0) -> int:
    """How many points two runs have in common at their start."""
    count = min(len(first), len(second))
    scale = tolerance * np.abs(first[:count]).max(initial=0.0)
    differing = (np.abs(first[:count] - second[:count]) > scale).any(axis=1)
    return int(differing.argmax()) if differing.any() else count


class ShortRuns:
    """Of one subject in one box."""

    def __init__(self, subject: Subject, box: Floats, guard: Guard = nullcontext) -> None:
        self.subject, self.box, self.guard = subject, box, guard
        self.size = subject.algorithm.population(subject.parameters, len(box))
        self._low, self._width = box[:, 0], np.maximum(box[:, 1] - box[:, 0], 1e-300)

    def shares(self, points: Floats) -> Floats:
        """Of each variable's range."""
        return (points - self._low) / self._width

    def height(self, points: Floats) -> Any:
        """On the bowl, from 0 to 0.4."""
        return np.mean((self.shares(points) - _CENTRE) ** 2, axis=-1)

    def iteration_cost(self, budget: Budget) -> IterationCost | None:
        with self.subject.fresh(0) as algorithm:
            return algorithm.iteration_cost(Problem(sum, self.box), self.subject.parameters, budget)

    @cached_property
    def _habits(self) -> IterationCost | None:
        return self.iteration_cost(Budget(ITERATIONS))

    def run(
        self, iterations: int = ITERATIONS, most: int = 0, seed: int = 1, upside_down: bool = False
    ) -> Seen:
        """`most` is in evaluations."""
        most = min(most or GENERATIONS * max(self.size, 10), _MOST_NUMBERS // len(self.box))
        points: list[Floats] = []
        started = 0.0

        def bowl(x: Floats) -> float:
            """Far above 0, since contest entries subtract an optimum and stop there."""
            nonlocal started
            started = started or working_time()
            if working_time() - started > _ENOUGH_SECONDS:
                raise _Enough
            points.append(x.copy())
            return float(1e4 * (0.8 - self.height(x) if upside_down else 0.4 + self.height(x)))

        parameters, error = self.subject.parameters, None
        run = Problem(bowl, self.box), parameters, Budget(iterations, most), seed, ConstraintRule()
        try:
            with quiet(), self.subject.fresh(seed) as algorithm:
                algorithm.prepare(parameters)
                with self.guard():
                    algorithm.solve(*run, self._habits)
        except (Exception, SystemExit) as raised:
            error = raised
        is_slow = isinstance(error, _Enough)
        seen = np.array(points).reshape(-1, len(self.box))
        return Seen(seen, None if is_slow else error, is_slow or len(points) >= most, is_slow)

    @cached_property
    def first(self) -> Seen:
        return self.run()

    def witness(self) -> str:
        """A hash of a whole short run, to the digits that processors agree on; empty if slow."""
        seen = self.run(GENERATIONS, 2 * GENERATIONS * max(self.size, 10))
        if seen.is_slow or isinstance(seen.error, TimeoutError):
            return ""
        rounded = np.rint(1e8 * self.shares(seen.points)).astype("<i8")
        return digest(rounded.tobytes(), type(seen.error).__name__)[:16]
