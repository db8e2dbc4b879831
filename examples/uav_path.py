"""A UAV's path over made-up terrain with threats. All lengths are in kilometres.

mkoa suite=uav_path.py algorithm=mkoa,koa,pso,jso budget.evaluations=5000
"""

import numpy as np
from matplotlib.patches import Circle
from scipy.interpolate import CubicSpline

import mkoa

WAYPOINTS = 6
CLEARANCE = 0.05  # Above the ground, at least.
HILLS = np.array(  # East, north, height and width.
    [[2.5, 7, 1.1, 1.2], [4, 3.5, 0.9, 1.0], [6.5, 5.5, 1.3, 1.1], [8, 2, 0.8, 1.3], [8, 9, 0.6, 1]]
)
THREATS = np.array([[2, 4.6, 0.9], [5, 7.2, 1.1], [6, 2.6, 0.9], [8.3, 6.2, 0.9]])  # With radius.

# The waypoints are evenly spaced from west to east, and a spline joins them.
KNOTS, EAST = np.linspace(0, 10, WAYPOINTS + 2), np.linspace(0, 10, 200)
SPLINE = CubicSpline(KNOTS, np.eye(len(KNOTS)))(EAST)


def ground(east, north):
    return sum(h * np.exp(-((east - x) ** 2 + (north - y) ** 2) / w**2) for x, y, h, w in HILLS)


def path(north, altitude):
    """It starts and ends in the middle of a side, 200 m high."""
    return np.array([EAST, SPLINE @ np.r_[5, north, 5], SPLINE @ np.r_[0.2, altitude, 0.2]])


def length(points):
    return np.linalg.norm(np.diff(points), axis=0).sum()


def cost(north, altitude):
    """The path should be short and low."""
    points = path(north, altitude)
    return length(points) + 5 * points[2].mean()


def dangers(north, altitude):
    """How far the path sinks below its clearance, and how deep it enters each threat."""
    x, y, z = path(north, altitude)
    inside = [radius - np.hypot(x - east, y - up).min() for east, up, radius in THREATS]
    return [np.max(ground(x, y) + CLEARANCE - z), *inside]


def describe(north, altitude):
    points = path(north, altitude)
    return {"length": length(points), "mean altitude": points[2].mean()}


def picture(axes, north, altitude):
    x, y = np.meshgrid(EAST, EAST)
    heights = axes.contourf(x, y, ground(x, y), 10, cmap="YlOrBr")
    axes.figure.colorbar(heights, label="ground (km)")
    for *centre, radius in THREATS:
        axes.add_patch(Circle(centre, radius, color="crimson", alpha=0.4))
    axes.plot(*path(north, altitude)[:2], color="navy")
    axes.plot(KNOTS[1:-1], north, "o", color="navy", markersize=3)
    axes.set(xlabel="east (km)", ylabel="north (km)", aspect="equal")


flight = mkoa.Problem(
    cost,
    variables={
        "north": mkoa.Real(0, 10, size=WAYPOINTS),
        "altitude": mkoa.Real(0, 1.5, size=WAYPOINTS),
    },
    inequalities=dangers,
    metrics=describe,
    draw=picture,
)
