"""The columns of `runs.csv`."""

import math
from typing import Any

# Each column, with what it holds where nothing is known.
COLUMNS: dict[str, Any] = {
    "suite": "",
    "function": "",
    "dim": 0,
    "algorithm": "",
    "run": 0,
    "seed": "",
    "best": math.nan,
    "error": math.nan,
    "evaluations": math.nan,
    "feasible": False,
    "seconds": math.nan,
    "violation": math.nan,
    "iterations": math.nan,
    "status": "ok",
    "cause": "",
    "budget": "",
    "reached_target": False,
    "maximize": False,
    "source": "",
    "parameters": "",
    "identity": "",
    "digest": "",
    "x": "",
}
# What else is known of a run. runs.csv has the first, but only if some run had a target.
FURTHER: dict[str, Any] = {"target_error": math.nan, "revision": ""}
# As JSON. If some run has either, runs.csv ends with the first, and then a column for each metric.
OF_PROBLEM: dict[str, Any] = {"solution": "", "metrics": ""}
ALL = COLUMNS | FURTHER | OF_PROBLEM
_TAKEN = {*ALL, "best_so_far"}
_PREFIX = "metric_"


def metric_column(name: str) -> str:
    """In runs.csv and in MLflow, where a problem's own metric must not hide one of ours."""
    return _PREFIX + name if name in _TAKEN or name.startswith(_PREFIX) else name


def metric_name(column: str) -> str:
    return column.removeprefix(_PREFIX)
