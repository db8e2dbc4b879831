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
