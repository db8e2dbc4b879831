"""Tables for pdfLaTeX, needing only booktabs and graphicx. Large ones are cut to fit a page."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator

from pipeline.report.tables.table import Number, Table, TableValue, is_bold

ROWS, COLUMNS = 48, 9  # Per page. 48 keeps the rows of one function together.
_GREEK = {
    letter: name.capitalize() if letter.isupper() else name
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`'"},  # No option, and no ligature.
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "×": r"$\times$",
    "−": "$-$",
    "–": "{--}",
}


def _character(character: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", character))
    if character in _SPECIAL or " " <= character <= "~":
        return _SPECIAL.get(character, character)
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(character):04X}]}}"  # pdfLaTeX would stop at it.


def escape(text: str) -> str:
    plain = (
        unicodedata.normalize("NFC", " ".join(text.split()))
        .replace("--", "-\0-")
        .replace("--", "-\0-")
    )
    return "".join("{}" if character == "\0" else _character(character) for character in plain)


def _entry(entry: TableValue) -> str:
    text = escape(str(entry))
    if isinstance(entry, Number):
        text = re.sub("^-", "$-$", text)
    return f"\\textbf{{{text}}}" if is_bold(entry) else text


def _parts(table: Table) -> Iterator[tuple[list[int], list[list[TableValue]]]]:
    data = range(table.keys, len(table.header))
    width = math.ceil(len(data) / math.ceil(len(data) / COLUMNS))
    for first in range(0, len(data), width):
        for top in range(0, len(table.rows), ROWS):
            rows = table.shown_rows()[top : top + ROWS]
            yield [*range(table.keys), *data[first : first + width]], [table.rows[top], *rows[1:]]


def as_latex(table: Table) -> str:
    lines = ["% Needs \\usepackage{booktabs,graphicx}."]
    for number, (columns, rows) in enumerate(_parts(table)):

        def line(entries: list[TableValue] | list[str], columns: list[int] = columns) -> str:
            return " & ".join(_entry(entries[k]) for k in columns) + r" \\"

        caption = f"{table.title} (continued)." if number else f"{table.title}. {table.caption}"
        lines += [
            *([r"\clearpage"] if number else []),
            r"\begin{table}[htbp]",
            r"\centering",
            f"\\caption{{{escape(caption)}}}",
            r"\smallskip\scriptsize\setlength{\tabcolsep}{3pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            f"\\begin{{tabular}}{{{'l' * table.keys}{'r' * (len(columns) - table.keys)}}}",
            r"\toprule",
            line(table.header),
            r"\midrule",
            *map(line, rows),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def document(names: Iterable[str]) -> str:
    """A file that typesets the named tables."""
    inputs = "".join(f"\\input{{{name}}}\\clearpage\n" for name in names)
    preamble = "\\documentclass{article}\n\\usepackage{booktabs,graphicx}\n"
    return f"{preamble}\\begin{{document}}\n{inputs}\\end{{document}}\n"
