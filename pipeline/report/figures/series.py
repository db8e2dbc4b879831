"""The numbers behind the convergence figures and box plots, for print and for the page alike."""

from typing import NamedTuple

import numpy as np

from pipeline.analysis import Floats
from pipeline.analysis.anytime import Course
from pipeline.analysis.boxes import Box
from pipeline.analysis.findings import Findings
from pipeline.report.figures import scales

Courses = dict[tuple[str, str], Course]  # By function and algorithm.


class Line(NamedTuple):
    steps: Floats
    centre: Floats
    band: list[Floats]  # The quartiles, or nothing.


def lines(courses: Courses, axis: str) -> dict[str, dict[str, Line]]:
    """By function and algorithm: medians against "evaluations", or means against "iterations"."""
    names = ["step", "median", "low", "high"] if axis == "evaluations" else ["step", "mean"]
    found: dict[str, dict[str, Line]] = {}
    for (function, algorithm), course in courses.items():
        if len(table := getattr(course, f"by_{axis}")):
            # The first point is orders of magnitude off, and would flatten the rest.
            first = int(len(table) > 20)
            steps, centre, *band = (table[name].to_numpy(float)[first:] for name in names)
            found.setdefault(function, {})[algorithm] = Line(steps, centre, band)
    return found


def scale_of_lines(by_algorithm: dict[str, Line], ticks: int = 4) -> scales.Scale:
    parts = [part for line in by_algorithm.values() for part in (line.centre, *line.band)]
    return scales.of_values(np.concatenate(parts), ticks)


def scale_of_boxes(by_algorithm: dict[str, Box], ticks: int = 4) -> scales.Scale:
    parts = ("whislo", "q1", "med", "q3", "whishi", "fliers")
    return scales.of_values(
        np.hstack([[], *(b[k] for b in by_algorithm.values() for k in parts)]), ticks
    )


def quantity(found: Findings, functions: list[str]) -> str:
    known = found.cells.groupby("function", sort=False).mean_error.count()[functions] > 0
    if known.all() or not known.any():
        return "error" if known.all() else "objective value"
    return "error, or objective value where the optimum is unknown"
