"""Where to put the sensors of a wireless network, so that they cover most of a field.

mkoa suite=sensors.py algorithm=mkoa,koa,pso,jso budget.evaluations=5000
"""

import numpy as np
from matplotlib.patches import Circle
from scipy.sparse.csgraph import connected_components

import mkoa

SENSORS = 30
SIDE, SENSING, RADIO = 50, 5, 10  # Metres.
GRID = np.arange(0.5, SIDE)  # The centre of each square metre.


def watchers(east, north):
    """For each point of the grid, how many sensors cover it."""
    across, up = (GRID - east[:, None]) ** 2, (GRID - north[:, None]) ** 2
    return (across[:, :, None] <= SENSING**2 - up[:, None, :]).sum(axis=0)


def coverage(east, north):
    return np.mean(watchers(east, north) > 0)


def describe(east, north):
    in_reach = np.hypot(east - east[:, None], north - north[:, None]) <= RADIO
    return {
        "covered twice": np.mean(watchers(east, north) > 1),
        "separate networks": connected_components(in_reach)[0],
    }


def picture(axes, east, north):
    for centre in zip(east, north, strict=True):
        axes.add_patch(Circle(centre, SENSING, alpha=0.3))
    axes.plot(east, north, "k.", markersize=3)
    axes.set(xlim=(0, SIDE), ylim=(0, SIDE), aspect="equal", xlabel="east (m)", ylabel="north (m)")


place = mkoa.Real(0, SIDE, size=SENSORS)
field = mkoa.Problem(
    coverage,
    variables={"east": place, "north": place},
    maximize=True,
    metrics=describe,
    draw=picture,
)
