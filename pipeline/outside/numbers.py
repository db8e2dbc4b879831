"""From cells to numbers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mkoa import limits
from pipeline.analysis import Floats
from pipeline.errors import UserError
from pipeline.outside.hints import Hints
from pipeline.outside.refusals import Doubt, Mend

_NUMBER = r"'?[-+−]?(?:[.,]?\d[\d.,'’ \xa0\u202f\u2009]*?(?:e[-+−]?\d+)?|nan|inf|infinity)"
_MARKS = r"(?:\s*\(?[-+−=≈~*†‡]\)?)*"  # Of significance.
_LONE = re.compile(rf"(?i){_NUMBER}")
_PAIR = re.compile(rf"(?i)({_NUMBER})(?:\s*(?:\(?(?:±|\+/-|\+-)|\()\s*({_NUMBER})\s*\)?)?{_MARKS}")


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(_LONE.fullmatch(cell))


def is_figure(cell: Any) -> bool:
    """A number, perhaps with its spread and a mark."""
    return not isinstance(cell, str) or bool(_PAIR.fullmatch(cell))


def parted(cell: Any) -> tuple[Any, str]:
    """A figure's number, and its spread if it has one."""
    found = _PAIR.fullmatch(cell) if isinstance(cell, str) else None
    return (found[1], found[2] or "") if found else (cell, "")


def whole(name: str, cell: Any) -> int:
    """Counts have no decimal mark, so any mark before three digits is a thousands separator."""
    text = str(cell)
    if isinstance(cell, str) and "e" not in text.lower():
        text = re.sub(r"[.,\s'](?=\d{3}(?!\d))", "", cell)
    try:
        return limits.count(name, float(text.replace(",", ".")), limits.BUDGET, least=0)
    except ValueError:
        raise ValueError(f"{name} must be a whole number, not {cell!r}") from None


def _tidy(cell: str) -> str:
    """Without the signs and digit separators of typeset numbers."""
    cell = cell.replace("−", "-").removeprefix("'")
    return re.sub(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))", "", cell)


def _is_grouped(text: str, mark: str) -> bool:
    return re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", text) is not None


def _decimal_evidence(text: str) -> str | None:
    """The decimal mark that `text` proves; "1,234" proves nothing."""
    marks = re.findall("[.,]", text)
    if not marks or (len(marks) == 1 and _is_grouped(text, marks[0])):
        return None
    return {".": ",", ",": "."}[marks[0]] if _is_grouped(text, marks[0]) else str(marks[-1])


def _with_mark(cell: str, mark: str) -> float:
    integer, found, fraction = _tidy(cell).partition(mark)
    other = "," if mark == "." else "."
    integer = integer.replace(other, "") if _is_grouped(integer, other) else integer
    if other in integer + fraction or "_" in cell:
        raise ValueError
    return float(integer + ("." if found else "") + fraction)


def read_numbers(
    cells: Sequence[Any], where: Callable[[int], str], delimiter: str, hints: Hints
) -> Floats:
    """The numbers of one table, all of which must use the same decimal mark."""
    texts = {n: cell for n, cell in enumerate(cells) if isinstance(cell, str)}
    if delimiter != ";" and hints.decimal != "comma" and "_" not in "".join(texts.values()):
        with suppress(ValueError):
            return np.array(list(map(float, cells)), float)
    proven = next(filter(None, (_decimal_evidence(_tidy(text)) for text in texts.values())), None)
    mark = {"point": ".", "comma": ",", None: proven}[hints.decimal] or "."
    numbers = list(cells)
    for n, text in texts.items():
        doubt = set(text) & set(".," if delimiter == ";" else ",") and is_number(text)
        if doubt and not (proven or hints.decimal):
            raise Doubt(
                f"{where(n)}: {text} could have a decimal mark or a thousands separator",
                Mend("decimal", "point", "a point is the decimal mark"),
                Mend("decimal", "comma", "a comma is the decimal mark"),
            )
        try:
            numbers[n] = _with_mark(text, mark)
        except ValueError:
            fault = f"{text!r} is not a number with {mark!r} as its decimal mark"
            mend = "correct it, give NaN for a failed run, or name its row in imports.ignore"
            raise UserError(
                f"{where(n)}: {fault if text else 'a value is missing'}; {mend}"
            ) from None
    return np.array(numbers, float)
