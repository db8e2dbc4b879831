"""Elementary functions of floats or lanes, made of exactly rounded operations only.

The system's maths library is not used: it does not vectorise, and it picks its code by processor,
so two nodes of a cluster could disagree in the last bit. Angles are given in turns (1 turn is 2π),
which makes range reduction exact.
"""

import math
from fractions import Fraction
from typing import Any

from llvmlite import ir

from mkoa.core.jit import inline, intrinsic
from mkoa.core.lanes import VECTOR, WIDTH, WORD, Real, elementwise, exact, spread, where

INF = math.inf
TURNS_PER_RADIAN = 1 / (2 * math.pi)
_LN2_HIGH, _LN2_LOW = 0.6931471805599453, 2.3190468138462996e-17

# Taylor coefficients, lowest power first, rounded once from exact fractions.
_PI = Fraction("3.14159265358979323846264338327950288")
_SINE = tuple(float((-1) ** k * _PI ** (2 * k + 1) / math.factorial(2 * k + 1)) for k in range(11))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(1, 14))
_ARTANH = tuple(2 / (2 * k + 1) for k in range(11))


@intrinsic
def sqrt(_: Any, x: Real) -> Any:
    return elementwise(exact("sqrt"), x)


@intrinsic
def floor(_: Any, x: Real) -> Any:
    return elementwise(exact("floor"), x)


@intrinsic
def rint(_: Any, x: Real) -> Any:
    """The nearest whole number, with halves going to the even one."""
    return elementwise(exact("rint"), x)


@intrinsic
def copysign(_: Any, size: Real, sign: Real) -> Any:
    return elementwise(exact("copysign"), size, sign)


@intrinsic
def fma(_: Any, a: Real, b: Real, c: Real) -> Any:
    """a b + c, rounded once."""
    return elementwise(exact("fma"), a, b, c)


@intrinsic
def _polynomial(_: Any, x: Real, coefficients: Any) -> Any:
    """Horner's rule, on the even and the odd terms side by side to halve the waiting."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        terms = [builder.extract_value(args[1], k) for k in range(len(coefficients))]
        if args[0].type == VECTOR:
            terms = [spread(builder, term) for term in terms]
        square = builder.fmul(args[0], args[0])
        for k in reversed(range(len(terms) - 2)):
            terms[k] = exact("fma")(builder, terms[k + 2], square, terms[k])
        return exact("fma")(builder, terms[1], args[0], terms[0])

    return x(x, coefficients), generate


def words(like: ir.Value, number: int) -> ir.Constant:
    """A 64-bit constant with as many lanes as `like`."""
    if isinstance(like.type, ir.VectorType):
        return ir.VectorType(WORD, WIDTH)([number] * WIDTH)
    return WORD(number)


@intrinsic
def _power_of_two(_: Any, k: Real) -> Any:
    """2^k for a whole k from -1022 to 1023."""

    def emit(builder: ir.IRBuilder, k: ir.Value) -> ir.Value:
        offset = builder.bitcast(words(k, 0x4330_0000_0000_03FF), k.type)  # 2^52 + 1023
        bits = builder.bitcast(builder.fadd(k, offset), words(k, 0).type)
        return builder.bitcast(builder.shl(bits, words(k, 52)), k.type)

    return elementwise(emit, k)


@intrinsic
def _exponent(_: Any, x: Real) -> Any:
    """floor(log2 x) for a positive, normal x."""

    def emit(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
        field = builder.lshr(builder.bitcast(x, words(x, 0).type), words(x, 52))
        biased = builder.bitcast(builder.or_(field, words(x, 0x4330 << 48)), x.type)
        return builder.fsub(biased, builder.bitcast(words(x, 0x4330_0000_0000_03FF), x.type))

    return elementwise(emit, x)


@inline
def minimum(a: Real, b: Real) -> Real:
    """The smaller one; `b` if either is NaN."""
    return where(a < b, a, b)


@inline
def maximum(a: Real, b: Real) -> Real:
    """The larger one; `b` if either is NaN."""
    return where(a > b, a, b)


@inline
def clip(x: Real, low: Real, high: Real) -> Real:
    """min(max(x, low), high), in that order; NaN goes to `low`."""
    return minimum(maximum(x, low), high)


@inline
def nearest(x: float) -> int:
    """Round a non-negative number with halves going up, as MATLAB and C do."""
    return int(x + 0.5)


@inline
def _sin_pi(r: Real) -> Real:
    """sin πr for |r| ≤ ½."""
    return r * _polynomial(r * r, _SINE)


@inline
def sin_squared_pi(x: Real) -> Real:
    """sin² πx."""
    sine = _sin_pi(x - rint(x))
    return sine * sine


@inline
def cos_turns(t: Real) -> Real:
    """cos 2πt."""
    return 1.0 - 2.0 * sin_squared_pi(t)


@inline
def sin_turns(t: Real) -> Real:
    """sin 2πt."""
    r = 2.0 * (t - rint(t))
    return _sin_pi(where(abs(r) > 0.5, copysign(1.0, r) - r, r))


@inline
def tan_turns(t: Real) -> Real:
    """tan 2πt."""
    return sin_turns(t) / sin_turns(0.25 - t)


@inline
def exp(x: Real) -> Real:
    bounded = minimum(710.0, maximum(-746.0, x))
    k = rint(bounded * (1 / _LN2_HIGH))
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, bounded))
    half = rint(0.5 * k)  # Scaling in two steps reaches the subnormal numbers and infinity.
    return fma(r, _polynomial(r, _EXPONENTIAL), 1.0) * _power_of_two(half) * _power_of_two(k - half)


@inline
def log(x: Real) -> Real:
    """The natural logarithm of a non-negative number."""
    shift = where(x < 1.0, 64.0, -64.0)  # Away from the subnormal numbers and from overflow.
    scaled = x * _power_of_two(shift)
    k = _exponent(scaled * 1.4142135623730951)
    m = scaled * _power_of_two(-k)
    s = (m - 1.0) / (m + 1.0)
    value = fma(k - shift, _LN2_HIGH, s * _polynomial(s * s, _ARTANH))
    return where(x == 0.0, -INF, where(x < INF, value, x))


@inline
def power(x: Real, y: Real) -> Real:
    """x^y for x ≥ 0, with 0^0 = 1."""
    return where(y == 0.0, 1.0, exp(y * log(x)))
