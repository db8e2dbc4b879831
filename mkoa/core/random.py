"""Random numbers for compiled algorithms: SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).

Each number is a hash of a counter, so eight can be drawn at once, which NumPy's generators cannot
do inside Numba. Singular names draw a scalar, and plural names a value per lane.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numpy.typing import NDArray

from mkoa.core.elementary import cos_turns, log, power, sqrt, words
from mkoa.core.jit import Integers, inline, intrinsic, routine
from mkoa.core.lanes import DOUBLE, LANES, STEPS, VECTOR, WIDTH, WORD, Emitter, Real, spread

Rng = NDArray[np.uint64]  # One element: the counter.
_GAMMA = 0x9E3779B97F4A7C15
_LEVY_SIGMA = 0.6965745025576968  # Mantegna's σ for β = 1.5.


def new_rng(seed: int) -> Rng:
    return np.array([seed], dtype=np.uint64)


def _draw(count: int) -> Emitter:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        counter = context.make_array(signature.args[0])(context, builder, args[0]).data
        z = builder.load(counter)
        builder.store(builder.add(z, WORD(count * _GAMMA % 2**64)), counter)
        if count > 1:
            z = builder.add(spread(builder, z), builder.mul(STEPS, words(STEPS, _GAMMA)))
        z = builder.add(z, words(z, _GAMMA))
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            z = builder.mul(builder.xor(z, builder.lshr(z, words(z, shift))), words(z, factor))
        # The top 52 bits become the fraction of a float in [1, 2).
        one, result = words(z, 0x3FF << 52), VECTOR if count > 1 else DOUBLE
        number = builder.bitcast(builder.or_(builder.lshr(z, words(z, 12)), one), result)
        return builder.fsub(number, builder.bitcast(one, result))

    return generate


@intrinsic
def uniform(_: Any, rng: Any) -> Any:
    """U[0, 1)."""
    return types.float64(rng), _draw(1)


@intrinsic
def uniforms(_: Any, rng: Any) -> Any:
    return LANES(rng), _draw(WIDTH)


@inline
def _box_muller(u: Real, v: Real) -> Real:
    return sqrt(-2.0 * log(1.0 - u)) * cos_turns(v)


@inline
def normal(rng: Rng) -> float:
    """N(0, 1)."""
    return _box_muller(uniform(rng), uniform(rng))


@inline
def normals(rng: Rng) -> Real:
    return _box_muller(uniforms(rng), uniforms(rng))


@inline
def levy_steps(rng: Rng) -> Real:
    """Lévy flights with β = 1.5, by Mantegna's method."""
    return _LEVY_SIGMA * normals(rng) * power(abs(normals(rng)), -1 / 1.5)


@inline
def coin(rng: Rng) -> bool:
    return uniform(rng) < 0.5


@inline
def sign(rng: Rng) -> float:
    return 1.0 if coin(rng) else -1.0


@inline
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(rng) * count)


@inline
def below_except(rng: Rng, count: int, a: int, b: int) -> int:
    """As `below`, but neither `a` nor `b`."""
    while True:
        k = below(rng, count)
        if k != a and k != b:
            return k


@routine
def permute(rng: Rng, order: Integers) -> None:
    """Fill `order` with a random permutation of its indices."""
    for i in range(len(order)):
        k = below(rng, i + 1)
        order[i] = order[k]
        order[k] = i
