"""Tables and data frames as the sheets of a workbook. Text is never a formula."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pipeline.report.tables.table import Number, Table, TableValue, is_bold, word_of
from pipeline.support.shell_text import numbered

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ROWS = 1_048_575  # Of a sheet, below its header.
_CHUNK = 20_000


def _format(spec: str) -> str:
    digits = "0" * int(re.sub(r"\D", "", spec) or 0)
    return {"e": f"0.{digits}E+00", "f": f"#,##0.{digits}".rstrip(".")}.get(spec[-1], "General")


def _cell(sheet: Any, entry: TableValue, bold: bool = False) -> Any:
    value = entry.value if isinstance(entry, Number) else entry
    if isinstance(value, float) and not math.isfinite(value):
        value = "" if math.isnan(value) else str(value)
    if value == "":
        return None
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("?", value)[:32767])
        cell.data_type = "s"  # Never a formula or an error code.
    else:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = _format(getattr(entry, "spec", ""))
    if bold or is_bold(entry):
        cell.font = Font(bold=True)
    return cell


def _add_sheet(book: Workbook, name: str, table: Table) -> None:
    sheet = book.create_sheet(name[:31])
    sheet.freeze_panes = "A2"
    for column, heading in enumerate(table.header, 1):
        width = min(40, max(13, len(heading) + 2))
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.append([_cell(sheet, word_of(heading), bold=True) for heading in table.header])
    notes: list[list[TableValue]] = [[], [table.title], [table.caption]] if table.caption else []
    for row in [*(table.csv_rows or table.rows)[: _ROWS - len(notes)], *notes]:
        sheet.append([_cell(sheet, entry) for entry in row])


def _cell_xml(value: Any) -> str:
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, str) or math.isinf(value):
        text = escape(_NOT_IN_XML.sub("?", str(value))[:32767])
        return (
            f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>' if text else "<c/>"
        )
    return f"<c><v>{value!r}</v></c>"


def _rows_xml(frame: pd.DataFrame) -> Iterator[str]:
    """openpyxl takes 20 µs a cell, and a study may have ten million."""
    for start in range(0, len(frame), _CHUNK):
        columns = []
        for _, column in frame.iloc[start : start + _CHUNK].items():
            codes, values = pd.factorize(column)  # The code of NaN is -1.
            cells = [*map(_cell_xml, values.tolist()), "<c/>"]
            columns.append(map(cells.__getitem__, codes.tolist()))
        rows = enumerate(zip(*columns, strict=True), start + 2)
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows)


def write_workbook(
    path: Path, tables: Mapping[str, Table], frames: Mapping[str, pd.DataFrame] | None = None
) -> None:
    """Each table under its header, followed by its title and caption. A long frame is continued."""
    book, bodies = Workbook(write_only=True), {}
    for name, table in tables.items():
        _add_sheet(book, name, table)
    for name, frame in (frames or {}).items():
        for part, start in enumerate(range(0, len(frame), _ROWS), 1):
            _add_sheet(book, numbered(name, part, " "), Table("", "", "", list(frame), []))
            bodies[f"xl/worksheets/sheet{len(book.worksheets)}.xml"] = frame[start : start + _ROWS]
    book.save(draft := io.BytesIO())
    with (
        zipfile.ZipFile(draft) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            head, *rest = source.read(name).decode().partition("</sheetData>")
            with target.open(name, "w") as file:
                for text in chain([head], _rows_xml(bodies[name]) if name in bodies else (), rest):
                    file.write(text.encode())
