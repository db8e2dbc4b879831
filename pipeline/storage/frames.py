"""The store's records as curves, and as a data frame with a row per run, as in `runs.csv`."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mkoa.core.fingerprint import digest
from pipeline.analysis import own_metrics
from pipeline.analysis.anytime import Curve
from pipeline.errors import UserError
from pipeline.model.cells import Cell, runs_of
from pipeline.model.columns import ALL, COLUMNS, FURTHER, OF_PROBLEM, metric_name
from pipeline.model.records import LOST, RunFields, RunRecord
from pipeline.storage import store

_TRUTHS = {"true": True, "false": False}


def as_frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {name: [row.get(name, empty) for row in rows] for name, empty in ALL.items()}
    )
    return frame.astype({name: type(empty) for name, empty in ALL.items()})


def as_written(runs: pd.DataFrame) -> pd.DataFrame:
    """With the columns of runs.csv."""
    columns = [*COLUMNS, "target_error"] if runs.target_error.notna().any() else list(COLUMNS)
    if (runs[list(OF_PROBLEM)] == "").all(axis=None):
        return runs[columns]
    return pd.concat([runs[[*columns, "solution"]], own_metrics.as_columns(runs)], axis=1)


def as_csv(runs: pd.DataFrame) -> str:
    counts = {"evaluations": "Int64", "iterations": "Int64"}
    return str(
        runs.round(dict.fromkeys(counts, 0)).astype(counts).to_csv(index=False, lineterminator="\n")
    )


def _parsed(text: str, kind: type) -> Any:
    """A spreadsheet saves True as TRUE."""
    if kind is bool:
        return _TRUTHS[text.strip().lower()]
    return math.nan if kind is float and not text else kind(text)


def _column(file: Path, name: str, texts: pd.Series, kind: type) -> list[Any]:
    values = {}
    for text in texts.unique():
        try:
            values[text] = _parsed(text, kind)
        except (ValueError, KeyError):
            wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
            raise UserError(
                f"{file} was changed: its column {name} has {text!r}, and not {wanted}; correct "
                "that, or run its study again"
            ) from None
    return list(map(values.__getitem__, texts))


def _with_metrics(file: Path, texts: pd.DataFrame) -> pd.DataFrame:
    """The columns after `solution`, as one."""
    names = texts.columns[texts.columns.get_loc("solution") + 1 :]
    columns = {metric_name(name): _column(file, name, texts[name], float) for name in names}
    rows = pd.DataFrame(columns, texts.index).to_dict("index").values()
    known = ({name: value for name, value in row.items() if value == value} for row in rows)
    return texts.assign(metrics=[json.dumps(row) if row else "" for row in known])


def read_typed(file: Path, kinds: Mapping[str, type]) -> pd.DataFrame:
    """A CSV file of ours, with every bit of its numbers, and with text as text."""
    try:
        texts = pd.read_csv(file, dtype=object, keep_default_na=False)
        texts = _with_metrics(file, texts) if "solution" in texts else texts
        texts = texts.assign(**{name: "" for name in FURTHER | OF_PROBLEM if name not in texts})
        columns = {name: _column(file, name, texts[name], kind) for name, kind in kinds.items()}
    except (OSError, ValueError, KeyError):
        raise UserError(f"{file} is missing or was changed; run its study again") from None
    return pd.DataFrame(columns).astype(kinds)


def read_csv(file: Path) -> pd.DataFrame:
    return read_typed(file, {name: type(empty) for name, empty in ALL.items()})


def result_digest(record: RunFields) -> str:
    """A hash of every bit of a result: the best point, its value, the counts and the curve."""
    facts = [record[key] for key in ("best", "x", "violation", "evaluations", "iterations")]
    return digest(json.dumps(facts), record["curve"].tobytes())[:16]


def identity_digest(identity: Mapping[str, Any]) -> str:
    """The same for runs that differ only in their seeds."""
    return digest(json.dumps({**identity, "seed_base": 0}, sort_keys=True))[:16]


def described(cell: Cell) -> dict[str, Any]:
    """The columns that are the same for all its runs."""
    target = None if cell.problem.optimum is None else cell.budget.target_error
    return {
        **cell.cell_key._asdict(),
        "maximize": cell.problem.maximize,
        "parameters": json.dumps(cell.algorithm.parameters),
        "identity": identity_digest(cell.identity),
        "target_error": target or math.nan,
        "revision": cell.code.algorithm,
    }


def stand_in(cell: Cell) -> dict[str, Any]:
    """A row with the shape that the cell's results will have."""
    return described(cell) | {"best": 0.0, "error": cell.problem.error(0.0), "feasible": True}


def _row(cell: Cell, shared: dict[str, Any], record: RunRecord) -> dict[str, Any]:
    row: dict[str, Any] = {name: value for name, value in record.items() if name in COLUMNS}
    row |= shared | {"seed": str(record["seed"])}
    if "data" in record:  # It read files that its key does not cover.
        row["identity"] = digest(row["identity"], record["data"])[:16]
    if record["status"] == "ok":
        error = cell.problem.of_run(record).error(record["best"])
        row |= {"error": error, "digest": result_digest(record), "x": json.dumps(record["x"])}
        row |= {name: json.dumps(value) for name, value in record.items() if name in OF_PROBLEM}
        row["reached_target"] = record["feasible"] and error < (
            cell.budget.target_error or -math.inf
        )
    return row


def read_runs(cells: list[Cell], addresses: Mapping[str, store.LineAddress]) -> pd.DataFrame:
    return as_frame(
        [
            _row(cell, shared, store.read(addresses[run.key]))
            for cell, shared in zip(cells, map(described, cells), strict=True)
            for run in runs_of([cell])
        ]
    )


def curve_of(cell: Cell, record: RunRecord) -> Curve:
    rows = np.array(record["curve"])
    if cell.problem.optimum is not None:
        rows["value"] = cell.problem.of_run(record).error(rows["value"])
    counts = record.get("evaluations", 0), record.get("iterations", 0)
    return Curve(rows, *counts, record.get("remarks", {}).get("tenths"))


def read_curves(cell: Cell, addresses: Mapping[str, store.LineAddress]) -> list[Curve]:
    records = (store.read(addresses[run.key]) for run in runs_of([cell]))
    return [curve_of(cell, record) for record in records if record["status"] != LOST]
