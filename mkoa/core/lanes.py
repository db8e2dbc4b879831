"""Eight coordinates at a time, for Numba.

    for j in blocks(len(x)):
        y[j] = where(x[j] > 0, 2 * x[j], y[j])

`j` is a block of up to eight indices, and `x[j]` is a `Lanes` value, which mixes with scalars in
arithmetic. In the last block, lanes past the end are read as 0 and are not written.

The width is part of the program, not of the processor. Sums are therefore taken in the same order
everywhere, and give the same bits with AVX-512, AVX2, NEON or no vector unit at all.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from mkoa.core.jit import intrinsic

WIDTH = 8
Real = Any  # In compiled code: a float, or lanes of floats.
Block = Any
Emitter = Callable[..., ir.Value]

DOUBLE, WORD, INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
VECTOR, BITS = ir.VectorType(DOUBLE, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
STEPS = ir.Constant(ir.VectorType(WORD, WIDTH), list(range(WIDTH)))
_ROW = types.float64, 1, "C"


class LanesType(types.Type):
    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return self if isinstance(other, types.Float) else None  # So that a sum can start at 0.0.


class MaskType(types.Type):
    """A truth value per lane."""


class BlockType(types.Type):
    """The first index of a block, and the length of the whole range."""


class BlocksType(types.SimpleIteratorType):
    """The iterator that `blocks` returns."""


LANES, MASK, BLOCK = LanesType("Lanes"), MaskType("Mask"), BlockType("Block")
BLOCKS = BlocksType("Blocks", BLOCK)

for _kind, _layout in (
    (LanesType, VECTOR),
    (MaskType, BITS),
    (BlockType, ir.LiteralStructType([WORD, WORD])),
    (BlocksType, ir.LiteralStructType([WORD.as_pointer(), WORD])),
):
    register_model(_kind)(lambda dmm, kind, ll=_layout: models.PrimitiveModel(dmm, kind, ll))


def spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Copy a scalar into every lane."""
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(empty, value, INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INDEX, WIDTH), None))


def call(builder: ir.IRBuilder, name: str, result: ir.Type, *args: ir.Value) -> ir.Value:
    """Call the LLVM intrinsic `name`."""
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def exact(name: str) -> Emitter:
    """An LLVM operation whose result IEEE 754 defines to the last bit."""

    def emit(builder: ir.IRBuilder, *args: ir.Value) -> ir.Value:
        suffix = f"v{WIDTH}f64" if args[0].type == VECTOR else "f64"
        return call(builder, f"llvm.{name}.{suffix}", args[0].type, *args)

    return emit


def elementwise(emit: Emitter, *kinds: types.Type) -> tuple[Any, Emitter]:
    """Signature and code of an operation that gives lanes if any argument has lanes."""
    result = LANES if LANES in kinds or MASK in kinds else types.float64
    operands = [kind if kind in (MASK, types.boolean) else result for kind in kinds]

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        casts = zip(args, signature.args, operands, strict=True)
        return emit(builder, *(context.cast(builder, *cast) for cast in casts))

    return result(*kinds), generate


@lower_cast(types.Number, LanesType)
def _to_lanes(context: Any, builder: ir.IRBuilder, source: Any, _: Any, value: Any) -> ir.Value:
    return spread(builder, context.cast(builder, value, source, types.float64))


def _declare(function: Any, typer: Callable[..., types.Type | None]) -> None:
    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Sequence[types.Type], kws: Any) -> Any:
            result = typer(*args)
            return result(*args) if result else None

    infer_global(function)(Template)


def _operator(function: Any, emit: Emitter, result: types.Type, *forms: Sequence[type]) -> None:
    def typer(*kinds: types.Type) -> types.Type | None:
        fits = (len(form) == len(kinds) and all(map(isinstance, kinds, form)) for form in forms)
        return result if any(fits) else None

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return elementwise(emit, *signature.args)[1](context, builder, signature, args)

    _declare(function, typer)
    for form in forms:
        lower_builtin(function, *form)(lower)


def _comparison(symbol: str) -> Emitter:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_MIXED = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)
for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _operator(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _emit), LANES, *_MIXED)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _operator(getattr(operator, _name), _comparison(_symbol), MASK, *_MIXED)
_operator(operator.neg, ir.IRBuilder.fneg, LANES, [LanesType])
_operator(abs, exact("fabs"), LANES, [LanesType])
_operator(operator.or_, ir.IRBuilder.or_, MASK, [MaskType, MaskType])


@intrinsic
def where(_: Any, condition: Any, a: Real, b: Real) -> Any:
    """`a` where the condition holds and `b` elsewhere, without a branch."""
    return elementwise(ir.IRBuilder.select, condition, a, b)


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    """Whether a comparison holds in at least one lane."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return call(builder, f"llvm.vector.reduce.or.v{WIDTH}i1", ir.IntType(1), args[0])

    return types.boolean(MASK), generate


def _fold(combine: Emitter) -> tuple[Any, Emitter]:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        value, size = args[0], WIDTH
        while size := size // 2:
            halves = [list(range(start, start + size)) for start in (0, size)]
            picks = [ir.Constant(ir.VectorType(INDEX, size), half) for half in halves]
            value = combine(builder, *(builder.shuffle_vector(value, value, p) for p in picks))
        return builder.extract_element(value, INDEX(0))

    return types.float64(LANES), generate


@intrinsic
def lane_sum(_: Any, value: Real) -> Any:
    """The sum of the lanes, always taken in the same order."""
    return _fold(ir.IRBuilder.fadd)


@intrinsic
def lane_product(_: Any, value: Real) -> Any:
    """The product of the lanes, always taken in the same order."""
    return _fold(ir.IRBuilder.fmul)


@intrinsic
def blocks(_: Any, length: int) -> Any:
    """Iterate over the indices below `length`, a block at a time."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        position = cgutils.alloca_once_value(builder, WORD(0))
        return cgutils.make_anonymous_struct(builder, [position, args[0]])

    return BLOCKS(types.int64), generate


@lower_builtin("iternext", BlocksType)
@iternext_impl(RefType.UNTRACKED)
def _next_block(context: Any, builder: ir.IRBuilder, _: Any, args: Any, result: Any) -> None:
    position, length = cgutils.unpack_tuple(builder, args[0], 2)
    start = builder.load(position)
    builder.store(builder.add(start, WORD(WIDTH)), position)
    result.set_valid(builder.icmp_signed("<", start, length))
    result.yield_(cgutils.make_anonymous_struct(builder, [start, length]))


def _live(builder: ir.IRBuilder, block: ir.Value) -> ir.Value:
    """Which lanes of a block lie inside its range."""
    start, length = cgutils.unpack_tuple(builder, block, 2)
    return builder.icmp_signed("<", STEPS, spread(builder, builder.sub(length, start)))


@intrinsic
def inside(_: Any, block: Block, value: Real, otherwise: float) -> Any:
    """`value`, with `otherwise` in the lanes of the block that lie past the end."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return builder.select(_live(builder, args[0]), args[1], spread(builder, args[2]))

    return LANES(BLOCK, LANES, types.float64), generate


@intrinsic
def indices(_: Any, block: Block) -> Any:
    """The indices of a block as floats, counted from 0."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        start = builder.sitofp(builder.extract_value(args[0], 0), DOUBLE)
        return builder.fadd(spread(builder, start), VECTOR([float(i) for i in range(WIDTH)]))

    return LANES(BLOCK), generate


def _is_row(array: types.Type) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.ndim, array.layout) == _ROW


def _address(context: Any, builder: ir.IRBuilder, kind: Any, array: Any, start: Any) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), VECTOR.as_pointer())


_declare(operator.getitem, lambda a, j: LANES if j == BLOCK and _is_row(a) else None)
_declare(operator.setitem, lambda a, j, _: types.none if j == BLOCK and _is_row(a) else None)


@lower_builtin(operator.getitem, types.Array, BlockType)
def _read(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
    array, block = args
    address = _address(context, builder, signature.args[0], array, builder.extract_value(block, 0))
    name = f"llvm.masked.load.v{WIDTH}f64.p0"
    return call(builder, name, VECTOR, address, INDEX(8), _live(builder, block), VECTOR(None))


@lower_builtin(operator.setitem, types.Array, BlockType, types.Any)
def _write(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
    array, block, value = args
    start, length = cgutils.unpack_tuple(builder, block, 2)
    address = _address(context, builder, signature.args[0], array, start)
    value = context.cast(builder, value, signature.args[2], LANES)
    is_whole = builder.icmp_signed(">=", builder.sub(length, start), WORD(WIDTH))
    with builder.if_else(is_whole, likely=True) as (whole, partial):
        with whole:
            builder.store(value, address, align=8)
        with partial:  # Masked stores are slow on many processors.
            name = f"llvm.masked.store.v{WIDTH}f64.p0"
            call(builder, name, ir.VoidType(), value, address, INDEX(8), _live(builder, block))


@intrinsic
def load(_: Any, row: Any, start: int) -> Any:
    """`row[start:start + 8]`, all of which must exist."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return builder.load(_address(context, builder, row, *args), align=8)

    return (LANES(row, types.int64), generate) if _is_row(row) else None


@intrinsic
def store(_: Any, row: Any, start: int, value: Real) -> Any:
    """Set `row[start:start + 8]`, all of which must exist."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, row, *args[:2]), align=8)

    return (types.none(row, types.int64, LANES), generate) if _is_row(row) else None
