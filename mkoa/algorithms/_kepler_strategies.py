"""The four strategies that turn KOA into MKOA. Equation numbers are the MKOA paper's."""

from mkoa.core.elementary import cos_turns, floor, maximum, minimum, sqrt
from mkoa.core.jit import Floats, inline, routine
from mkoa.core.lanes import Real, blocks, indices
from mkoa.core.population import best_of, mean_row
from mkoa.core.random import Rng, normals


@routine
def _is_prime(number: int) -> bool:
    divisor = 2
    while divisor * divisor <= number and number % divisor:
        divisor += 1
    return divisor * divisor > number


@routine
def good_point_set(lower: Floats, upper: Floats, x: Floats) -> None:
    """Strategy 1, Eqs. 26-29: an even, deterministic start."""
    prime = 2 * len(lower) + 3
    while not _is_prime(prime):
        prime += 1
    for j in blocks(len(lower)):
        generator = 2.0 * cos_turns((indices(j) + 1.0) / prime)
        for i in range(len(x)):
            multiple = (i + 1) * generator
            x[i][j] = lower[j] + (multiple - floor(multiple)) * (upper[j] - lower[j])


@routine
def opposites(x: Floats, opposite: Floats) -> None:
    """Strategy 2, Eqs. 31-32: mirror each planet in the box that the population spans."""
    for j in blocks(x.shape[1]):
        low = high = x[0][j]
        for i in range(1, len(x)):
            low, high = minimum(x[i][j], low), maximum(x[i][j], high)
        for i in range(len(x)):
            opposite[i][j] = low + high - x[i][j]


@inline
def cloud_drops(
    rng: Rng, expectation: Real, entropy: Real, hyper_entropy: Real
) -> tuple[Real, Real]:
    """Eq. 34: drops of a normal cloud, and the entropy En′ that each was drawn with."""
    drawn = entropy + hyper_entropy * normals(rng)
    return expectation + drawn * normals(rng), drawn


@routine
def cloud_point(rng: Rng, x: Floats, sun: Floats, entropy: float, hyper: float, y: Floats) -> None:
    """Strategy 3, Eq. 35: a drop around the sun, with En in units of the population's spread."""
    mean_row(x, y)
    for j in blocks(len(y)):
        squares = 0.0
        for i in range(len(x)):
            squares += (x[i][j] - y[j]) * (x[i][j] - y[j])
        spread = entropy * sqrt(squares / len(x))
        y[j] = cloud_drops(rng, sun[j], spread, hyper * spread)[0]


@routine
def second_best(f: Floats) -> int:
    """The planet that strategy 4 (Eq. 36) averages with the sun and the moving planet."""
    best = best_of(f)
    second = 1 if best == 0 else 0
    for i in range(len(f)):
        if i != best and f[i] < f[second]:
            second = i
    return second
