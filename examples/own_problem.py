"""A problem of your own: mkoa suite=own_problem.py"""

import numpy as np

import mkoa


def metal(x):
    """The surface, in cm², of some cans with this radius and height."""
    radius, height, cans = x
    return cans * 2 * np.pi * radius * (radius + height)


def shortfall(x):
    """Each value must be at most 0: the cans hold 5 litres, and each at most 2."""
    radius, height, cans = x
    volume = np.pi * radius**2 * height
    return [5000 - cans * volume, volume - 2000]


cans = mkoa.Problem(
    metal,
    bounds=[(1, 20), (1, 40), (1, 10)],
    inequalities=shortfall,
    integrality=[False, False, True],
    optimum=3 * 6 * np.pi * (5000 / 3 / (2 * np.pi)) ** (2 / 3),  # Three cans, as high as wide.
)

if __name__ == "__main__":
    print(mkoa.minimize(cans, method="mkoa", maxfev=10_000, rng=1))
