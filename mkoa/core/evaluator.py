"""The one evaluator between every algorithm and every problem.

It keeps points in the box, counts, stops exactly at the budget, turns constraints and bad values
into one fitness to minimise, and records the best point and the curve. Once a run has stopped it
evaluates nothing and answers infinity, so an algorithm needs no checks besides `next_iteration`.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types

from mkoa.core.elementary import INF, clip, maximum, minimum
from mkoa.core.jit import EntryPoint, Floats, inline, intrinsic, routine
from mkoa.core.lanes import DOUBLE, WORD, blocks

UNLIMITED = 2**62
# Why compiled code calls Python: for the objective, for a periodic report, or after an iteration.
COMPUTE, REPORT, ITERATED = range(3)
UNANSWERED = 2  # `stopped` during a call into Python.
REPORT_EVERY = (
    8192  # Evaluations, at most. It also bounds the improvements that wait to be collected.
)
# Under the feasibility-first rule, fitness above this means infeasible.
CEILING = 1e100

ARRAYS = ("lower", "upper", "best_x", "curve", "points", "outcomes")
STATE = np.dtype(
    [
        ("evaluations", "i8"),
        ("max_evaluations", "i8"),
        ("iterations", "i8"),
        ("max_iterations", "i8"),
        ("stopped", "i8"),
        ("stall", "i8"),  # So many evaluations without an improvement end the run.
        ("stalls_at", "i8"),  # The evaluation that will, unless one improves before.
        ("target", "f8"),  # A feasible value below this ends the run.
        ("penalty", "f8"),  # The weight of violations; 0 selects the feasibility-first rule.
        ("best_value", "f8"),
        ("best_violation", "f8"),  # The sum over the constraints; infinite for a bad point.
        ("best_largest", "f8"),  # The largest single violation.
        ("improvements", "i8"),
        ("kernel", "i8"),  # The address of a compiled objective, or 0 for a Python one.
        ("data", "i8"),
        ("python", "i8"),  # The address of the callback into Python.
        ("watched", "i8"),  # Whether Python wants to hear of every iteration.
        ("next_report", "i8"),  # The evaluation after which it wants to hear how things stand.
        ("time_used", "f8"),  # The share of a budget of time, as of the last report.
        ("clipped", "i8"),  # Points outside the box, from an algorithm that is not built in.
        ("not_numbers", "i8"),  # Those of them that hold NaN.
        # For such an algorithm: the sizes and addresses of the arrays, and room for one point.
        *((name, "i8") for name in ("dim", "capacity", *ARRAYS, "spare")),
    ]
)
# One row for each evaluation that improved the best feasible value.
CURVE = np.dtype([("evaluation", "<i8"), ("iteration", "<i8"), ("value", "<f8")])


class Evaluator(NamedTuple):
    state: Any  # A record of STATE.
    lower: Floats
    upper: Floats
    best_x: Floats
    curve: Any  # Rows of CURVE that Python has not collected yet.
    points: Floats  # (capacity, D): points on their way to a Python objective.
    outcomes: Floats  # (capacity, 3): value, sum of violations, largest violation.
    starts: (
        Floats  # (k, D): they take the place of the first k points, so they join the population.
    )


@intrinsic
def call_kernel(_: Any, kernel: int, data: int, x: Any, violation: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        rows = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[2:], args[2:], strict=True)
        ]
        pointer = DOUBLE.as_pointer()
        function = ir.FunctionType(DOUBLE, [pointer] * 3).as_pointer()
        address = builder.inttoptr(args[0], function)
        return builder.call(address, [builder.inttoptr(args[1], pointer), *rows])

    return types.float64(types.int64, types.int64, x, violation), generate


@intrinsic
def _call_python(_: Any, callback: int, reason: int, count: int) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [WORD, WORD]).as_pointer()
        builder.call(builder.inttoptr(args[0], function), args[1:])

    return types.none(types.int64, types.int64, types.int64), generate


@inline
def _ask_python(state: Any, reason: int, count: int) -> None:
    """Python clears `stopped` when all went well, so that even an interrupt stops the run."""
    state.stopped = UNANSWERED
    _call_python(state.python, reason, count)


@inline
def copy(source: Floats, target: Floats) -> None:
    for j in blocks(len(target)):
        target[j] = source[j]


@inline
def confine(ev: Evaluator, x: Floats) -> None:
    """Clip `x` to the box, in place."""
    for j in blocks(len(x)):
        x[j] = clip(x[j], ev.lower[j], ev.upper[j])


@inline
def _fitness(state: Any, value: float, violation: float) -> float:
    if violation == INF:
        return INF
    if state.penalty > 0.0:
        return value + state.penalty * violation
    return CEILING * (1.0 + violation) if violation > 0.0 else minimum(value, CEILING)


@routine
def _keep(ev: Evaluator, x: Floats, row: int, violation: float) -> None:
    """Python may have repaired its copy of `x`, which is this row of `points`."""
    state, value = ev.state, ev.outcomes[row, 0]
    state.best_value, state.best_violation = value, violation
    state.best_largest = ev.outcomes[row, 2]
    state.stalls_at = state.evaluations + state.stall
    if state.kernel:
        copy(x, ev.best_x)
    else:
        copy(ev.points[row], ev.best_x)
    if violation == 0.0:
        step = ev.curve[state.improvements]
        step.evaluation, step.iteration, step.value = state.evaluations, state.iterations, value
        state.improvements += 1
        if value < state.target:
            state.stopped = 1


@inline
def _record(ev: Evaluator, x: Floats, row: int) -> float:
    """Count this row of `outcomes` and return its fitness. NaN and ±infinity are worst of all."""
    state, outcome = ev.state, ev.outcomes[row]
    value = outcome[0]
    violation = outcome[1] if abs(value) < INF and outcome[1] < INF else INF
    state.evaluations += 1
    if (
        violation < state.best_violation
        or (violation == state.best_violation < INF and value < state.best_value)
        or state.evaluations == 1
    ):
        _keep(ev, x, row, violation)
    if state.evaluations >= state.max_evaluations or state.evaluations >= state.stalls_at:
        state.stopped = 1
    if state.evaluations >= state.next_report and not state.stopped:
        _ask_python(state, REPORT, 0)
    return _fitness(state, value, violation)


@routine
def evaluate(ev: Evaluator, x: Floats) -> float:
    """Clip `x` in place and return its fitness."""
    state, outcome = ev.state, ev.outcomes[0]
    if state.evaluations < len(ev.starts):
        copy(ev.starts[state.evaluations], x)
    confine(ev, x)
    if state.stopped:
        return INF
    if state.kernel:
        outcome[0] = call_kernel(state.kernel, state.data, x, outcome[1:])
    else:
        copy(x, ev.points[0])
        _ask_python(state, COMPUTE, 1)
    return INF if state.stopped else _record(ev, x, 0)


@routine
def evaluate_all(ev: Evaluator, x: Floats, fitness: Floats) -> None:
    """`evaluate` every row. A Python objective gets them together, so that it can vectorise."""
    state, capacity = ev.state, len(ev.points)
    if state.kernel:
        for i in range(len(x)):
            fitness[i] = evaluate(ev, x[i])
        return
    start = 0
    while start < len(x):
        count = min(capacity, len(x) - start)
        if not state.stopped:  # So no point is computed after the one that stalls the run.
            count = min(count, state.stalls_at - state.evaluations)
        for i in range(count):
            if state.evaluations + i < len(ev.starts):
                copy(ev.starts[state.evaluations + i], x[start + i])
            confine(ev, x[start + i])
            copy(x[start + i], ev.points[i])
        if not state.stopped:
            _ask_python(state, COMPUTE, min(count, state.max_evaluations - state.evaluations))
        for i in range(count):
            fitness[start + i] = INF if state.stopped else _record(ev, x[start + i], i)
        start += count


@routine
def next_iteration(ev: Evaluator) -> bool:
    """Begin another iteration, unless the run is over."""
    state = ev.state
    if state.watched and state.iterations > 0 and not state.stopped:
        _ask_python(state, ITERATED, 0)
    if state.iterations >= state.max_iterations:
        state.stopped = 1
    if not state.stopped:
        state.iterations += 1
    return not state.stopped


@inline
def _share_used(state: Any, iterations: int) -> float:
    by_iterations = iterations / state.max_iterations * (state.max_iterations < UNLIMITED)
    by_evaluations = state.evaluations / state.max_evaluations * (state.max_evaluations < UNLIMITED)
    return maximum(maximum(by_iterations, by_evaluations), state.time_used)


@inline
def progress(ev: Evaluator) -> float:
    """t/T for t = 0..T-1, or the share of the evaluations used."""
    return _share_used(ev.state, ev.state.iterations - 1)


@inline
def progress_from_one(ev: Evaluator) -> float:
    """t/T for t = 1..T, or the share of the evaluations used."""
    return _share_used(ev.state, ev.state.iterations)


@inline
def horizon(ev: Evaluator, per_iteration: int) -> float:
    """T, or the iterations that the budget of evaluations or of time pays for."""
    state = ev.state
    by_time = state.iterations / state.time_used if state.time_used > 0.0 else INF
    return minimum(minimum(state.max_iterations, state.max_evaluations / per_iteration), by_time)


@EntryPoint
def apply_kernel(kernel: int, data: int, x: Floats, outcomes: Floats) -> None:
    """A compiled objective at the rows of `x`, outside any run."""
    for i in range(len(x)):
        outcomes[i, 0] = call_kernel(kernel, data, x[i], outcomes[i, 1:])
