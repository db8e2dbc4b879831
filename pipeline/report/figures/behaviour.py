"""Figures of how algorithms searched one function."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from pipeline.analysis import Floats, behaviour
from pipeline.report.figures import grid, scales
from pipeline.report.figures.fonts import height_of, wrapped
from pipeline.report.figures.panels import Shape, line_panel
from pipeline.report.figures.series import Line
from pipeline.report.figures.style import WIDTH, Picture, Styles

_MOST_POINTS = 3000


class Landscape(NamedTuple):
    x: Floats
    y: Floats
    values: Floats  # A row for each y.
    infeasible: Floats


class History(NamedTuple):
    points: Floats  # In the order of their evaluation.
    best: Floats


def courses(title: str, name: str, rows: Mapping[str, pd.DataFrame], looks: Styles) -> Picture:
    shape = Shape(WIDTH, 2, for_paper=True)

    def panel(heading: str, column: str) -> grid.Panel:
        lines = {
            label: Line(row.evaluations.to_numpy(float), row[column].to_numpy(), [])
            for label, row in rows.items()
        }
        return line_panel(heading, lines, shape)

    exploration = panel("exploration, in percent", "exploration")
    panels = [
        panel("diversity", "diversity"),
        exploration._replace(y=scales.linear(0, 100, 5, margin=0.03)),
    ]
    layout = grid.Layout(WIDTH, 2, 2.2, "evaluations", title, list(rows), marked=True)
    caption = (
        f"{title}, in each algorithm's median run. Diversity is the mean distance of a coordinate "
        "from its median, as a share of the range, within each population's worth of evaluated "
        "points. Exploration is its share of the run's greatest; the rest is exploitation."
    )
    return Picture(grid.draw(panels, layout, looks), f"diversity_{name}", caption)


def histories(title: str, name: str, land: Landscape, runs: Mapping[str, History]) -> Picture:
    columns = min(3, len(runs)) if len(runs) != 4 else 2
    rows, side = math.ceil(len(runs) / columns), min(3.2, (WIDTH - 1.1) / columns)
    titles = [wrapped(label, side - 0.2, 7.5) for label in runs]
    size = columns * side + 1.1, rows * (side + height_of(*titles)) + 0.2
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    heights = behaviour.heights(land.values)
    colours = ScalarMappable(Normalize(0, 100), "viridis_r")
    for axes, heading, run in zip(panels, titles, runs.values(), strict=False):
        axes.contour(land.x, land.y, heights, 12, colors="#999999", linewidths=0.4)
        axes.contourf(land.x, land.y, land.infeasible, [0.5, 1.5], colors="#000000", alpha=0.12)
        when = np.linspace(0, 100, len(run.points))
        kept = slice(None, None, math.ceil(len(when) / _MOST_POINTS))
        axes.scatter(*run.points[kept].T, 2.5, colours.to_rgba(when[kept]), linewidths=0)
        axes.plot(*run.best, "*", color="#D55E00", markeredgecolor="k", markeredgewidth=0.3)
        axes.set(title=heading, xlim=land.x[[0, -1]], ylim=land.y[[0, -1]], box_aspect=1)
    for axes in panels[len(runs) :]:
        axes.remove()
    for axes in panels[len(runs) - columns : len(runs)]:
        axes.tick_params(labelbottom=True)
    figure.supxlabel("x1", fontsize=7.5)
    figure.supylabel("x2", fontsize=7.5)
    figure.colorbar(colours, ax=panels[: len(runs)], label="percent of the run", aspect=20 * rows)
    caption = (
        f"Search history on {title}: up to {_MOST_POINTS:,} evenly spaced points of a run, over "
        "the function's contours. The star is its best point."
    )
    if land.infeasible.any():
        caption += " The shaded area is infeasible."
    return Picture(figure, f"history_{name}", caption)
