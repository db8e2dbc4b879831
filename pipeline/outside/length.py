"""Refuses a table with too many runs from a look at its two ends, since reading all takes long."""

from dataclasses import replace

import pandas as pd

from mkoa import limits
from pipeline.errors import UserError
from pipeline.outside import file_name_facts
from pipeline.outside.hints import Hints
from pipeline.outside.runs import STEPS, log_column
from pipeline.outside.sheets import Sheet
from pipeline.outside.tables import read_table


def _are_runs(rows: pd.DataFrame) -> bool:
    """A log of curves may be longer. It can be in the order of its runs, or of its steps."""
    if "identity" in rows:
        return True
    steps = (rows[name] for name in STEPS if name in rows)
    by_step = any(step.is_monotonic_increasing and step.nunique() > 1 for step in steps)
    return not by_step and log_column(rows) is None


def check_length(ends: Sheet, lines: int, hints: Hints) -> None:
    """`ends` has the first and last of a sheet's `lines`. Each result in the table counts."""
    if not ends.rows or hints.only or hints.ignore or hints.sheet:
        return
    named = file_name_facts.of_file(ends.file).facts | file_name_facts.of_title(ends.title).facts
    try:
        rows = read_table(ends, {"function": ""} | named, replace(hints, notes=[])).rows
    except UserError:
        return  # The reading of the whole sheet says what is wrong.
    runs = rows[rows.statistic == ""]
    per_line = runs.groupby("line").size()
    if len(per_line) < len(ends.rows) / 2 or not _are_runs(runs):
        return
    if len(runs) + per_line.min() * (lines - len(ends.rows)) > limits.TOTAL_RUNS:
        raise UserError(f"{ends.name} has over {limits.TOTAL_RUNS:,} runs, the limit; split it")
