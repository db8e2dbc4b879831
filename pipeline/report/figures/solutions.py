"""A problem's own pictures of each algorithm's median and best solution, side by side."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.image import imread

from pipeline.analysis.best import median_and_best
from pipeline.analysis.comparisons import GOOD, Comparison
from pipeline.report.figures.fonts import height_of, wrapped
from pipeline.report.figures.style import WIDTH, Picture
from pipeline.report.results import Results
from pipeline.support.shell_text import distinct_file_names

_MOST_LARGE = 2  # Algorithms. With more, each row has two of them.
_CAPTION = (
    "The median and the best run of each algorithm on {}, with their results. The folder "
    "solutions has each panel as a vector PDF."
)


class _Panel(NamedTuple):
    name: str
    title: str
    file: Path


def _panels(runs: Any, results: Results) -> Iterator[_Panel]:
    for algorithm, of_cell in runs.groupby("algorithm", sort=False):
        for kind, run in median_and_best(of_cell).items():
            if file := results.drawing(run):
                value = f"{run.best:.5g}" if run.tier == GOOD else "infeasible"
                yield _Panel(f"{algorithm}_{kind}", f"{algorithm}, {kind}: {value}", file)


def _figure(panels: list[_Panel]) -> Figure:
    columns = 2 if len(panels) <= 2 * _MOST_LARGE else 4
    images, width = [imread(panel.file) for panel in panels], WIDTH / columns
    titles = [wrapped(panel.title, width - 0.1) for panel in panels]
    height = width * max(image.shape[0] / image.shape[1] for image in images)
    step, rows = height + height_of(*titles) + 0.1, math.ceil(len(panels) / columns)
    figure = Figure((WIDTH, rows * step))
    for number, (image, title) in enumerate(zip(images, titles, strict=True)):
        row, column = divmod(number, columns)
        box = column / columns, 1 - (row + 1) / rows, 1 / columns, height / step / rows
        axes = figure.add_axes(box, title=title)
        axes.imshow(image)
        axes.set_axis_off()
    return figure


def pictures(comparison: Comparison, results: Results, folder: Path) -> Iterator[Picture]:
    """It also copies the panels' PDFs to `folder`."""
    drawn = [cell.function for cell in results.cells_in(comparison) if cell.has_drawing]
    for function, stem in distinct_file_names(drawn).items():
        panels = list(_panels(comparison.runs[comparison.runs.function == function], results))
        names = distinct_file_names(panel.name for panel in panels)
        for panel in panels:
            (folder / stem).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(
                panel.file.with_suffix(".pdf"), folder / stem / f"{names[panel.name]}.pdf"
            )
        if panels:
            yield Picture(_figure(panels), f"solutions_{stem}", _CAPTION.format(function))
