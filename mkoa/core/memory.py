"""Arrays over raw memory, for kernels, which may neither allocate nor count references."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from mkoa.core.jit import intrinsic
from mkoa.core.lanes import DOUBLE, WORD

ROW = types.float64[::1]


def _row(context: Any, builder: ir.IRBuilder, data: ir.Value, length: ir.Value) -> ir.Value:
    array = context.make_array(ROW)(context, builder)
    layout = {"shape": [length], "strides": [WORD(8)], "itemsize": WORD(8)}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array._getvalue()


@intrinsic
def view(_: Any, pointer: Any, length: int) -> Any:
    """The `length` floats at `pointer`."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return _row(context, builder, *args)

    return ROW(pointer, types.int64), generate


@intrinsic(prefer_literal=True)
def scratch(_: Any, length: Any) -> Any:
    """An uninitialised array on the caller's stack; `length` must be a constant."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        memory = cgutils.alloca_once(builder, DOUBLE, size=length.literal_value)
        memory.align = 64
        return _row(context, builder, memory, WORD(length.literal_value))

    return ROW(length), generate


@intrinsic
def record_at(_: Any, pointer: Any, dtype: Any, index: int) -> Any:
    """Record number `index` of the array of `dtype` at `pointer`."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        first = builder.bitcast(args[0], context.get_value_type(dtype.dtype))
        return builder.gep(first, [args[2]])

    return dtype.dtype(pointer, dtype, types.int64), generate
