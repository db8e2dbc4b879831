"""Finds the rows of a table that hold a statistic, such as a mean, and not a run."""

import pandas as pd

from pipeline.errors import UserError
from pipeline.outside.columns import Columns, is_statistic
from pipeline.outside.labels import OTHER, SURE, beside_a_mean, label_of
from pipeline.outside.numbers import is_figure
from pipeline.outside.sheets import Sheet

KEYS = ("algorithm", "function", "suite", "dim")
COUNTS = ("dim", "run", "evaluations", "iterations", "step")


def _statistic(text: str) -> str:
    facts = label_of(text).facts
    return OTHER if "aside" in facts else facts.get("statistic", "")


def _statistics_in(cells: pd.Series, role: str) -> dict[str, str]:
    """The labels of one column that name a statistic. Among names, only a sure one shows that."""
    values = [cell for cell in cells.unique() if cell != ""]
    texts = [cell for cell in values if not is_figure(cell)]
    numbered = len(texts) < len(values) or any("function" in label_of(t).facts for t in texts)
    if role in COUNTS or (role == "function" and numbered):
        named = {text: _statistic(text) for text in texts if _statistic(text)}
    else:
        named = {text: _statistic(text) for text in texts if is_statistic(text)}
        if role != "statistic" and not {*named.values()} & {*SURE}:
            return {}
    doubtful = {text: beside_a_mean(text) for text in texts if role in ("statistic", "run")}
    return {text: kind for text, kind in doubtful.items() if kind} | named


def _ends_without_a_label(functions: pd.Series) -> bool:
    """As a total does, below a row for each function."""
    above = functions[:-1]
    return functions.iloc[-1] == "" and len(above) > 1 and above.is_unique and (above != "").all()


def statistics_of_rows(sheet: Sheet, body: pd.DataFrame, columns: Columns) -> pd.Series:
    """For each row, the statistic that any of its labels names. Such a label is then taken away."""
    found = pd.Series("", body.index, object)
    places = dict.fromkeys(columns.unknown, "") | {p: role for role, p in columns.roles.items()}
    for place, role in places.items():
        if role not in ("", "statistic", "seed", *KEYS, *COUNTS):
            continue
        cells = body[place]
        marked = cells.isin(named := _statistics_in(cells, role))
        for text in cells[~marked].unique() if role == "statistic" else ():
            if text != "" and not is_figure(text) and not {"run", "kind"} & {*label_of(text).facts}:
                where = sheet.where(cells.index[cells == text][0])
                raise UserError(
                    f"{where}: {text!r} is no known statistic; name it in imports.ignore"
                )
        found[marked] = cells[marked].map(named)
        functions = {text: label_of(text).facts.get("function", "") for text in named}
        body.loc[marked, place] = cells[marked].map(functions) if role == "function" else ""
        if role in KEYS:  # A row at the foot belongs to no one function.
            found[marked & (body[place] == "")] = OTHER
        if role == "function" and _ends_without_a_label(cells):
            found.iloc[-1] = OTHER
    return found
