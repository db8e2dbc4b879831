"""One run: a budget, the evaluator's Python side, and the result."""

import ctypes
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkoa import limits
from mkoa.clock import Clock
from mkoa.computing.computer import Computer
from mkoa.core.evaluator import (
    ARRAYS,
    COMPUTE,
    CURVE,
    ITERATED,
    REPORT_EVERY,
    STATE,
    UNANSWERED,
    UNLIMITED,
    Evaluator,
)
from mkoa.core.jit import Floats
from mkoa.pauses import working_time
from mkoa.problems.problem import PartlyComputed, Problem
from mkoa.problems.variables import Solution

RULES = ("penalty", "feasibility_first")
_Callback = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)


@dataclass(frozen=True)
class Budget:
    """When a run ends: at whichever of these it reaches first."""

    iterations: int | None = None
    evaluations: int | None = None
    target_error: float | None = None
    seconds: float | None = None  # The one budget under which a run does not repeat.
    stall: int | None = None  # Evaluations in a row without an improvement.

    def __post_init__(self) -> None:
        if self.iterations is None and self.evaluations is None and self.seconds is None:
            raise ValueError("a budget needs iterations or evaluations, or seconds")

    @property
    def kind(self) -> str:
        return "iterations" if self.iterations else "evaluations" if self.evaluations else "seconds"


@dataclass(frozen=True)
class ConstraintRule:
    """How an algorithm sees constraints. The result is the best feasible point under either rule.

    `penalty` adds `weight` times the sum of the violations. `feasibility_first` ranks feasible
    points by value, ahead of infeasible ones, which it ranks by the sum of their violations.
    """

    rule: str = "penalty"
    weight: float = 1e10

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise ValueError(f"unknown constraint rule {self.rule!r}; choose {' or '.join(RULES)}")
        limits.number("the penalty weight", self.weight, least=1e-300)


@dataclass(frozen=True)
class Result:
    """The best point that a run evaluated."""

    x: Floats
    value: float  # The true objective, without any penalty.
    violation: float  # The largest one.
    feasible: bool  # False too if no value was finite.
    evaluations: int
    iterations: int
    curve: NDArray[Any]  # Rows of CURVE: every improvement of the best feasible value.
    spent: bool  # Whether the budget ended it.
    interrupted: bool  # Whether `on_iteration` did.
    stalled: bool = False  # Whether the lack of improvement did.
    remarks: dict[str, Any] = field(default_factory=dict)  # What an adapter had to do for it.
    reported: Any = None  # What the algorithm itself returned, which only `check` looks at.
    solution: Solution | None = None  # The values of the problem's variables, if it has names.
    metrics: dict[str, float] = field(default_factory=dict)  # The problem's own.
    metrics_error: Exception | None = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` is what that had found."""

    result: Any


class Run:
    """Owns an `Evaluator`, and answers its calls into Python."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        handling: ConstraintRule,
        on_iteration: Callable[["Run"], bool] | None = None,
        time_limit: float | None = None,
        check_shapes: bool = False,
        joins_starts: bool = False,
        computer: Computer | None = None,
        on_points: Callable[[Floats], None] | None = None,
    ) -> None:
        """`on_points` sees each batch before it is computed. That changes no bit of the result."""
        self.problem, self.budget = problem, budget
        self._computer, self._on_points = computer or Computer(problem), on_points
        self.interrupted = False  # Whether `on_iteration` returned True to end the run.
        self.remarks: dict[str, Any] = {}
        self.reported: Any = None
        self._on_iteration, self._unchecked = on_iteration, check_shapes and problem.vectorized
        self._sign = -1.0 if problem.maximize else 1.0
        self._curve: list[NDArray[Any]] = []
        self._failure: BaseException | None = None

        states = np.zeros(1, STATE)
        self.state: Any = states[0]
        self.address = states.ctypes.data
        state = self.state
        state["max_evaluations"] = budget.evaluations or UNLIMITED
        state["max_iterations"] = budget.iterations or UNLIMITED
        state["stall"] = state["stalls_at"] = budget.stall or UNLIMITED
        state["target"] = -math.inf
        if budget.target_error and problem.optimum is not None:
            state["target"] = self._sign * problem.optimum + budget.target_error
        state["penalty"] = handling.weight if handling.rule == "penalty" else 0.0
        state["best_value"], state["best_violation"] = math.nan, math.inf
        state["kernel"], state["data"] = (0, 0) if on_points else problem.machine_code()
        state["watched"] = on_iteration is not None
        self._tenths = []  # The evaluations after which the best point is still to be noted.
        if budget.evaluations and problem.constraint_count is not None:
            self._tenths = [-(-k * budget.evaluations // 10) for k in range(1, 11)]
        state["next_report"] = min([1 if budget.seconds else REPORT_EVERY, *self._tenths])
        self._lay_out(problem.x0 if joins_starts else problem.x0[:0])
        self._clock = Clock(budget.seconds) if budget.seconds else None
        self._deadline = working_time() + time_limit if time_limit else math.inf

    def _lay_out(self, starts: Floats) -> None:
        """The evaluator's arrays. Under a budget of time, each point may have to be the last."""
        state, dim = self.state, self.problem.dim
        singly = state["kernel"] or (self.budget.seconds and not self.problem.vectorized)
        capacity = 1 if singly else min(4096, 2**20 // dim)
        lower, upper = self.problem.bounds.T.copy()
        self.evaluator = Evaluator(
            state=state,
            lower=lower,
            upper=upper,
            best_x=lower.copy(),
            curve=np.empty(REPORT_EVERY + 1, CURVE),
            points=np.empty((capacity, dim)),
            outcomes=np.zeros((capacity, 3)),
            starts=np.array(starts),
        )
        self._spare = np.empty(dim)
        state["dim"], state["capacity"], state["spare"] = dim, capacity, self._spare.ctypes.data
        for name in ARRAYS:
            state[name] = getattr(self.evaluator, name).ctypes.data

    def __enter__(self) -> "Run":
        self._callback = _Callback(self._answer)
        self.state["python"] = ctypes.cast(self._callback, ctypes.c_void_p).value
        return self

    def __exit__(self, *_: object) -> None:
        del self._callback  # It refers back to this object, whose arrays may be large.
        self.raise_failure()

    @property
    def evaluations(self) -> int:
        return int(self.state["evaluations"])

    @property
    def remaining(self) -> int:
        return 0 if self.state["stopped"] else int(self.state["max_evaluations"]) - self.evaluations

    @property
    def has_stalled(self) -> bool:
        return self.evaluations >= int(self.state["stalls_at"])

    def passes(self, again: bool) -> Iterator[int]:
        """The evaluations for an algorithm that must be told them; `again` if it leaves some.

        Under a budget of time alone, short passes show how many evaluations the rest pays for.
        """
        timed, before = self.budget.kind == "seconds", -1
        while self.evaluations > before and (again or timed or before < 0):
            if timed:
                self._allow()
            if not self.remaining:
                return
            if before >= 0:
                self.remarks["restarts"] = self.remarks.get("restarts", 0) + 1
            before = self.evaluations
            yield self.remaining

    def _allow(self) -> None:
        """Lift the limit of the last pass, unless something else has ended the run."""
        state = self.state
        solved = state["best_violation"] == 0 and state["best_value"] < state["target"]
        broken = self.interrupted or self._failure or state["stopped"] == UNANSWERED
        has_ended = solved or broken or self.has_stalled
        if self._clock and self._clock.used() < 1 and not has_ended:
            state["max_evaluations"] = self.evaluations + self._clock.allowance(self.evaluations)
            state["stopped"] = 0

    def spread_iterations(self) -> None:
        """For an algorithm that had its iterations unobserved: take them to have cost the same."""
        self._collect()
        if self.remaining and self.evaluations:
            total = self.state["iterations"] = self.budget.iterations or 0
            self.state["stopped"] = 1
            for rows in self._curve:
                rows["iteration"] = np.ceil(rows["evaluation"] / self.evaluations * total)

    def _report(self) -> None:
        self._collect()
        self._note_tenths(self.evaluations)
        stride = self._clock.stride() if self._clock else REPORT_EVERY
        self.state["next_report"] = min([self.evaluations + stride, *self._tenths])
        self.state["time_used"] = self._clock.used() if self._clock else 0.0

    def _note_tenths(self, up_to: float) -> None:
        """The curve has only feasible points; the real-world contest asks for the others too."""
        while self._tenths and self._tenths[0] <= up_to:
            del self._tenths[0]
            mean = float(self.state["best_violation"]) / (self.problem.constraint_count or 1)
            self.remarks.setdefault("tenths", []).append([self.best()[1], mean])

    def _compute(self, count: int) -> None:
        points, outcomes = self.evaluator.points[:count], self.evaluator.outcomes[:count]
        if self._on_points:
            self._on_points(points)
        if self._unchecked and count == self.problem.dim > 1:  # A square hides a mistaken axis.
            self._computer.compute(points[:-1], outcomes[:-1])
            self._computer.compute(points[-1:], outcomes[-1:])
        else:
            self._computer.compute(points, outcomes)
        self._unchecked = False

    def _answer(self, reason: int, count: int) -> None:
        """Exceptions cannot cross compiled code, so one stops the run and is raised afterwards."""
        try:
            if reason == COMPUTE:
                self._compute(count)
            elif reason == ITERATED and self._on_iteration:
                self.interrupted = self._on_iteration(self)
            else:
                self._report()
            if working_time() > self._deadline:
                raise TimeoutError("the run passed its time limit")
            time_is_up = self._clock is not None and self._clock.ends_pass(self.state["time_used"])
            self.state["stopped"] = self.interrupted or time_is_up
        except PartlyComputed as partly:  # Record the points that it had, and then stop.
            self._failure = KeyboardInterrupt()
            self.state["max_evaluations"] = self.evaluations + partly.count
            self.state["stopped"] = partly.count == 0
        except BaseException as failure:
            self._failure = failure

    def raise_failure(self) -> None:
        """Raise what the objective or the callback raised, with its own traceback."""
        if self._failure is not None:
            raise self._failure
        if self.state["stopped"] == UNANSWERED:
            raise KeyboardInterrupt  # It arrived on the way into `_answer`, outside its `try`.

    def _collect(self) -> None:
        self._curve.append(self.evaluator.curve[: self.state["improvements"]].copy())
        self.state["improvements"] = 0

    def best(self) -> tuple[Floats, float]:
        """The best point so far, and its objective value."""
        x = self.problem.decode(self.evaluator.best_x.copy())
        return x, self._sign * float(self.state["best_value"])

    def result(self) -> Result:
        self._collect()
        self._note_tenths(math.inf)
        curve = np.concatenate(self._curve)
        curve["value"] *= self._sign
        state = self.state
        self.remarks |= {
            name: int(state[name]) for name in ("clipped", "not_numbers") if state[name]
        }
        self.remarks |= self._computer.remarks(float(state["penalty"]))
        x, value = self.best()
        return Result(
            x,
            value,
            violation=float(state["best_largest"]),
            feasible=bool(state["best_violation"] == 0.0),
            evaluations=int(state["evaluations"]),
            iterations=int(state["iterations"]),
            curve=curve,
            spent=bool(state["stopped"]),
            interrupted=self.interrupted,
            stalled=self.has_stalled,
            remarks=self.remarks,
            reported=self.reported,
            solution=self.problem.solution(x),
        )
