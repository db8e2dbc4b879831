"""A column that is left out must not be one that says what the runs are."""

import re

import pandas as pd

from mkoa.catalogue import method_names
from mkoa.problems import SUITES, get_suite
from pipeline.outside.labels import is_generic, plain
from pipeline.outside.numbers import is_figure
from pipeline.outside.refusals import Doubt, Mend
from pipeline.outside.runs import column_mend, where
from pipeline.outside.tables import TITLES, UNKNOWN

_USUAL_DIMS = (2, 3, 5, 10, 15, 20, 30, 40, 50, 100, 200, 300, 500, 1000)
_SETTING = re.compile(r"(?i)pop|agent|swarm|particle|run|seed|iter|epoch|gen|^n_?p?$|种群")
_NAMING = re.compile(r"(?i)algo|opti|model|method|variant|approach|name|heuristic|方法")
_LONGEST_NAME = 30


def _could_be_dim(title: str, values: pd.Series, rows: pd.DataFrame) -> bool:
    """Unless it agrees with the dimension that was assumed."""
    numbers, suite = pd.to_numeric(values, errors="coerce"), rows.suite.iloc[0]
    dims = get_suite(suite).dims if suite in SUITES else ()
    usual = [dim for dim in _USUAL_DIMS if dim in dims]
    is_other = (numbers != rows.dim[values.index]).any()
    return bool(numbers.isin(usual).all() and is_other and not _SETTING.search(title))


def _could_be_name(title: str, values: pd.Series, names: pd.Series) -> bool:
    """Whether it is one short text throughout, and a likelier name than the one assumed."""
    text, name = values.iloc[0], names.iloc[0]
    if is_figure(text) or len(text) > _LONGEST_NAME or values.nunique() > 1:
        return False
    is_same = plain(text) in (plain(name), "true", "false")
    has_a_name = not is_generic(name) and (not name.islower() or name in method_names())
    return not is_same and (bool(_NAMING.search(title)) or not has_a_name)


def check(rows: pd.DataFrame, assumed: set[str]) -> None:
    """`assumed` are those of algorithm, function and dim that neither a column nor a key gave."""
    for name in (name for name in rows if name.startswith(UNKNOWN) and name != TITLES):
        title, values = name.removeprefix(UNKNOWN), rows[name][rows[name] != ""].dropna()
        if values.empty:
            continue
        roles = []
        if "algorithm" in assumed and _could_be_name(title, values, rows.algorithm):
            roles.append("algorithm")
        if "function" in assumed and not is_figure(values.iloc[0]) and values.nunique() > 1:
            roles.append("function")
        if "dim" in assumed and _could_be_dim(title, values, rows):
            roles.append("dim")
        if roles:
            raise Doubt(
                f"{where(rows)}: the column {title} ({values.iloc[0]}) is not understood, and "
                f"could give the {' or '.join(roles)}",
                *(column_mend(role, title) for role in roles),
                Mend("ignore", [title], "the column does not matter"),
            )
