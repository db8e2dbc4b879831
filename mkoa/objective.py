"""The evaluator as an algorithm written in Python sees it."""

import math
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from itertools import count
from types import FrameType, SimpleNamespace
from typing import Any, NoReturn
from weakref import WeakSet

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from mkoa.core.access import next_iteration_for_python, point_for_python, rows_for_python
from mkoa.core.jit import Floats
from mkoa.core.points import OBJECT
from mkoa.run import Run
from mkoa.seeding import seeded

_PATIENCE = 10  # How often an algorithm may ignore the end of its budget.
_FARTHEST_EXIT = 200  # Lines.
_blas = cache(ThreadpoolController)
_ONE_PROCESS = (
    "the objective counts the run's evaluations, so it stays in its own process and cannot be "
    "pickled or sent to a pool; to evaluate many points at once, call the objective with an array "
    "that has the points as rows"
)
_open: "WeakSet[Objective]" = WeakSet()


def _close_in_child() -> None:
    for fun in _open:
        fun._close(_ONE_PROCESS)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_in_child)


class BudgetSpent(BaseException):
    """Ends an algorithm that asks for more. `except Exception` does not catch it."""


class Objective:
    """`fun(x)` returns the fitness to minimise at a point (D,), or at rows of points (n, D).

    It works on a copy of `x`, clipped to the box. A bad point gives infinity. Calls from several
    threads take turns.
    """

    __name__ = "fun"  # Some algorithms note it.

    def __init__(self, run: Run) -> None:
        self._run, self._dim, self.address = run, run.problem.dim, run.address
        self._refusals = 0  # Calls that the budget did not cover.
        self._thread, self._turn = threading.get_ident(), threading.Lock()
        self._model, self._closed = np.empty(self._dim), ""
        fast = point_for_python.compiled(0, 0, OBJECT)
        self._at_point: Callable[[Any], float] = partial(fast, self.address, id(self._model))
        _open.add(self)

    def _close(self, why: str) -> None:
        self._closed, self._at_point = why, lambda _: math.nan

    @property
    def starts(self) -> Floats:
        """The rows of `x0`, which the run evaluates first."""
        return self._run.problem.x0

    @property
    def box(self) -> Floats:
        """A (low, high) row for each variable."""
        return self._run.problem.bounds.copy()

    @property
    def bounds(self) -> SimpleNamespace:
        """With `lb` and `ub`, as a problem of IOHexperimenter has them."""
        low, high = self.box.T
        return SimpleNamespace(lb=low, ub=high)

    @property
    def is_compiled(self) -> bool:
        return bool(self._run.state["kernel"])

    @property
    def best(self) -> Floats:
        """The best point so far."""
        return self._run.best()[0]

    @property
    def remarks(self) -> dict[str, Any]:
        return self._run.remarks

    def report(self, returned: Any) -> None:
        """Note what the algorithm says that it found. It is never the run's result."""
        self._run.reported = returned

    @property
    def evaluations(self) -> int:
        """How many points have been evaluated."""
        return self._run.evaluations

    @property
    def remaining(self) -> int:
        """How many more points will be evaluated."""
        return self._run.remaining

    def next_iteration(self) -> bool:
        """Begin another iteration, unless the run is over."""
        with self._turn:
            return not self._closed and bool(next_iteration_for_python(self.address))

    def __reduce__(self) -> NoReturn:
        raise TypeError(_ONE_PROCESS)

    def __deepcopy__(self, memo: Any) -> "Objective":
        return self

    def __copy__(self) -> "Objective":
        return self

    def __call__(self, x: ArrayLike) -> Any:
        with self._turn:
            fitness = self._at_point(x)
            if fitness == fitness or (fitness := self._at_any(x)) is not None:
                return fitness
        self._refuse()

    def _at_any(self, x: ArrayLike) -> Any:
        """None if the budget does not cover it."""
        if self._closed == _ONE_PROCESS:
            raise RuntimeError(_ONE_PROCESS)
        if self._closed:
            return None
        if np.iscomplexobj(x):
            raise ValueError("fun takes real numbers, and got complex ones; take their real part")
        points = np.array(x, dtype=float, order="C")
        if points.shape == (self._dim, 1) and self._dim > 1:  # A column can only be one point.
            points = points.ravel()
        if points.ndim not in (1, 2) or points.shape[-1] != self._dim:
            shapes = f"({self._dim},) or (n, {self._dim})"
            raise ValueError(f"fun takes an array of shape {shapes}, not {points.shape}")
        rows = points.reshape(-1, self._dim)
        if not rows_for_python(self.address, rows, fitness := np.empty(len(rows))):
            return None
        return fitness if points.ndim == 2 else float(fitness[0])

    def drive(self, algorithm: Callable[[], object], seed: int) -> None:
        """Run `algorithm` until it returns or its budget is spent, reproducibly."""
        tracer = sys.gettrace()
        try:
            with seeded(seed), _blas().limit(limits=1):  # Threads reorder sums.
                algorithm()
        except BudgetSpent:
            pass
        finally:
            sys.settrace(tracer)
            with self._turn:  # A thread may outlive the run.
                self._close("The run is over.")

    def stop(self) -> NoReturn:
        """End the run, from however deep inside the algorithm."""
        raise BudgetSpent

    def _refuse(self) -> NoReturn:
        # An exception at just any line of a pool's thread could leave the pool's locks held.
        self._refusals += (driving := threading.get_ident() == self._thread)
        if self._refusals > 1:
            self.remarks["refusals"] = self._refusals
        if driving and self._refusals > _PATIENCE:
            _break_out(after_lines=self._refusals % _FARTHEST_EXIT)
        raise BudgetSpent


def _break_out(after_lines: int) -> None:
    """Raise again, some lines later, in an algorithm whose bare `except:` swallows anything.

    Each refusal tries another distance, until one hits a line that no `try` covers.
    """
    lines = count()

    def trace(frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line" and next(lines) >= after_lines:
            raise BudgetSpent
        return trace

    frame: FrameType | None = sys._getframe(3)
    while frame is not None and frame.f_code is not Objective.drive.__code__:
        frame.f_trace, frame = trace, frame.f_back
    sys.settrace(lambda *_: None)
