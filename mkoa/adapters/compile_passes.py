"""Steps that we add to Numba's compiler for users' algorithms, where it departs from NumPy.

They work on its intermediate code, in which each statement has one operation.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba.core import compiler, compiler_machinery, ir, ir_utils, typed_passes, types
from numba.core.unsafe.eh import end_try_block
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import overload

from mkoa.adapters.compiled_objective import stop_if_spent

_TAKE_A_SHAPE = ("zeros", "ones", "empty", "full", "reshape")
_NUMPYS_TYPES = {float: np.float64, int: np.int64, bool: np.bool_}
_SMALL_EXPONENTS = range(4)  # With these, the power of a whole number stays one.


def _base(base: Any, exponent: Any) -> Any:
    """Python's whole numbers have negative powers, and never overflow."""


@overload(_base, strict=False)
def _compiled_base(base: Any, exponent: Any) -> Any:
    if isinstance(base, types.Integer) and isinstance(exponent, types.Integer):
        return lambda base, exponent: float(base)
    return lambda base, exponent: base


def _apart(changed: Any, operand: Any) -> Any:
    """In `X -= X[0]`, NumPy reads the row before it changes any."""


@overload(_apart, strict=False)
def _compiled_apart(changed: Any, operand: Any) -> Any:
    if isinstance(changed, types.Array) and isinstance(operand, types.Array):
        return lambda changed, operand: operand.copy()
    return lambda changed, operand: operand


def _sort_in_place(a: Any, axis: Any) -> None:
    """Numba's method takes no axis."""


@overload(_sort_in_place, strict=False)
def _compiled_sort_in_place(a: Any, axis: Any) -> Any:
    def sort(a: Any, axis: Any) -> None:
        a[:] = np.sort(a, axis=axis)

    return sort


# The functions that stand for methods with an axis.
_FUNCTIONS: dict[str, Any] = {"sort": _sort_in_place, "argsort": np.argsort, "mean": np.mean}


class _Editor:
    """Changes one function's statements. What it adds goes before the statement in hand."""

    def __init__(self, function: Any, real_powers: bool) -> None:
        self._function, self._real_powers = function, real_powers
        self._body: list[Any] = []
        self._arguments: list[Any] = []

    def _new(self, value: Any) -> Any:
        variable = self._scope.redefine("$mended", self._loc)
        self._body.append(ir.Assign(value, variable, self._loc))
        return variable

    def _global(self, value: Any) -> Any:
        return self._new(ir.Global(value.__name__, value, self._loc))

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._new(ir.Expr.call(self._global(function), arguments, (), self._loc))

    def _origin(self, variable: Any) -> Any:
        """The expression or constant that alone defines it, if there is one."""
        return ir_utils.guard(ir_utils.get_definition, self._function, variable)

    def _as_type(self, variable: Any) -> Any:
        origin = self._origin(variable)
        if isinstance(origin, ir.Global) and any(origin.value is kind for kind in _NUMPYS_TYPES):
            return self._global(_NUMPYS_TYPES[origin.value])
        return variable

    def _mend_power(self, power: Any) -> None:
        exponent = self._origin(power.rhs)
        is_plain = isinstance(exponent, ir.Const) and (
            isinstance(exponent.value, float) or exponent.value in _SMALL_EXPONENTS
        )
        if self._real_powers and not is_plain:
            power.lhs = self._call(_base, power.lhs, power.rhs)

    def _mend_update(self, update: Any) -> None:
        operand = self._origin(update.rhs)
        if not isinstance(operand, ir.Const) and getattr(operand, "op", "") != "binop":
            update.rhs = self._call(_apart, update.lhs, update.rhs)

    def _mend_call(self, call: Any) -> None:
        callee, keywords = self._origin(call.func), dict(call.kws)
        name = callee.attr if getattr(callee, "op", "") == "getattr" else ""
        call.args = list(call.args)
        if "dtype" in keywords:
            call.kws = list((keywords | {"dtype": self._as_type(keywords["dtype"])}).items())
        if name == "astype" and call.args:
            call.args[0] = self._as_type(call.args[0])
        if name in _TAKE_A_SHAPE and call.args:
            shape = self._origin(call.args[0])
            if getattr(shape, "op", "") == "build_list" and shape.items:
                call.args[0] = self._new(ir.Expr.build_tuple(shape.items, self._loc))
        if name in _FUNCTIONS and "axis" in keywords and not call.args and "a" not in keywords:
            call.func, call.args = self._global(_FUNCTIONS[name]), [callee.value]

    def _edit(self, statement: Any) -> None:
        value = statement.value
        operation = getattr(value, "op", "") if isinstance(value, ir.Expr) else ""
        if operation == "binop" and value.fn is operator.pow:
            self._mend_power(value)
        elif operation == "inplace_binop":
            self._mend_update(value)
        elif operation == "call":
            self._mend_call(value)
        self._body.append(statement)
        if isinstance(value, ir.Arg) and self._has_handlers:
            self._arguments.append(self._new(statement.target))
        if (
            operation == "call"
            and getattr(self._origin(value.func), "value", None) is end_try_block
        ):
            for argument in self._arguments:  # `except Exception` catches the end of the budget.
                self._call(stop_if_spent, argument)

    def edit_all(self) -> None:
        function = self._function
        self._has_handlers = bool(function.func_id.code.co_exceptiontable)
        for _, block in sorted(function.blocks.items()):
            self._scope, self._body = block.scope, []
            for statement in block.body:
                self._loc = statement.loc
                if isinstance(statement, ir.Assign):
                    self._edit(statement)
                else:
                    self._body.append(statement)
            block.body = self._body
        function._definitions = ir_utils.build_definitions(function.blocks)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _AsInPython(compiler_machinery.FunctionPass):
    _name = "mkoa_as_in_python"

    def __init__(self) -> None:
        compiler_machinery.FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        _Editor(state.func_ir, state.pipeline.real_powers).edit_all()
        return True


def _boolean_operations(state: Any) -> Iterator[Any]:
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            kind = state.typemap.get(statement.target.name)
            gives_booleans = isinstance(kind, types.Array) and kind.dtype == types.boolean
            if gives_booleans and getattr(statement.value, "op", "") == "binop":
                yield statement.value


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _BooleanSums(compiler_machinery.FunctionPass):
    """Numba joins operations on arrays into one loop, in which True + True would be 2."""

    _name = "mkoa_boolean_sums"

    def __init__(self) -> None:
        compiler_machinery.FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        logical = {operator.add: operator.or_, operator.mul: operator.and_}
        for operation in _boolean_operations(state):
            operation.fn = logical.get(operation.fn, operation.fn)
        return True


class RealPowers(compiler.CompilerBase):
    """Numba's compiler with our steps. A power of whole numbers is a float in it."""

    real_powers = True

    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_AsInPython, InlineClosureLikes)
        passes.add_pass_after(_BooleanSums, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


class WholePowers(RealPowers):
    """For code that counts or indexes with such a power."""

    real_powers = False
