"""The evaluator by its address, for algorithms that are not built in.

Python passes one number much faster than an `Evaluator`, whose arrays its state points to.
"""

from typing import Any

import numba
import numpy as np
from numba.core import types

from mkoa.core.evaluator import (
    CURVE,
    REPORT_EVERY,
    STATE,
    Evaluator,
    call_kernel,
    evaluate,
    evaluate_all,
    next_iteration,
)
from mkoa.core.jit import Brief, EntryPoint, Floats, allocating, intrinsic, routine
from mkoa.core.memory import record_at, scratch
from mkoa.core.points import address_of, take_point


@intrinsic
def _pointer(_: Any, address: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@numba.njit(inline="always")
def state_at(address: int) -> Any:
    return record_at(_pointer(address), STATE, 0)


@numba.njit(inline="always")  # A compiled function cannot return a record within a tuple.
def _evaluator_at(address: int) -> Evaluator:
    state = state_at(address)
    dim, capacity = state.dim, state.capacity
    return Evaluator(
        state,
        numba.carray(_pointer(state.lower), dim, np.float64),
        numba.carray(_pointer(state.upper), dim, np.float64),
        numba.carray(_pointer(state.best_x), dim, np.float64),
        numba.carray(_pointer(state.curve), REPORT_EVERY + 1, CURVE),
        numba.carray(_pointer(state.points), (capacity, dim), np.float64),
        numba.carray(_pointer(state.outcomes), (capacity, 3), np.float64),
        numba.carray(_pointer(state.points), (0, dim), np.float64),  # The adapter gives those.
    )


@routine
def _count_strays(ev: Evaluator, x: Floats) -> None:
    inside = numbers = True
    for j in range(len(x)):
        inside &= (ev.lower[j] <= x[j]) & (x[j] <= ev.upper[j])
        numbers &= x[j] == x[j]
    ev.state.clipped += not inside
    ev.state.not_numbers += not numbers


@numba.njit(inline="always")
def _spare(address: int) -> Floats:
    """The run's room for one point."""
    state = state_at(address)
    spare: Floats = numba.carray(_pointer(state.spare), state.dim, np.float64)
    return spare


@allocating
def _evaluate_spare(address: int) -> float:
    ev, point = _evaluator_at(address), _spare(address)
    before = ev.state.evaluations
    if not ev.state.stopped:
        _count_strays(ev, point)
    fitness: float = evaluate(ev, point)
    return fitness if ev.state.evaluations > before else np.nan


@allocating
def evaluate_point(address: int, x: Floats) -> float:
    """The fitness at a copy of `x`; NaN if the budget does not cover it."""
    point = _spare(address)
    for j in range(len(point)):
        point[j] = x[j]
    return float(_evaluate_spare(address))


@allocating
def evaluate_rows(address: int, x: Floats, fitness: Floats) -> bool:
    """Clips `x` in place, and returns whether the budget covered every row."""
    ev = _evaluator_at(address)
    before = ev.state.evaluations
    for i in range(0 if ev.state.stopped else min(len(x), ev.state.max_evaluations - before)):
        _count_strays(ev, x[i])
    evaluate_all(ev, x, fitness)
    return bool(ev.state.evaluations - before == len(x))


@Brief
def point_for_python(address: int, model: int, x: Any) -> float:
    """As `evaluate_point`, and NaN too unless `x` is an array like that at `model`."""
    if not take_point(address_of(x), model, _spare(address)):
        return np.nan
    return float(_evaluate_spare(address))


@Brief
def kernel_for_python(kernel: int, data: int, spare: int, dim: int, model: int, x: Any) -> float:
    """A compiled objective outside any run; NaN unless `x` is an array like that at `model`."""
    point = numba.carray(_pointer(spare), dim, np.float64)
    if not take_point(address_of(x), model, point):
        return np.nan
    return float(call_kernel(kernel, data, point, scratch(2)))


@EntryPoint
def rows_for_python(address: int, x: Floats, fitness: Floats) -> bool:
    return bool(evaluate_rows(address, x, fitness))


@EntryPoint
def next_iteration_for_python(address: int) -> bool:
    return bool(next_iteration(_evaluator_at(address)))
