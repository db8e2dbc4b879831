"""From a file as people save it to grids of cells."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mkoa import limits
from pipeline.errors import UserError
from pipeline.outside.files import INVISIBLE, ResultFile, check_size, read_text
from pipeline.outside.header import TITLE_LINES, function_header
from pipeline.outside.hints import Hints
from pipeline.outside.refusals import NothingThere

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".mat", ".json")
_UNREAD = {
    **dict.fromkeys((".doc", ".docx", ".rtf"), "a Word document, which mkoa cannot read"),
    **dict.fromkeys((".pdf", ".ods"), "of a kind that mkoa cannot read; save its table as CSV"),
    **dict.fromkeys((".npy", ".npz", ".pkl", ".h5", ".parquet"), "of a kind that mkoa cannot read"),
    **dict.fromkeys((".rar", ".7z", ".tar", ".tgz", ".gz"), "an archive, but no zip; unpack it"),
}
_MOST_CELLS = limits.IMPORTED_BYTES // 4
_END = 500  # Lines at each end of a long sheet, which are looked at before the rest is read.


class Sheet(NamedTuple):
    file: ResultFile
    title: str  # Of a sheet or a variable; empty for a text file.
    place: str  # With a line's number, it says where that is.
    numbers: list[int]  # Of the lines that are not empty.
    rows: list[list[Any]]  # Their cells: numbers, or text.
    delimiter: str = ""

    @property
    def name(self) -> str:
        return self.place.rpartition(",")[0]

    def where(self, row: int) -> str:
        return f"{self.place} {self.numbers[row]}"


# Is given the first and last lines of a long sheet, and the number of all its lines.
Preview = Callable[[Sheet, int], None]


def _cell(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).translate(INVISIBLE).strip()


def _sheet(file: ResultFile, kind: str, title: str, rows: Iterable[Iterable[Any]]) -> Sheet:
    sheet, cells = Sheet(file, title, f"{file}, {kind} {title}, row", [], []), 0
    for number, row in enumerate(rows, 1):
        cells_of_row = [_cell(value) for value in row]
        if (cells := cells + len(cells_of_row)) > _MOST_CELLS:
            raise UserError(f"{sheet.name} has over {_MOST_CELLS:,} cells, the limit; split it")
        while cells_of_row and cells_of_row[-1] == "":
            cells_of_row.pop()
        if cells_of_row:
            sheet.numbers.append(number)
            sheet.rows.append(cells_of_row)
    return sheet


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The lines that are not empty. A space as the delimiter stands for any run of blanks."""
    blanks = {9: 32} if delimiter == " " else {}
    lines = (line.translate(blanks).strip(" \n") + "\n" for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    csv.field_size_limit(limits.IMPORTED_BYTES)
    for row in reader:
        if any(cells := list(map(str.strip, row))) and not (
            delimiter == "|" and "---" in row[len(row) // 2]
        ):
            yield reader.line_num, cells


def _delimiter(text: str) -> str:
    """The one that shows a function column; else that of the last line with a number."""
    last = next(
        (line for line in text[-(2**20) :].splitlines()[::-1] if re.search(r"\d", line)), ""
    )
    for delimiter in "\t;,| ":
        first = [cells for _, cells in islice(_split(text[: 2**20], delimiter), TITLE_LINES)]
        named = function_header(first)
        # With blanks, "function" may be a word within a longer heading.
        if named is not None and (delimiter != " " or (len(last.split()) > 1 and ", " not in last)):
            return delimiter
    if ";" in last:
        return ";"
    if "\t" in last.strip() and re.search(r"\t\t|[^\W\d_eE] ", text[: 2**16]):
        return "\t"  # There are empty cells, or headings of several words.
    between_numbers = re.search(r'[\d"][ \t]+[-\d"]', last) and ", " not in last
    return " " if between_numbers or (len(last.split()) > 1 and "," not in last) else ","


def _text_sheet(file: ResultFile, text: str, delimiter: str) -> Sheet:
    lines = list(_split(text, delimiter))
    numbers, rows = [number for number, _ in lines], [cells for _, cells in lines]
    return Sheet(file, "", f"{file}, line", numbers, rows, delimiter)


def _text(file: ResultFile, data: bytes, hints: Hints, preview: Preview) -> Iterator[Sheet]:
    text = read_text(file, data, hints)
    delimiter = _delimiter(text)
    if len(text) > 2 * limits.TOTAL_RUNS:  # A run takes a digit and a delimiter, at least.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        head, tail = text[: 2**20].split("\n")[:-1], text[-(2**20) :].split("\n")[1:]
        ends = "\n".join([*head[:_END], *tail[-_END:]])
        letters = np.frombuffer(text.encode() + b"\n", np.uint8)
        line_ends = (letters[1:] == ord("\n")) & (letters[:-1] != ord("\n"))
        preview(_text_sheet(file, ends, delimiter), int(line_ends.sum()))
    yield _text_sheet(file, text, delimiter)


def _workbook(file: ResultFile, data: bytes) -> Iterator[Sheet]:
    import openpyxl

    with zipfile.ZipFile(stream := io.BytesIO(data)) as archive:
        check_size(file, sum(entry.file_size for entry in archive.infolist()))
    for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # Some programs state the size wrongly.
        yield _sheet(file, "sheet", sheet.title, sheet.iter_rows(values_only=True))


def _old_workbook(file: ResultFile, data: bytes) -> Iterator[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        others = {xlrd.XL_CELL_ERROR: "#ERROR", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}
        return others.get(cell.ctype, cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        yield _sheet(file, "sheet", sheet.name, (map(value, row) for row in sheet.get_rows()))


def _content(cell: Any) -> Any:
    """Of one place in a cell array."""
    array = np.asarray(cell)
    return array.item() if array.size == 1 else f"[{array.size} values]" if array.size else ""


def _variable(file: ResultFile, name: str, value: Any, hints: Hints) -> Iterator[Sheet]:
    array = np.asarray(value)
    if array.dtype.names and array.size == 1:
        for field in array.dtype.names:
            yield from _variable(file, f"{name}.{field}", array[field].item(), hints)
    elif array.ndim == 2 and array.size > 1 and array.dtype.kind in "iufO":
        rows = [map(_content, row) for row in array] if array.dtype == object else array.tolist()
        yield _sheet(file, "variable", name, rows)
    else:
        shape = " × ".join(map(str, array.shape))
        what = (
            "is an array of structs, which mkoa cannot read"
            if array.dtype.names
            else "is no matrix"
        )
        hints.notes.append(f"The variable {name} of {file} ({shape}) {what}, and is left out.")


def check_mat_version(file: ResultFile, data: bytes) -> None:
    if data.startswith(b"MATLAB 7.3"):
        raise UserError(
            f"{file} is in MATLAB's format 7.3; load it in MATLAB, and save it with the option -v7"
        )


def _matlab(file: ResultFile, data: bytes, hints: Hints) -> Iterator[Sheet]:
    from scipy.io import loadmat, whosmat

    check_mat_version(file, data)
    check_size(file, sum(8 * int(np.prod(shape)) for _, shape, _ in whosmat(io.BytesIO(data))))
    for name, value in loadmat(io.BytesIO(data)).items():
        if not name.startswith("__"):
            yield from _variable(file, name, value, hints)


def _columns_in_json(file: ResultFile, data: bytes) -> Iterator[Sheet]:
    """As pandas writes a table, and so mealpy."""
    try:
        columns = json.loads(data)
        labels = dict.fromkeys(label for column in columns.values() for label in column.keys())  # noqa: SIM118
    except (ValueError, AttributeError, RecursionError):
        columns = {}
    if not columns or any(
        isinstance(c, list | dict) for col in columns.values() for c in col.values()
    ):
        raise NothingThere(f"{file} is JSON, which mkoa reads only as a flat table of pandas")
    rows = ([column.get(label) for column in columns.values()] for label in labels)
    yield _sheet(file, "", "", [columns, *rows])._replace(place=f"{file}, row")


@contextmanager
def reading(file: ResultFile, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        mend = "save it as .xlsx or CSV"
        raise UserError(f"{file} is not a readable {kind} ({error}); {mend}") from None


def sheets_of(file: ResultFile, hints: Hints, preview: Preview = lambda *_: None) -> list[Sheet]:
    """By the file's content, since names mislead."""
    if unread := _UNREAD.get(file.path.suffix.lower()):
        raise NothingThere(f"{file} is {unread}")
    data = file.read()
    if data.startswith(b"PK\x03\x04"):
        kind, sheets = "workbook", _workbook(file, data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        kind, sheets = "workbook", _old_workbook(file, data)
    elif data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]:
        kind, sheets = "MAT-file", _matlab(file, data, hints)
    elif file.path.suffix.lower() == ".json":
        kind, sheets = "table", _columns_in_json(file, data)
    else:
        kind, sheets = "table", _text(file, data, hints, preview)
    with reading(file, kind):
        filled = [sheet for sheet in sheets if sheet.rows]
    for sheet in filled:
        is_large = len(sheet.rows) > 2 * _END and sum(map(len, sheet.rows)) > limits.TOTAL_RUNS
        if is_large and not sheet.delimiter:  # A text was looked at before it was split.
            numbers = [*sheet.numbers[:_END], *sheet.numbers[-_END:]]
            rows = [*sheet.rows[:_END], *sheet.rows[-_END:]]
            preview(sheet._replace(numbers=numbers, rows=rows), len(sheet.rows))
    return filled
