"""Shows how outside results were read: what they are, and a few values with their places."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from os.path import commonpath
from pathlib import PurePath
from typing import Any

import pandas as pd
from openpyxl.utils import get_column_letter

from pipeline.support.shell_text import plural

_CELL = ["algorithm", "suite", "function", "dim"]
_KINDS = {"error": "errors", "best": "raw values"}
_WITHIN_A_FILE = r", (sheet|variable) .*?(?=, row|:)|(?<=line)s? [\d, …]+|(?<=row)s? [\d, …]+"


def in_order(names: Iterable[Any]) -> list[str]:
    """F2 comes before F10."""

    def parts(name: str) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", name))]

    return sorted({str(name) for name in names}, key=parts)


def shortened(names: list[str], most: int = 12) -> str:
    return ", ".join(
        names if len(names) <= most else [*names[:3], "…", f"{names[-1]} ({len(names)})"]
    )


def _spot(row: Any, names_the_file: bool) -> str:
    has_column = not pd.isna(row.column)
    if row.sheet and has_column:
        cell = f"{row.sheet}, {get_column_letter(int(row.column) + 1)}{int(row.line)}"
        return f"{row.source}, {cell}" if names_the_file else cell
    within = f"{row.place.removeprefix(row.file)} {int(row.line)}"
    name = row.source if row.source.endswith(file := PurePath(row.file).name) else file
    return name + within + (f", column {int(row.column) + 1}" if has_column else "")


def samples(rows: pd.DataFrame, with_errors: bool = False) -> list[str]:
    """The first, a middle and the last value, as the file has them."""
    good = rows[rows.number.notna()]
    lines = []
    for place in sorted({0, len(good) // 2, len(good) - 1}) if len(good) else ():
        row = next(good.iloc[place : place + 1].itertuples())
        names = [row.algorithm, row.function, *([f"D = {row.dim}"] if row.dim else [])]
        kind = "error" if row.kind == "error" else "value"
        what = f": mean {kind}" if row.published else f", run {row.run}: {kind}"
        spot = _spot(row, rows.file.nunique() > 1)
        lines.append(f"{', '.join(names)}{what} {row.number:.10g} ({spot})")
        if with_errors and kind == "value" and not pd.isna(row.error):
            lines[-1] += f", so its error is {row.error:.10g}"
    return lines or ["No run has a number."]


def _runs_text(rows: pd.DataFrame) -> str:
    is_summary = bool(rows.published.any())
    counts = rows.published if is_summary else rows.groupby(_CELL).size()
    fewest = "" if counts.min() == counts.max() else f"{counts.min()} to "
    text = f"{'a summary of ' if is_summary else ''}{fewest}{plural(counts.max(), 'run')} each"
    failures = (rows.status != "ok").sum()
    return f"{text}, {failures:,} failed" if failures else text


def lines(sources: list[pd.DataFrame]) -> Iterator[str]:
    """For all that one entry of `compare_with` gave."""
    rows = pd.concat(sources, ignore_index=True)
    for _, alike in rows.groupby(["suite", rows.published > 0], sort=False):
        files, dims = list(alike.file.unique()), in_order(alike.dim[alike.dim > 0].unique())
        name = files[0] if len(files) == 1 else f"{len(files)} files in {commonpath(files) or '.'}"
        kinds = " and ".join(alike.kind.map(_KINDS).fillna("ours").unique())
        larger = " or ".join("larger" if side else "smaller" for side in alike.maximize.unique())
        functions = in_order(alike.function.unique())
        yield (
            f"{name}: {'; '.join(alike.layout.unique())}. "
            f"{shortened(list(alike.algorithm.unique()))} on {alike.suite.iloc[0]}"
            f"{f' at D = {shortened(dims)}' if dims else ''}: {shortened(functions)}; "
            f"{_runs_text(alike)}, as {kinds}. Here {larger} is better."
        )
        values = alike[alike.kind == "best"]
        if len(values) and values.knows_direction.eq(False).any():
            yield "  That is an assumption. If larger is better, set imports.maximize=true."
        order = alike.function.map({function: k for k, function in enumerate(functions)})
        yield from (
            f"  {line}" for line in samples(alike.loc[order.sort_values(kind="stable").index])
        )


def condensed(notes: Iterable[str], names: Iterable[str]) -> list[str]:
    """Notes that differ only in their file, sheet or lines stand once. `names` are the files'."""
    known = set(names) - {""}
    lengths = sorted({len(name) for name in known}, reverse=True)
    alike: dict[str, list[str]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        starts = [0, *(space.end() for space in re.finditer(" ", note))]
        pieces = (note[start : start + size] for start in starts for size in lengths)
        name = next((piece for piece in pieces if piece in known), None)
        rest = note.replace(name, "") if name else note
        alike[re.sub(rf"{_WITHIN_A_FILE}| \([\d,]+\)", "", rest)].append(note)
    return [
        f"{first} The same goes for {len(more):,} more." if more[1:] else note
        for first, *more in alike.values()
        for note in ([first] if more[1:] else [first, *more])
    ]
