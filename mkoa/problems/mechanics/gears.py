"""Gear trains."""

import math
from typing import Any

from mkoa.core.arcs import acos
from mkoa.core.elementary import INF, clip, floor, sin_turns, sqrt
from mkoa.core.jit import Floats, Kernel, inline
from mkoa.core.memory import scratch
from mkoa.problems.mechanics.design import cos, require, require_zero, whole

PI = math.pi
WIDTHS = (3.175, 5.715, 8.255, 12.7)
# Not multiples of 12.7: some constraints are exactly 0 on this grid.
GRID = (12.7, 25.4, 38.1, 50.8, 63.5, 76.2, 88.9, 101.6, 114.3)
SINE, COSINE = 0.3420201433256687, 0.9396926207859084  # Of the pressure angle, 20°.


@Kernel
def speed_reducer(data: Any, x: Any, violation: Any) -> float:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    g = (
        27 - x1 * x2**2 * x3,
        397.5 - x1 * x2**2 * x3**2,
        1.93 - x2 * x3 * x6**4 / x4**3,
        1.93 - x2 * x3 * x7**4 / x5**3,
        10 * sqrt(16.91e6 + (745 * x4 / (x2 * x3)) ** 2) / x6**3 - 1100,
        10 * sqrt(157.5e6 + (745 * x5 / (x2 * x3)) ** 2) / x7**3 - 850,
        x2 * x3 - 40,
        5 - x1 / x2,
        x1 / x2 - 12,
        1.5 * x6 - x4 + 1.9,
        1.1 * x7 - x5 + 1.9,
    )
    require(data, violation, g)
    return (
        0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934)
        - 1.508 * x1 * (x6**2 + x7**2)
        + 7.477 * (x6**3 + x7**3)
        + 0.7854 * (x4 * x6**2 + x5 * x7**2)
    )


@Kernel
def gear_train(data: Any, x: Any, violation: Any) -> float:
    violation[0] = violation[1] = 0.0
    return (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2


@Kernel
def planetary_gears(data: Any, x: Any, violation: Any) -> float:
    x1, x2, x3 = whole(x[0]), whole(x[1]), whole(x[2])
    x4, x5, x6 = whole(x[3]), whole(x[4]), whole(x[5])
    planets, m, n = whole(x[6]) + 2, 1.5 + whole(x[7]) / 4, 1.5 + whole(x[8]) / 4
    a, b, sine = x6 - x3, x4 + x5, sin_turns(0.5 / planets)
    cosine = (a**2 + b**2 - (x3 + x5) ** 2) / (2 * a * b)
    clearance = a**2 + b**2 - 2 * a * b * cos(2 * PI / planets - acos(cosine))
    g = (
        n * (x6 + 2.5) - 220,
        m * (x1 + 2 * x2 + 2) - 220,
        n * (x4 + 2 * x5 + 2) - 220,
        abs(m * (x1 + x2) - n * a) - m - n,
        x2 + 2.5 - (x1 + x2) * sine,
        x3 + 2.5 - a * sine,
        x5 + 2.5 - b * sine,
        (x3 + x5 + 2.5) ** 2 - clearance if abs(cosine) <= 1 else 1e6,
        2 * x3 + x4 + 5 - x6,
        x4 + 2 * x5 + 5 - x6,
    )
    require(data, violation, g)
    require_zero(data, violation, (x6 - x4 - planets * floor((x6 - x4) / planets),))
    second = x6 * (x1 * x3 + x2 * x4) / (x1 * x3 * (x6 - x4))
    return max(x6 / x4 - 3.11, second - 1.84, 3.11 - x2 * x6 / (x1 * x3))


@inline
def _pick(choices: Any, x: float) -> float:
    return choices[int(clip(whole(x), 1, len(choices))) - 1]


@inline
def _stage(x: Any, i: int, ratio: float, g: Floats) -> float:
    """Stage i's volume. Its constraints go to every fourth place of `g`."""
    p, q, b = whole(x[2 * i]), whole(x[2 * i + 1]), _pick(WIDTHS, x[8 + i])
    u0, v0 = _pick(GRID, x[12]), _pick(GRID, x[17])
    u, v = _pick(GRID, x[13 + i]), _pick(GRID, x[18 + i])
    pinion_u, pinion_v = (u0, v0) if i == 0 else (u, v)
    c, n = sqrt((u - u0) ** 2 + (v - v0) ** 2), p + q
    m = n if i < 2 else whole(x[2 * i - 2]) + q  # So in the organisers' program.
    load = 73.2 * ratio / PI + 2 * c * p / n
    pinion, gear = (p + 2) * c / n, (q + 2) * c / n
    contact = p * sqrt(SINE * SINE / 4 + 1 / p + 1 / p**2)
    contact += q * sqrt(SINE * SINE / 4 + 1 / q + 1 / q**2)
    b1, b2 = (b - 5.715) * (b - 8.255) * (b - 12.7), (b - 3.175) * (b - 8.255) * (b - 12.7)
    b3, b4 = (b - 3.175) * (b - 5.715) * (b - 12.7), (b - 3.175) * (b - 5.715) * (b - 8.255)
    limits = (
        load * n**2 / (4 * b * c**2 * p) - 418 / 2.240472,
        load * n**3 / (4 * b * c**2 * q * p**2) - (3290 / 464) ** 2 * SINE * COSINE / 4.480944,
        1.4 * PI * COSINE - contact + SINE * n / 2,
        25.4 - 2 * c * p / n,
        25.4 - 2 * c * q / n,
        pinion_u + pinion - 127,
        pinion - pinion_u,
        pinion_v + pinion - 127,
        pinion - pinion_v,
        u + gear - 127,
        gear - u,
        v + gear - 127,
        gear - v,
        (n - 0.945 * c) * b1,
        (0.646 * c - n) * b2,
        (n - 0.504 * c) * b3,
        -n * b4,
        (1.812 * c - n) * b1,
        (n - 0.945 * c) * b2,
        (0.646 * c - m) * b3,
        (n - 0.504 * c) * b4,
    )
    for k, value in enumerate(limits):
        g[4 * k + i] = value if abs(value) < INF else 1e6
    return PI * b * c**2 * (p**2 + q**2) / (1000 * n**2)


@Kernel
def gearbox(data: Any, x: Any, violation: Any) -> float:
    g, volume, pinions, gears = scratch(86), 0.0, 1.0, 1.0
    for i in range(4):
        volume += _stage(x, i, gears / pinions, g)
        pinions, gears = pinions * whole(x[2 * i]), gears * whole(x[2 * i + 1])
    speed = 5000 * pinions / gears
    g[84], g[85] = 245 - speed, speed - 255
    require(data, violation, g)
    return volume
