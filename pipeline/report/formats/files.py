"""Writes tables, figures and the page into a folder."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from pipeline.analysis.comparisons import Comparison
from pipeline.report.formats.latex import as_latex
from pipeline.report.tables.table import Table, as_csv, as_markdown
from pipeline.support.shell_text import file_name

_TEMPLATE = Path(__file__).with_name("page.html")


def folder_name(comparison: Comparison) -> str:
    dim = f" d{comparison.dim}" if comparison.dim else ""
    return file_name(f"{comparison.suite}{dim} {comparison.budget}")


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def write_tables(
    folder: Path, tables: Sequence[Table], names: Mapping[str, str] | None = None
) -> None:
    """`names` gives the name behind each label. Programs read the CSV, so that has the names."""
    for table in tables:
        write(folder / f"{table.name}.csv", as_csv(table.renamed(names or {})))
        write(folder / f"{table.name}.md", as_markdown(table))
        write(folder / f"{table.name}.tex", as_latex(table))


def write_page(folder: Path, **content: Any) -> None:
    template = jinja2.Environment(autoescape=True).from_string(_TEMPLATE.read_text("utf-8"))
    page = template.render(content, base64=lambda png: base64.b64encode(png.read_bytes()).decode())
    write(folder / "report.html", page)
