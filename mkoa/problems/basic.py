"""The basic functions of the CEC suites, as the organisers' programs compute them.

Each takes a point that is already shifted, scaled and rotated. Lanes past the end of `z` read as
0, so only a term that does not vanish there is wrapped in `inside`.
"""

import math
from enum import IntEnum, auto

from mkoa.core.elementary import (
    TURNS_PER_RADIAN,
    copysign,
    cos_turns,
    exp,
    floor,
    power,
    rint,
    sin_squared_pi,
    sin_turns,
    sqrt,
)
from mkoa.core.jit import Floats, inline, routine
from mkoa.core.lanes import Block, Real, blocks, indices, inside, lane_product, lane_sum, where

SCHWEFEL_OPTIMUM = 420.9687462275036
_LN_MILLION = 13.815510557964274


class Basic(IntEnum):
    SPHERE = auto()
    CIGAR = auto()
    DISCUS = auto()
    ELLIPTIC = auto()
    ZAKHAROV = auto()
    ROSENBROCK = auto()
    RASTRIGIN = auto()
    LEVY_2017 = auto()
    LEVY = auto()
    SCHWEFEL = auto()
    ACKLEY = auto()
    WEIERSTRASS = auto()
    GRIEWANK = auto()
    KATSUURA = auto()
    HAPPYCAT = auto()
    HGBAT = auto()
    GRIEWANK_ROSENBROCK = auto()
    SCHAFFER6 = auto()
    SCHAFFER7 = auto()
    LUNACEK = auto()


# The factor that maps the box [-100, 100] to each function's usual range; 1 if not listed.
SCALES = {
    Basic.ROSENBROCK: 0.02048,
    Basic.RASTRIGIN: 0.0512,
    Basic.SCHWEFEL: 10.0,
    Basic.WEIERSTRASS: 0.005,
    Basic.GRIEWANK: 6.0,
    Basic.KATSUURA: 0.05,
    Basic.HAPPYCAT: 0.05,
    Basic.HGBAT: 0.05,
    Basic.GRIEWANK_ROSENBROCK: 0.05,
    Basic.LUNACEK: 0.2,
}


@inline
def sin_squared(radians: Real) -> Real:
    return sin_squared_pi(radians * (1 / math.pi))


@inline
def _cyclic_successors(z: Floats, j: Block) -> Real:
    """z[j + 1], with z[0] after the last. It reads one element past `z`, which must exist."""
    return where(indices(j) == len(z) - 1, z[0], z[1:][j])


@routine
def sphere(z: Floats) -> float:
    total = 0.0
    for j in blocks(len(z)):
        total += z[j] * z[j]
    return lane_sum(total)


@routine
def elliptic(z: Floats) -> float:
    total, step = 0.0, _LN_MILLION / (len(z) - 1)
    for j in blocks(len(z)):
        total += exp(step * indices(j)) * z[j] * z[j]
    return lane_sum(total)


@routine
def zakharov(z: Floats) -> float:
    weighted = 0.0
    for j in blocks(len(z)):
        weighted += (indices(j) + 1.0) * z[j]
    t = 0.5 * lane_sum(weighted)
    return sphere(z) + t * t + (t * t) * (t * t)


@inline
def _valley(z: Real, successor: Real) -> Real:
    bend = (z + 1.0) * (z + 1.0) - (successor + 1.0)
    return 100.0 * bend * bend + z * z


@routine
def rosenbrock(z: Floats) -> float:
    total = 0.0
    for j in blocks(len(z) - 1):
        total += _valley(z[j], z[1:][j])
    return lane_sum(total)


@routine
def _ripple(z: Floats) -> float:
    """Σ (1 - cos 2πz)."""
    total = 0.0
    for j in blocks(len(z)):
        total += sin_squared_pi(z[j])
    return 2.0 * lane_sum(total)


@routine
def rastrigin(z: Floats) -> float:
    return sphere(z) + 10.0 * _ripple(z)


@routine
def levy(z: Floats, optimum: float) -> float:
    total = 0.0
    for j in blocks(len(z) - 1):
        d = 0.25 * (z[j] - optimum)  # w - 1
        total += inside(j, d * d * (1.0 + 10.0 * sin_squared_pi(d + 1 / math.pi)), 0.0)
    first, last = 0.25 * (z[0] - optimum), 0.25 * (z[-1] - optimum)
    return sin_squared_pi(first) + lane_sum(total) + last * last * (1 + sin_squared_pi(2 * last))


@inline
def modulo_500(v: Real) -> Real:
    return v - 500.0 * floor(v / 500.0)


@routine
def schwefel(z: Floats) -> float:
    total, weight = 0.0, 1e-4 / len(z)
    for j in blocks(len(z)):
        v = z[j] + SCHWEFEL_OPTIMUM
        beyond = abs(v) - 500.0
        m = where(beyond > 0.0, 500.0 - modulo_500(abs(v)), abs(v))
        q = copysign(m, v) * sin_turns(sqrt(m) * TURNS_PER_RADIAN)
        q -= where(beyond > 0.0, weight * beyond * beyond, 0.0)
        total += inside(j, 418.9828872724338 - q, 0.0)
    return lane_sum(total)


@routine
def ackley(z: Floats) -> float:
    n = len(z)
    return 20.0 * (1.0 - exp(-0.2 * sqrt(sphere(z) / n))) + math.e * (1.0 - exp(-_ripple(z) / n))


@routine
def weierstrass(z: Floats) -> float:
    """3^k is odd, so cos 2π3^k(z + ½) - cos π3^k is 2 sin² π3^k z."""
    total = 0.0
    for j in blocks(len(z)):
        amplitude, frequency = 2.0, 1.0
        for _ in range(21):
            total += amplitude * sin_squared_pi(frequency * z[j])
            amplitude, frequency = 0.5 * amplitude, 3.0 * frequency
    return lane_sum(total)


@routine
def griewank(z: Floats) -> float:
    product = 1.0
    for j in blocks(len(z)):
        product *= cos_turns(z[j] * TURNS_PER_RADIAN / sqrt(indices(j) + 1.0))
    return 1.0 - lane_product(product) + sphere(z) / 4000.0


@routine
def katsuura(z: Floats) -> float:
    n, product = float(len(z)), 1.0
    for j in blocks(len(z)):
        teeth, scaled, amplitude = 0.0, z[j], 1.0
        for _ in range(32):
            scaled, amplitude = 2.0 * scaled, 0.5 * amplitude
            teeth += amplitude * abs(scaled - rint(scaled))
        product *= 1.0 + (indices(j) + 1.0) * teeth
    return 10.0 / (n * n) * (power(lane_product(product), 10.0 / power(n, 1.2)) - 1.0)


@inline
def _sums_about_one(z: Floats) -> tuple[float, float]:
    """Σv² and Σv for v = z - 1."""
    squares = total = 0.0
    for j in blocks(len(z)):
        v = inside(j, z[j] - 1.0, 0.0)
        squares += v * v
        total += v
    return lane_sum(squares), lane_sum(total)


@routine
def happycat(z: Floats) -> float:
    squares, total = _sums_about_one(z)
    return sqrt(sqrt(abs(squares - len(z)))) + (0.5 * squares + total) / len(z) + 0.5


@routine
def hgbat(z: Floats) -> float:
    squares, total = _sums_about_one(z)
    return sqrt(abs(squares * squares - total * total)) + (0.5 * squares + total) / len(z) + 0.5


@routine
def griewank_rosenbrock(z: Floats) -> float:
    total = 0.0
    for j in blocks(len(z)):
        t = _valley(z[j], _cyclic_successors(z, j))
        total += t * t / 4000.0 + 2.0 * sin_squared(0.5 * t)
    return lane_sum(total)


@routine
def schaffer6(z: Floats) -> float:
    total = 0.0
    for j in blocks(len(z)):
        successor = _cyclic_successors(z, j)
        q = z[j] * z[j] + successor * successor
        damping = 1.0 + 0.001 * q
        total += 0.5 + (sin_squared(sqrt(q)) - 0.5) / (damping * damping)
    return lane_sum(total)


@routine
def schaffer7(z: Floats) -> float:
    total = 0.0
    for j in blocks(len(z) - 1):
        t = sqrt(z[j] * z[j] + z[1:][j] * z[1:][j])
        total += sqrt(t) * (1.0 + sin_squared(50.0 * power(t, 0.2)))
    mean = lane_sum(total) / (len(z) - 1)
    return mean * mean


@routine
def lunacek(t: Floats, w: Floats) -> float:
    """`t` chooses the funnel, and `w`, its rotation, makes the ripples."""
    n = len(t)
    depth = 1.0 - 1.0 / (2.0 * sqrt(n + 20.0) - 8.2)
    offset = 2.5 + sqrt(5.25 / depth)
    second = 0.0
    for j in blocks(n):
        second += inside(j, (t[j] + offset) * (t[j] + offset), 0.0)
    return min(sphere(t), n + depth * lane_sum(second)) + 10.0 * _ripple(w)


@routine
def basic(kind: int, z: Floats) -> float:
    """The basic function `kind` at `z`."""
    if kind == Basic.SPHERE:
        return sphere(z)
    if kind == Basic.CIGAR:
        return z[0] * z[0] + 1e6 * sphere(z[1:])
    if kind == Basic.DISCUS:
        return 1e6 * z[0] * z[0] + sphere(z[1:])
    if kind == Basic.ELLIPTIC:
        return elliptic(z)
    if kind == Basic.ZAKHAROV:
        return zakharov(z)
    if kind == Basic.ROSENBROCK:
        return rosenbrock(z)
    if kind == Basic.RASTRIGIN:
        return rastrigin(z)
    if kind == Basic.LEVY_2017:
        return levy(z, 1.0)
    if kind == Basic.LEVY:
        return levy(z, 0.0)
    if kind == Basic.SCHWEFEL:
        return schwefel(z)
    if kind == Basic.ACKLEY:
        return ackley(z)
    if kind == Basic.WEIERSTRASS:
        return weierstrass(z)
    if kind == Basic.GRIEWANK:
        return griewank(z)
    if kind == Basic.KATSUURA:
        return katsuura(z)
    if kind == Basic.HAPPYCAT:
        return happycat(z)
    if kind == Basic.HGBAT:
        return hgbat(z)
    if kind == Basic.GRIEWANK_ROSENBROCK:
        return griewank_rosenbrock(z)
    if kind == Basic.SCHAFFER6:
        return schaffer6(z)
    if kind == Basic.SCHAFFER7:
        return schaffer7(z)
    return lunacek(z[: len(z) // 2], z[len(z) // 2 :])
