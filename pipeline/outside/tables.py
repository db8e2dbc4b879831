"""From a table in any layout to a row for each of its numbers, with all that is known of it."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.errors import UserError
from pipeline.model.columns import COLUMNS
from pipeline.outside import columns as column_roles
from pipeline.outside.columns import Columns
from pipeline.outside.header import Header, as_text, find_header
from pipeline.outside.hints import Hints
from pipeline.outside.labels import OTHER, Facts, label_of
from pipeline.outside.numbers import is_figure, parted, read_numbers, whole
from pipeline.outside.refusals import Doubt, NothingThere, layouts
from pipeline.outside.row_statistics import COUNTS, KEYS, statistics_of_rows
from pipeline.outside.sheets import Sheet
from pipeline.outside.side_notes import without_side_notes
from pipeline.support.shell_text import listed

UNKNOWN = "?"  # Begins the name of a column that is not understood.
TITLES = f"{UNKNOWN}titles between the rows"
_MEASURES = ("best", "seconds", "violation", "target_error")
_TRUTHS = dict.fromkeys(["true", "yes", "1"], True) | dict.fromkeys(["false", "no", "0"], False)
_GAPS = ("", "-", "–", "—", "--", "na", "nan", "n/a", "/")  # In a summary.
_LAYOUTS = {key: key for key in ("function", "algorithm", "dim", "run", "statistic")}
_LAYOUTS |= dict.fromkeys(("step", "evaluation"), "checkpoint")


class Table(NamedTuple):
    rows: pd.DataFrame  # `number`, `line`, and a column for each fact.
    layout: str
    by_heading: bool = False  # Whether its algorithms are named by columns.


def _each(sheet: Sheet, cells: pd.Series, read: Callable[[Any], Any]) -> pd.Series:
    """`read` of each cell, worked out once for each that differs."""
    meanings = {}
    for cell in cells.unique():
        try:
            meanings[cell] = read(cell)
        except ValueError as error:
            raise UserError(f"{sheet.where(cells.index[cells == cell][0])}: {error}") from None
    return pd.Series(list(map(meanings.__getitem__, cells)), cells.index, object)


def _is_filled(cell: Any) -> bool:
    return bool(cell != "")


def _body(sheet: Sheet, header: Header, hints: Hints) -> tuple[pd.DataFrame, pd.Series]:
    """The lines of data, and for each the title of its block: a line that has one text alone."""
    width, top = len(header.headings), sheet.rows[header.first : header.body]
    words = [as_text(cell) for cells in sheet.rows[: header.first] for cell in cells]
    kept, titles, title, skipped = {}, [], "", [*range(header.first)]
    for index in range(header.body, len(sheet.rows)):
        cells = sheet.rows[index]
        if cells in top:
            continue
        if hints.ignore and hints.names("ignore", *(c for c in cells[:3] if not is_figure(c))):
            skipped.append(index)
        elif (
            (width > 1 or (index == len(sheet.rows) - 1 and " " in as_text(cells[0])))
            and len(cells) - cells.count("") == 1
            and not is_figure(max(cells, key=_is_filled))
        ):
            words.append(max(cells))
            skipped.append(index)
        else:
            if words:
                title, words = " ".join(filter(None, words)), []
            kept[index] = cells + [""] * (width - len(cells))
            titles.append(title)
    note_lines(sheet, skipped, "no results", hints)
    body = pd.DataFrame(list(kept.values()), list(kept), range(width), object)
    return body, pd.Series(titles, body.index, object)


def note_lines(sheet: Sheet, rows: list[int], what: str, hints: Hints) -> None:
    if rows:
        numbers = ", ".join(str(sheet.numbers[row]) for row in rows[:8])
        if len(rows) > 8:
            numbers += ", …"
        plural = "s" if len(rows) > 1 else ""
        hints.notes.append(f"{sheet.place}{plural} {numbers}: {what}, so left out.")


def _check_widths(sheet: Sheet, header: Header, body: pd.DataFrame, is_long: bool) -> None:
    named = max((place for place, heading in enumerate(header.headings, 1) if heading), default=0)
    least = named if sheet.delimiter and is_long else 0
    for index in body.index if named else ():
        cells = sheet.rows[index]
        if len(cells) < least or any(map(is_figure, cells[named:])):
            raise UserError(
                f"{sheet.where(index)}: {len(cells)} values under {named} headings; look for a "
                "missing value, or for a decimal comma that is also the delimiter"
            )


def _chosen(body: pd.DataFrame, header: Header, sheet: Sheet, hints: Hints) -> pd.DataFrame:
    titles = [" ".join(heading).lower() for heading in header.headings]
    for heading, wanted in hints.only.items():
        if heading.lower() in titles:
            texts = body[titles.index(heading.lower())].map(as_text)
            if not (kept := texts.str.lower() == as_text(wanted).lower()).any():
                choices = ", ".join(texts.unique()[:10])
                raise UserError(f"{sheet.name}: no {heading} is {wanted}; choose from {choices}")
            note_lines(sheet, list(body.index[~kept]), f"{heading} is not {wanted}", hints)
            body = body[kept]
    return body


def _filled_down(sheet: Sheet, role: str, cells: pd.Series, hints: Hints) -> pd.Series:
    """A merged cell has its text in its first row only, and so never twice in a row."""
    if not (blank := cells == "").any():
        return cells
    if blank.iloc[0] or ((cells == cells.shift()) & ~blank).any():
        where = sheet.where(cells.index[blank][0])
        raise UserError(f"{where}: the {role} is missing; fill it in on every row")
    hints.notes.append(f"{sheet.name}: an empty {role} is taken to be the one above it.")
    return cells.mask(blank).ffill()


def _value_of(role: str, cell: Any) -> Any:
    text = as_text(cell)
    if cell == "":
        return None
    if role in COUNTS:
        facts = label_of(text).facts if not is_figure(cell) else {}
        said = facts.get(role, facts.get(role.removesuffix("s")))
        return whole(role, cell) if said is None else said
    if isinstance(COLUMNS.get(role), bool):
        if text.lower().removesuffix(".0") not in _TRUTHS:
            raise ValueError(f"{role} must be true or false, not {cell!r}")
        return _TRUTHS[text.lower().removesuffix(".0")]
    return text.removesuffix(".0") if role == "function" else text


def _facts_of_rows(
    sheet: Sheet, body: pd.DataFrame, columns: Columns, hints: Hints
) -> pd.DataFrame:
    ours = "identity" in columns.roles
    statistics = (
        pd.Series("", body.index, object) if ours else statistics_of_rows(sheet, body, columns)
    )
    note_lines(sheet, list(body.index[statistics == OTHER]), "a statistic that is not used", hints)
    body = body[statistics != OTHER]
    facts = pd.DataFrame({"statistic": statistics[body.index]})
    for role, place in columns.roles.items():
        cells = body[place]
        if role in KEYS and len(cells):
            cells = _filled_down(sheet, role, cells, hints)
        if role in _MEASURES:
            given = cells[(cells != "") & (facts.statistic == "")]
            facts[role] = pd.Series(_numbers(sheet, given, hints), given.index)
        elif role != "statistic":
            facts[role] = _each(sheet, cells, partial(_value_of, role))
    lacking = facts.get("run", facts.statistic).isna() & (facts.statistic == "")
    if lacking.any() and facts.run.notna().any():
        raise UserError(
            f"{sheet.where(facts.index[lacking][0])}: this row has no number of a run, unlike "
            "others; give it one, or label it as the statistic that it is"
        )
    for place, title in columns.unknown.items():
        facts[UNKNOWN + title] = body[place]
    return facts


def _numbers(sheet: Sheet, cells: pd.Series, hints: Hints) -> Any:
    return read_numbers(
        cells.tolist(), lambda n: sheet.where(cells.index[n]), sheet.delimiter, hints
    )


def _long(body: pd.DataFrame, columns: Columns, facts: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell of results, line by line."""
    across = pd.DataFrame(list(columns.measured.values()), dtype=object)
    cells = body.loc[facts.index, list(columns.measured)].to_numpy()
    rows = facts.iloc[np.repeat(np.arange(len(facts)), len(across))].assign(cell=cells.ravel())
    rows["column"] = np.tile(list(columns.measured), len(facts))
    for name, values in across.items():
        tiled = np.tile(values.to_numpy(), len(facts))
        rows[name] = np.where(pd.isna(tiled), rows.get(name), tiled)
    return rows


def _with_spreads(rows: pd.DataFrame) -> pd.DataFrame:
    """A cell such as "1.2 ± 0.3" is a mean and its standard deviation."""
    texts = "\n".join(cell for cell in rows.cell if isinstance(cell, str))
    if not re.search(r"(?m)±|\+/?-|\(|[-+−=≈~*†‡]$", texts):
        return rows
    centres, spreads = (
        np.array(part, object) for part in zip(*map(parted, rows.cell), strict=True)
    )
    paired = spreads != ""
    means = np.where(
        (paired | (paired.mean() > 0.5)) & (rows.statistic == ""), "mean", rows.statistic
    )
    cells = np.where(means != "", centres, rows.cell)
    added = rows.assign(cell=spreads, statistic="std")[paired & (means == "mean")]
    return pd.concat([rows.assign(cell=cells, statistic=means), added])


def _with_failures(
    sheet: Sheet, rows: pd.DataFrame, empty: pd.Series, hints: Hints
) -> pd.DataFrame:
    """Where a row is one run, an empty result is a failure, if anything shows that it was a run."""
    failed = empty & rows.get("best", pd.Series(np.nan, rows.index)).isna()
    if failed.any() and not {"run", "seed", "status", "feasible"} & set(rows):
        where = sheet.where(rows.index[failed][0])
        raise UserError(f"{where}: the result is missing; give NaN for a failed run")
    if failed.any() and "identity" not in rows:
        hints.notes.append(f"{sheet.name}: each empty result ({failed.sum():,}) is a failed run.")
    return rows.assign(cell=rows.cell.mask(empty, np.nan))


def _without_gaps(sheet: Sheet, rows: pd.DataFrame, is_long: bool, hints: Hints) -> pd.DataFrame:
    stated = (rows.statistic != "").to_numpy()
    gaps = stated.copy()
    gaps[stated] = rows.cell[stated].astype(str).str.lower().isin(_GAPS)
    if (lacking := gaps & (rows.statistic == "mean").to_numpy()).any():
        hints.notes.append(f"{sheet.name}: each missing mean ({lacking.sum():,}) is left out.")
    rows = rows[~gaps & (rows.statistic != OTHER)]
    empty = rows.cell == ""
    if is_long:
        return _with_failures(sheet, rows, empty, hints)
    if empty.any():
        hints.notes.append(f"{sheet.name}: each empty cell ({empty.sum():,}) is left out.")
    return rows[~empty]


def _add_titles(facts: pd.DataFrame, blocks: pd.Series, titled: dict[str, Facts]) -> None:
    """A title may say what no column does."""
    several = blocks.nunique() > 1
    keys = ["suite", "dim", "function"]
    if several:
        keys.append("statistic")
    for key in keys:
        said = blocks[facts.index].map({text: label.get(key) for text, label in titled.items()})
        if key == "statistic":
            facts[key] = facts[key].mask(facts[key] == "", said.fillna(""))
        elif key not in facts and said.notna().any():
            facts[key] = said
    if several:
        facts[TITLES] = blocks


def _add_counts(facts: pd.DataFrame, columns: Columns, outer: Facts, hints: Hints) -> None:
    """Counts rows that have no labels, if it is known what they are."""
    axis = hints.axes[0].removesuffix("s")
    if axis in ("function", "algorithm") and axis not in facts:
        facts[axis] = [(number, len(facts)) for number in range(len(facts))]
    has_steps = {"step", "evaluation", "evaluations", "iterations"} & {*facts, *columns.across}
    is_curve = axis == "checkpoint" or ("curve" in outer and not axis and "run" not in facts)
    if is_curve and not has_steps:
        facts["step"] = np.arange(1, len(facts) + 1)


def _layout(columns: Columns, hints: Hints) -> str:
    kinds = [word for key, word in _LAYOUTS.items() if key in columns.across]
    found = f"a column per {' and '.join(kinds)}" if kinds else "a row per result"
    return hints.layout.replace("_", " ") if hints.layout else found


def read_table(sheet: Sheet, outer: Facts, hints: Hints) -> Table:
    """`outer` is what the names of the sheet and the file say."""
    sheet = without_side_notes(sheet, hints)
    header = find_header(sheet.rows, hints)
    body, blocks = _body(sheet, header, hints)
    if body.empty:
        raise NothingThere(f"{sheet.where(0)}: no runs found, and no numbers below any headings")
    if not any(header.headings) and not (hints.layout or hints.columns):
        ways = ["functions_by_runs", *(["functions_by_algorithms"] if hints.runs else [])]
        if not all("function" in label_of(as_text(cell)).facts for cell in body[0]):
            ways += ["runs_by_functions", "checkpoints_by_runs", "runs_by_checkpoints"]
        raise (Doubt if "function" in outer else NothingThere)(
            f"{sheet.name}: no runs found. It has {len(body)} rows of {body.shape[1]} values and "
            "no headings",
            *layouts(*ways),
        )
    body = _chosen(body, header, sheet, hints).copy()
    titled = {text: label_of(text).facts for text in blocks.unique()}
    if all("function" in label for label in titled.values()):
        outer = outer | {"function": ""}
    columns = column_roles.settle(sheet.where(header.first), header.headings, body, outer, hints)
    is_long = len(columns.measured) == 1 and columns.across == {"kind"}
    _check_widths(sheet, header, body, is_long)
    facts = _facts_of_rows(sheet, body, columns, hints)
    _add_titles(facts, blocks, titled)
    _add_counts(facts, columns, outer, hints)
    rows = _without_gaps(sheet, _with_spreads(_long(body, columns, facts)), is_long, hints)
    if rows.empty:
        raise NothingThere(f"{sheet.name}: no runs found, and no statistic that is of use")
    if left := [*columns.unused, *columns.unknown.values()]:
        hints.notes.append(f"{sheet.name}: these columns are left out: {listed(left, 8)}.")
    rows = rows.assign(number=_numbers(sheet, rows.cell, hints), place=sheet.place)
    rows["heading"] = rows.column.map(dict(enumerate(map(" ".join, header.headings))))
    rows["line"] = np.array(sheet.numbers)[rows.index]
    return Table(
        rows.reset_index(drop=True), _layout(columns, hints), "algorithm" in columns.across
    )
