"""A table, and its forms as CSV and Markdown. Text stays text in each."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

# The headings of columns whose entries are algorithms.
NAMING = ("algorithm", "ahead", "behind", "with", "without")
EVALUATIONS_OF = "evaluations of "


@dataclass(frozen=True)
class Number:
    value: float
    spec: str = ".2e"
    bold: bool = False
    sign: str = ""  # Shown after the number, where the form is for reading.
    is_result: bool = False  # Whether `tables.digits` is for it.

    def __str__(self) -> str:
        return "n/a" if math.isnan(self.value) else f"{self.value:{self.spec}} {self.sign}".strip()


class Phrase(str):
    """Text for a reader, with the fixed word that stands for it in CSV, which programs read."""

    word: str

    def __new__(cls, text: str, word: str = "") -> "Phrase":
        phrase = super().__new__(cls, text)
        phrase.word = word
        return phrase


def word_of(text: str) -> str:
    return text.word if isinstance(text, Phrase) else text


TableValue = str | Number


def result(value: float, spec: str, bold: bool = False) -> Number:
    return Number(value, spec, bold, is_result=True)


def count(value: float) -> Number:
    return Number(value if math.isnan(value) else round(value), ",.0f")


def is_bold(entry: TableValue) -> bool:
    return isinstance(entry, Number) and entry.bold


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    caption: str
    header: list[str]
    rows: list[list[TableValue]]
    keys: int = 1  # How many leading columns name a row.
    marks: str = ""  # In CSV, the heading of a column that lists the bold entries.
    wide: bool = False  # Whether the columns after the keys are algorithms.
    csv_rows: list[list[TableValue]] | None = None  # If they are not `rows`.

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """With other names for its algorithms, wherever those are headings or entries."""
        header: list[str] = self.header
        columns = [k for k, heading in enumerate(header) if heading in NAMING]
        if self.wide:
            header = [*header[: self.keys], *(names.get(n, n) for n in header[self.keys :])]
            names = {EVALUATIONS_OF + old: EVALUATIONS_OF + new for old, new in names.items()}
            columns = [0]
        rows = [[*row] for row in self.rows]
        for row in rows:
            for k in columns:
                row[k] = names.get(str(row[k]), row[k])
        return replace(self, header=header, rows=rows)

    def column(self, heading: str) -> list[TableValue]:
        place = [word_of(text) for text in self.header].index(heading)
        return [row[place] for row in self.rows]

    def shown_rows(self) -> list[list[TableValue]]:
        """The rows, with all keys but the last left blank where they repeat those above."""
        shown: list[list[TableValue]] = []
        for row, above in zip(self.rows, [[], *self.rows], strict=False):
            repeated = max(k for k in range(self.keys) if row[:k] == above[:k])
            shown.append([*[""] * repeated, *row[repeated:]])
        return shown


class Verdict(NamedTuple):
    """A finding that spans comparisons. Either part may be missing."""

    table: Table | None
    sentence: str  # What the table says.


def _inert(entry: TableValue) -> Any:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""
    if isinstance(entry, Number):
        return "" if math.isnan(entry.value) else entry.value
    text = word_of(entry)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and text not in ("+", "=")
    return f"'{text}" if is_formula else text


def as_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, [*table.header, *filter(None, [table.marks])]))
    for row in table.csv_rows or table.rows:
        marked = "; ".join(
            name for name, entry in zip(table.header, row, strict=True) if is_bold(entry)
        )
        writer.writerow(map(_inert, [*row, marked] if table.marks else row))
    return text.getvalue()


def markdown_text(text: str) -> str:
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def as_markdown(table: Table) -> str:
    def line(entries: Iterable[TableValue]) -> str:
        texts = (f"**{e}**" if is_bold(e) else markdown_text(str(e)) for e in entries)
        return f"| {' | '.join(texts)} |"

    rule = "|" + ":--|" * table.keys + "--:|" * (len(table.header) - table.keys)
    head = [f"## {markdown_text(table.title)}", "", markdown_text(table.caption), ""]
    return "\n".join([*head, line(table.header), rule, *map(line, table.shown_rows()), ""])
