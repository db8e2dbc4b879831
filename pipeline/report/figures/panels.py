"""Figures with a panel per function: the report's grids, and those that an author asks for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.analysis.boxes import Box, boxes
from pipeline.analysis.findings import Findings
from pipeline.model.presentation import Figures
from pipeline.report.figures import grid, scales, series
from pipeline.report.figures.fonts import height_of, wrapped
from pipeline.report.figures.grid import Layout, Panel, Stroke
from pipeline.report.figures.series import Courses, Line
from pipeline.report.figures.style import WIDTH, Picture, Styles
from pipeline.support.shell_text import distinct_file_names, numbered

_PAGE = 9.0  # Inches of height for the panels of one figure.
_AROUND = 0.34  # Inches of a row that its title and ticks take.
_MARKS = 7  # On a line.


@dataclass(frozen=True)
class Shape:
    width: float
    columns: int
    for_paper: bool = False  # Then lines have markers and no bands, for greyscale.

    @property
    def ticks(self) -> int:
        return 3 if self.width / self.columns < 2.5 else 5

    @property
    def height(self) -> float:
        across = self.width / self.columns
        return min(3.4, 0.6 * across) if self.columns == 1 else min(2.5, across - _AROUND)


def _marks(name: str, line: Line, place: float, end: float) -> Stroke:
    """`place`, from 0 to 1, staggers the markers of the lines."""
    steps = np.minimum((np.arange(_MARKS) + place) * end / _MARKS, line.steps[-1])
    rows = np.unique(np.searchsorted(line.steps, steps))
    return Stroke("mark", name, line.steps[rows], line.centre[rows])


def line_panel(title: str, lines: dict[str, Line], shape: Shape) -> Panel:
    if shape.for_paper:
        lines = {name: line._replace(band=[]) for name, line in lines.items()}
    end, strokes = max(line.steps[-1] for line in lines.values()), []
    for number, (name, line) in enumerate(lines.items(), 1):
        strokes.append(Stroke("curve" if len(line.steps) > 1 else "dot", name, *line[:2]))
        if line.band and (known := np.isfinite(line.band).all(axis=0)).any():
            steps, low, high = (part[known] for part in (line.steps, *line.band))
            strokes.append(Stroke("band", name, np.r_[steps, steps[::-1]], np.r_[low, high[::-1]]))
        if shape.for_paper:
            strokes.append(_marks(name, line, number / (len(lines) + 1), end))
    across = scales.linear(0, 1.02 * end, shape.ticks, whole=True)
    return Panel(title, across, series.scale_of_lines(lines, shape.ticks + 1), strokes)


def _box_panel(
    title: str, by_algorithm: dict[str, Box], rows: dict[str, str], shape: Shape
) -> Panel:
    strokes = []
    for place, name in enumerate(rows):
        if box := by_algorithm.get(name):
            low, high, top, bottom = box["q1"], box["q3"], place - 0.32, place + 0.32
            x = [box["whislo"], low, np.nan, high, box["whishi"], np.nan, box["med"], box["med"]]
            strokes += [
                Stroke("box", name, [low, high, high, low], [top, top, bottom, bottom]),
                Stroke("whisker", name, x, [*[place] * 6, top, bottom]),
                Stroke("dot", name, box["fliers"], np.full(len(box["fliers"]), place)),
            ]
    across = series.scale_of_boxes(by_algorithm, shape.ticks)
    return Panel(title, across, scales.of_names(list(rows.values())), strokes)


class Panels:
    """Draws the functions of one comparison."""

    def __init__(self, found: Findings, courses: Courses, looks: Styles) -> None:
        self._found, self._looks = found, looks
        axes = ["evaluations"]
        if found.comparison.budget.endswith("iterations"):
            axes.append("iterations")
        self.lines = {axis: series.lines(courses, axis) for axis in axes}
        self.boxes = boxes(found, scales.LARGEST)

    def _convergence(
        self, axis: str, functions: list[str], shape: Shape
    ) -> tuple[list[Panel], Layout, str]:
        lines, cells = self.lines[axis], self._found.cells
        drawn = [function for function in functions if function in lines]
        names = [name for name in self._looks if any(name in lines[panel] for panel in drawn)]
        centre = "median" if axis == "evaluations" else "mean"
        caption = f"The {centre} of the best result so far, against {axis}"
        if axis == "iterations":
            caption += ", whose cost differs between algorithms."
        else:
            caption += "." if shape.for_paper else ", with quartile bands."
        if (cells.good < cells.runs).any():
            needed = "over half of its runs" if axis == "evaluations" else "all its runs"
            caption += f" A line starts once {needed} have a feasible point."
        up = f"{centre} {series.quantity(self._found, drawn)}"
        panels = [line_panel(function, lines[function], shape) for function in drawn]
        if any(0 in stroke.y for panel in panels for stroke in panel.strokes):
            caption += " On a log scale, 0 is drawn at the bottom."
        layout = Layout(shape.width, shape.columns, shape.height, axis, up, names, shape.for_paper)
        return panels, layout, caption

    def _box_plots(self, functions: list[str], shape: Shape) -> tuple[list[Panel], Layout, str]:
        names = [
            name
            for name in self._looks
            if any(name in by_algorithm for by_algorithm in self.boxes.values())
        ]
        rows = {name: wrapped(name, 0.3 * shape.width, 6) for name in names}
        height = max(
            0.9, len(rows) * height_of(*rows.values()) * (1.3 if shape.for_paper else 0.95)
        )
        across = f"final {series.quantity(self._found, functions)}"
        drawn = functions if rows else []
        panels = [_box_panel(function, self.boxes[function], rows, shape) for function in drawn]
        caption = (
            "Final results of the feasible runs: median, quartiles, whiskers within 1.5 "
            "interquartile ranges, and outliers."
        )
        if any(0 in stroke.x for panel in panels for stroke in panel.strokes):
            caption += " On a log scale, 0 is drawn at the left."
        return panels, Layout(shape.width, shape.columns, height, across), caption

    def _pictures(
        self, functions: list[str], shape: Shape, suffix: str, formats: tuple[str, ...]
    ) -> Iterator[Picture]:
        """Each kind of figure, on as many pages as it takes."""
        kinds = {f"convergence_{a}": self._convergence(a, functions, shape) for a in self.lines}
        kinds["boxplots"] = self._box_plots(functions, shape)
        for name, (panels, layout, caption) in kinds.items():
            size = layout.columns * max(1, int(_PAGE / (layout.height + _AROUND)))
            for page, start in enumerate(range(0, len(panels), size), 1):
                figure = grid.draw(panels[start : start + size], layout, self._looks)
                yield Picture(figure, numbered(name + suffix, page), caption, formats)

    def overview(self) -> Iterator[Picture]:
        count = len(functions := self._found.comparison.functions)
        columns = count if count <= 3 else 2 if count == 4 else 4 if count <= 12 else 5
        return self._pictures(functions, Shape(WIDTH, columns), "", ("png", "pdf"))

    def for_paper(self, wish: Figures) -> Iterator[Picture]:
        functions = [function for function in wish.functions if function in self.boxes]
        shape, formats = Shape(wish.width, 1, for_paper=True), tuple(wish.formats)
        if not wish.grid:
            for function, name in distinct_file_names(functions).items():
                yield from self._pictures([function], shape, f"_{name}", formats)
        elif functions:
            fitting = max(1, int(wish.width / (1.7 if len(functions) > 9 else 2.3)))
            columns = min(fitting, 2 if len(functions) == 4 else len(functions))
            yield from self._pictures(functions, replace(shape, columns=columns), "", formats)
