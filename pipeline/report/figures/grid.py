"""A figure of small panels, laid out from the measured text so that nothing is cut off.

Matplotlib's axes cost a tenth of a second each, and a report has a hundred panels. So a panel here
is only lines and text, and all lines of one look are one artist.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from pipeline.report.figures.fonts import LINE, height_of, width_of, wrapped
from pipeline.report.figures.scales import Scale
from pipeline.report.figures.style import MARKERS, Styles

_TICK, _GAP, _HANDLE = 0.03, 0.06, 0.36  # Inches.
_SMALL, _LARGE = 6, 7.5  # Points.
_AREAS = {"band": 0.15, "box": 0.45}  # With their opacity.
_LINES: dict[str, dict[str, Any]] = {
    "curve": {},
    "whisker": {"linestyle": "-", "linewidth": 0.8},
    "dot": {"linestyle": "", "marker": ".", "markersize": 1.8},
    "mark": {"linestyle": "", "markersize": 3.2, "markerfacecolor": "w", "markeredgewidth": 0.6},
    "frame": {"color": "black", "linewidth": 0.5},
}


class Stroke(NamedTuple):
    kind: str  # Of _AREAS or _LINES.
    algorithm: str
    x: Any
    y: Any


class Panel(NamedTuple):
    title: str
    x: Scale
    y: Scale
    strokes: list[Stroke]


@dataclass(frozen=True)
class Layout:
    width: float
    columns: int
    height: float  # Of one panel's plot.
    x_label: str
    y_label: str = ""  # Without one, the panels' rows are names, shown at the left only.
    legend: Sequence[str] = ()
    marked: bool = False  # Whether its lines have markers.


class _Sheet:
    """Takes places in inches from the top left, and grows downwards."""

    def __init__(self, width: float, looks: Styles) -> None:
        self.width, self._looks = width, looks
        self.figure, self._flip = Figure(), Affine2D().scale(1, -1)
        self._inches = self._flip + self.figure.dpi_scale_trans
        self._paths: dict[tuple[str, str], list[Any]] = defaultdict(list)

    def text(self, x: float, y: float, text: str, size: float = 7, **more: Any) -> None:
        more = {"ha": "center", "va": "top"} | more
        self.figure.text(x, y, text, size=size, transform=self._inches, **more)

    def path(self, kind: str, algorithm: str, x: Any, y: Any) -> None:
        self._paths[kind, algorithm].append(np.column_stack([x, y]))

    def _artist(self, kind: str, algorithm: str, paths: list[Any]) -> Any:
        look = self._looks.get(algorithm, {})
        if kind in _AREAS:
            fill = {"facecolors": look["color"], "alpha": _AREAS[kind], "linewidths": 0}
            return PolyCollection(paths, transform=self._inches, **fill)
        if kind == "mark":
            look = look | {"marker": MARKERS[list(self._looks).index(algorithm) % len(MARKERS)]}
        points = np.vstack([part for path in paths for part in (path, [[np.nan] * 2])])
        return Line2D(*points.T, transform=self._inches, **look | _LINES[kind])

    def finished(self, height: float) -> Figure:
        """The first algorithm lies on top."""
        self.figure.set_size_inches(self.width, height)
        self._flip.translate(0, height)
        for kind in [*_AREAS, *_LINES]:
            for algorithm in ["", *reversed(self._looks)]:
                if paths := self._paths.get((kind, algorithm)):
                    self.figure.add_artist(self._artist(kind, algorithm, paths))
        return self.figure


def legend_rows(names: Sequence[str], width: float) -> list[Mapping[str, str]]:
    """Each name with its wrapped text, in as few rows as fit."""
    texts = {name: wrapped(name, width - _HANDLE - 4 * _GAP) for name in names}
    fitting = max(1, int(width / (_HANDLE + 3 * _GAP + width_of(*texts.values()))))
    columns = math.ceil(len(names) / math.ceil(len(names) / fitting)) if names else 1
    starts = range(0, len(names), columns)
    return [{name: texts[name] for name in names[n : n + columns]} for n in starts]


def _legend(sheet: _Sheet, layout: Layout) -> float:
    rows, top = legend_rows(layout.legend, sheet.width), _GAP
    step = _HANDLE + 3 * _GAP + width_of(*(text for row in rows for text in row.values()))
    for row in rows:
        for column, (name, text) in enumerate(row.items()):
            left, middle = (sheet.width - len(rows[0]) * step) / 2 + column * step, top + 0.05
            sheet.path("curve", name, [left + _GAP, left + _GAP + _HANDLE], [middle] * 2)
            if layout.marked:
                sheet.path("mark", name, [left + _GAP + _HANDLE / 2], [middle])
            sheet.text(left + _HANDLE + 2 * _GAP, top, text, ha="left")
        top += height_of(*row.values()) + 0.02
    return top


def _spaced(places: Any, labels: Sequence[str]) -> slice:
    """Every label, or every second or third where they would touch."""
    room = min((right - left for left, right in pairwise(places)), default=1.0) or 1.0
    return slice(None, None, math.ceil((width_of(*labels, size=_SMALL) + _GAP) / room))


def _panel(sheet: _Sheet, panel: Panel, box: tuple[float, float, float, float]) -> None:
    left, top, width, height = box
    bottom = top + height
    for kind, algorithm, x, y in panel.strokes:
        places = left + width * panel.x.share(x), bottom - height * panel.y.share(y)
        sheet.path(kind, algorithm, *places)
    sheet.path("frame", "", [left, left, left + width], [top, bottom, bottom])
    across = left + width * panel.x.share(panel.x.ticks)
    kept = _spaced(across, panel.x.labels)
    for x, label in zip(across[kept], panel.x.labels[kept], strict=True):
        sheet.path("frame", "", [x, x], [bottom, bottom + _TICK])
        inside = min(x, sheet.width - width_of(label, size=_SMALL) / 2 - 0.01)
        sheet.text(inside, bottom + _TICK + 0.02, label, _SMALL)
    for y, label in zip(
        bottom - height * panel.y.share(panel.y.ticks), panel.y.labels, strict=True
    ):
        sheet.path("frame", "", [left - _TICK, left], [y, y])
        sheet.text(left - _TICK - 0.02, y, label, _SMALL, ha="right", va="center_baseline")


def draw(panels: Sequence[Panel], layout: Layout, looks: Styles) -> Figure:
    sheet, columns = _Sheet(layout.width, looks), layout.columns
    if not layout.y_label:
        panels = [
            panel._replace(y=panel.y._replace(ticks=(), labels=())) if n % columns else panel
            for n, panel in enumerate(panels)
        ]
    margins = [
        2.5 * _GAP + width_of(*(t for p in panels[n::columns] for t in p.y.labels), size=_SMALL)
        for n in range(columns)
    ]
    y_label = wrapped(layout.y_label, math.ceil(len(panels) / columns) * layout.height, _LARGE)
    margins[0] += height_of(y_label) * bool(y_label)
    width = (layout.width - sum(margins) - 2 * _GAP) / columns
    first = top = _legend(sheet, layout)
    for row in (panels[start : start + columns] for start in range(0, len(panels), columns)):
        titles = [wrapped(panel.title, width, _LARGE) for panel in row]
        top += height_of(*titles) + 0.03
        for column, (panel, title) in enumerate(zip(row, titles, strict=True)):
            left = sum(margins[: column + 1]) + column * width
            sheet.text(left + width / 2, top - 0.02, title, _LARGE, va="bottom")
            _panel(sheet, panel, (left, top, width, layout.height))
        top += layout.height + LINE + _GAP
    sheet.text(0.03, (first + top) / 2, y_label, _LARGE, rotation=90, ha="left", va="center")
    x_label = wrapped(layout.x_label, layout.width - margins[0], _LARGE)
    sheet.text((margins[0] + layout.width - 2 * _GAP) / 2, top, x_label, _LARGE)
    return sheet.finished(top + height_of(x_label) + 0.03)
