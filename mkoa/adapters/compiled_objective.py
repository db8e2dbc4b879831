"""`fun` as compiled code sees it: the address of a run's evaluator, which can be called."""

from typing import Any, NamedTuple

import numpy as np
from numba import extending
from numba.core import types
from numba.core.typing import templates

from mkoa.core.access import evaluate_point, evaluate_rows, state_at
from mkoa.core.jit import intrinsic
from mkoa.objective import BudgetSpent


class _Spent(BudgetSpent, Exception):
    """Numba raises only an `Exception`."""


class CompiledObjective(NamedTuple):
    address: int


class _Type(types.Type):
    def __init__(self) -> None:
        super().__init__("fun")


_FUN = _Type()
extending.typeof_impl.register(CompiledObjective)(lambda value, context: _FUN)


@extending.register_model(_Type)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, manager.lookup(types.int64).get_value_type())


@extending.unbox(_Type)
def _unbox(kind: Any, value: Any, context: Any) -> Any:
    address = context.pyapi.tuple_getitem(value, 0)
    return extending.NativeValue(context.pyapi.long_as_longlong(address))


@intrinsic
def _address(_: Any, fun: Any) -> Any:
    return types.int64(fun), lambda context, builder, signature, arguments: arguments[0]


def _at_point(fun: Any, x: Any) -> float:
    point = np.asarray(x, np.float64)
    if len(point) != state_at(_address(fun)).dim:
        raise ValueError("fun takes an array of shape (D,) or (n, D)")
    fitness: float = evaluate_point(_address(fun), point)
    if np.isnan(fitness):
        raise _Spent
    return fitness


def _at_rows(fun: Any, x: Any) -> Any:
    rows, fitness = np.empty(x.shape), np.empty(len(x))
    if x.shape[1] != state_at(_address(fun)).dim:
        raise ValueError("fun takes an array of shape (D,) or (n, D)")
    for i in range(len(x)):
        for j in range(x.shape[1]):
            rows[i, j] = x[i, j]
    if not evaluate_rows(_address(fun), rows, fitness):
        raise _Spent
    return fitness


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = _Type

    @templates.bound_function("fun.call")
    def resolve___call__(self, fun: Any, arguments: Any, options: Any) -> Any:
        if len(arguments) == 1 and isinstance(arguments[0], types.Array | types.List):
            many = getattr(arguments[0], "ndim", 1) == 2
            return templates.signature(types.float64[::1] if many else types.float64, *arguments)
        return None


@extending.lower_builtin(_Type, _Type, types.Any)
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    body = _at_point if signature.return_type == types.float64 else _at_rows
    return context.compile_internal(builder, body, signature, arguments)


@extending.overload_attribute(_Type, "evaluations")
def _evaluations(fun: Any) -> Any:
    return lambda fun: state_at(_address(fun)).evaluations


@extending.overload_attribute(_Type, "remaining")
def _remaining(fun: Any) -> Any:
    def remaining(fun: Any) -> Any:
        state = state_at(_address(fun))
        return 0 if state.stopped else state.max_evaluations - state.evaluations

    return remaining


def stop_if_spent(value: Any) -> None:
    """In compiled code: ends the run if `value` is its `fun`, and the budget is spent."""


@extending.overload(stop_if_spent, strict=False)
def _compiled_stop_if_spent(value: Any) -> Any:
    def stop(value: Any) -> None:
        if state_at(_address(value)).stopped:
            raise _Spent

    return stop if value == _FUN else lambda value: None
