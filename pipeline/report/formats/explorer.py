"""What the page needs to show one function large: its numbers, Plotly, and our script."""

import base64
import gzip
import hashlib
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.boxes import Box
from pipeline.analysis.findings import Findings
from pipeline.report.figures import series
from pipeline.report.figures.panels import Panels
from pipeline.report.figures.scales import Scale
from pipeline.report.figures.style import Styles
from pipeline.report.tables.table import Table, is_bold
from pipeline.support.shell_text import view_key

_MOST_OUTLIERS = 200


class Scripts(NamedTuple):
    own: str
    plotly: str  # Packed, which makes the page 3 MB smaller.
    hashes: str  # The page's policy lets no other script run.


def scripts() -> Scripts:
    ours = Path(__file__).with_suffix(".js").read_text("utf-8")
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    digests = (base64.b64encode(hashlib.sha256(code).digest()) for code in (ours.encode(), plotly))
    hashes = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return Scripts(ours, base64.b64encode(gzip.compress(plotly, 4, mtime=0)).decode(), hashes)


def _numbers(values: Any, scale: Scale) -> str:
    """As one text, with the digits that the scale can show."""
    spec = "%.4g" if scale.log else "%.9g"
    return " ".join(spec % value for value in scale.shown(values).tolist())


def _axis(scale: Scale) -> dict[str, Any]:
    plain = not scale.log or (scale.start > -3 and scale.end < 6)
    return {"type": "log" if scale.log else "linear", "tickformat": ",.12~g" if plain else ""}


def _curves(by_algorithm: dict[str, series.Line]) -> dict[str, Any]:
    scale = series.scale_of_lines(by_algorithm)
    lines = [
        {
            "name": name,
            "x": " ".join(map(str, line.steps.astype(int).tolist())),
            "y": [_numbers(values, scale) for values in (line.centre, *line.band)],
        }
        for name, line in by_algorithm.items()
    ]
    return {"axis": _axis(scale), "lines": lines}


def _boxes(by_algorithm: dict[str, Box]) -> dict[str, Any]:
    scale, boxes = series.scale_of_boxes(by_algorithm), []
    for name, box in by_algorithm.items():
        five = [box[key] for key in ("whislo", "q1", "med", "q3", "whishi")]
        outliers = np.sort(box["fliers"])[:: -(len(box["fliers"]) // _MOST_OUTLIERS + 1)]
        boxes.append({"name": name, "values": _numbers([*five, *outliers], scale)})
    return {"axis": _axis(scale), "boxes": boxes}


def _rows(table: Table, function: str) -> list[list[str]]:
    """Each entry begins with "b" if it is bold, else with a space."""
    of_function = (row[1:] for row in table.rows if row[0] == function)
    return [[f"{'b' if is_bold(entry) else ' '}{entry}" for entry in row] for row in of_function]


def view_keys(found: Findings) -> dict[str, str]:
    comparison = found.comparison
    dims = comparison.runs.groupby("function", sort=False).dim.first()
    return {
        name: view_key(comparison.suite, name, dim, comparison.budget) for name, dim in dims.items()
    }


def data(found: Findings, panels: Panels, tables: list[Table], looks: Styles) -> dict[str, Any]:
    lines = panels.lines["evaluations"]
    return {
        "algorithms": [
            {
                "name": name,
                "colour": looks[name]["color"],
                "dash": looks[name]["linestyle"][1],
                "width": 2 * looks[name].get("linewidth", 1),
            }
            for name in found.comparison.algorithms
        ],
        "tables": [
            {
                "title": table.title.removesuffix(f": {found.comparison.title}"),
                "header": table.header[1:],
                "keys": table.keys - 1,
                "wide": table.wide,
            }
            for table in tables
        ],
        "functions": [
            {
                "name": function,
                "quantity": series.quantity(found, [function]),
                "curves": _curves(lines[function]) if function in lines else None,
                "finals": _boxes(panels.boxes[function]),
                "rows": [_rows(table, function) for table in tables],
            }
            for function in found.comparison.functions
        ],
    }
