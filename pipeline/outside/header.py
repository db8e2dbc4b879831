"""Finds the headings of a table, which may take two lines and have titles above them."""

import re
from collections import Counter
from typing import Any, NamedTuple

from pipeline.outside.hints import Hints
from pipeline.outside.labels import label_of, role_of
from pipeline.outside.numbers import is_figure

TITLE_LINES = 50
_KEYS = ("function", "algorithm", "run", "dim", "suite", "step", "seed", "evaluations")
_UNIT = re.compile(r"\W*|\[.*\]|\(.*\)")
Rows = list[list[Any]]


class Header(NamedTuple):
    first: int  # Titles stand above this line.
    body: int  # The first line below it. The two are equal if there are no headings.
    headings: list[list[str]]  # For each column, from the top down, without blanks.


def as_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def function_header(rows: Rows) -> int | None:
    """The first line that names a function column, and is no title that only has that word."""
    for index, cells in enumerate(rows[:TITLE_LINES]):
        names = [role_of(cell) for cell in filled(cells)]
        if "function" in names and len(names) > 1:
            later = [role_of(cell) for row in rows[index + 1 : index + 3] for cell in row]
            if "function" not in later or "algorithm" in names:
                return index
    return None


def is_count(cells: list[Any]) -> bool:
    """Whether they count up from 0 or 1."""
    texts = [as_text(cell) for cell in cells]
    counts = ([str(n) for n in range(start, start + len(texts))] for start in (0, 1))
    return len(texts) > 1 and texts in counts


def _are_numbered_headings(cells: list[Any]) -> bool:
    """Such as "Problem, 1, 2, 3", or the "0, 1, 2" that pandas writes."""
    figures = [cell for cell in filled(cells) if is_figure(cell)]
    if len(figures) < 2 or not all(as_text(cell).isdecimal() for cell in figures):
        return False
    if is_figure(cells[0]):
        return is_count(figures) and (len(figures) > 2 or as_text(cells[0]) == "0")
    return not label_of(cells[0]).facts


def _is_data(cells: list[Any], below_headings: bool) -> bool:
    if not any(map(is_figure, filled(cells))):
        return False
    has_key = any(role_of(cell) in _KEYS for cell in cells)
    if below_headings:
        return not (has_key and _are_numbered_headings(cells))
    return not (has_key or _are_numbered_headings(cells))


def _is_second_line(cells: list[Any]) -> bool:
    """Whether a line below the headings continues them, as with Mean and Std, or 1, 2, 3."""
    texts = [as_text(cell) for cell in filled(cells)]
    if any(map(is_figure, texts)):
        return cells[0] == "" and is_count(list(dict.fromkeys(texts)))
    return len(texts) > 1 and (cells[0] == "" or all(not label_of(text).rest for text in texts[1:]))


def _lowest(rows: Rows) -> int:
    """The last line of headings; -1 if the first line is data."""
    if (named := function_header(rows)) is not None:
        return named + (named + 2 < len(rows) and _is_second_line(rows[named + 1]))
    sizes = Counter(len(filled(row)) for row in rows[: 4 * TITLE_LINES])
    usual, headed = sizes.most_common(1)[0][0], False
    for index, cells in enumerate(rows[:TITLE_LINES]):
        if 2 * len(filled(cells)) > usual:
            if _is_data(cells, headed):
                return index - 1
            headed = True
    return len(rows) - 1


def _has_upper_line(upper: list[Any], lower: list[Any]) -> bool:
    """Whether `upper` spans groups of columns, as merged cells do. A title begins at the left."""
    if not filled(upper[1:]) or len(upper) > len(lower):
        return False
    names = [as_text(cell) for cell in filled(lower) if role_of(cell) not in _KEYS]
    if len(set(names)) < len(names) or (role_of(upper[0]) in _KEYS and lower[0] in ("", upper[0])):
        return True
    has_names = any(label_of(name).rest and not name.isdecimal() for name in names)
    return upper[0] == "" and not has_names and "algorithm" not in map(role_of, lower)


def find_header(rows: Rows, hints: Hints) -> Header:
    lowest, width = _lowest(rows), max(map(len, rows))
    if (
        lowest > 0
        and rows[lowest - 1][0] == ""
        and all(role_of(c) in _KEYS for c in filled(rows[lowest]))
    ):
        # pandas puts the names of its index on a line of their own.
        names = filled(rows[lowest])
        joined = [
            *rows[: lowest - 1],
            [*names, *rows[lowest - 1][len(names) :]],
            *rows[lowest + 1 :],
        ]
        header = find_header(joined, hints)
        return header._replace(body=header.body + 1)
    if lowest < 0 or (len(filled(rows[lowest])) == 1 and width > 2 and hints.layout):
        return Header(lowest + 1, lowest + 1, [[] for _ in range(width)])
    lower = [as_text(cell) for cell in rows[lowest]] + [""] * (width - len(rows[lowest]))
    if not lowest or not _has_upper_line(rows[lowest - 1], rows[lowest]):
        return Header(lowest, lowest + 1, [filled([text]) for text in lower])
    upper = [as_text(cell) for cell in rows[lowest - 1]] + [""] * (width - len(rows[lowest - 1]))
    headings, span = [], ""
    for above, text in zip(upper, lower, strict=True):
        text = "" if _UNIT.fullmatch(text) else text
        span = above or (span if text and role_of(span) not in _KEYS else "")
        headings.append(list(dict.fromkeys(filled([span, text]))))
    return Header(lowest - 1, lowest + 1, headings)
