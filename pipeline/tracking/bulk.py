"""Writes whole runs straight into MLflow's tables, many in one transaction.

MLflow's client is the reference. A test shows, for each kind of database below, that what it reads
back from here equals what it would have written itself. That holds while these tables keep their
columns, whatever else a release of MLflow changes.
"""

import secrets
import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import sqlalchemy as sql

from pipeline.tracking.logged_run import LoggedRun

DIALECTS = {"sqlite", "postgresql"}
_METRIC = "key value timestamp step is_nan run_uuid"
_COLUMNS = {
    "runs": "run_uuid name status start_time end_time artifact_uri experiment_id source_type "
    "source_name entry_point_name source_version user_id lifecycle_stage deleted_time",
    "tags": "key value run_uuid",
    "params": "key value run_uuid",
    "metrics": _METRIC,
    "latest_metrics": _METRIC,
}
_INTEGERS = "start_time end_time deleted_time experiment_id timestamp step"
Row = tuple[Any, ...]


def _type_written(table: str, column: str) -> type[sql.types.TypeEngine[Any]]:
    if column in _INTEGERS.split():
        return sql.Integer
    if column == "is_nan":
        return sql.Boolean
    return sql.Float if column == "value" and "metrics" in table else sql.String


def changed_tables(engine: sql.Engine) -> list[str]:
    """Of the tables that are written here, those whose columns are not the expected ones."""
    inspector, changed = sql.inspect(engine), []
    for table, names in _COLUMNS.items():
        columns = inspector.get_columns(table) if inspector.has_table(table) else []
        same_names = {column["name"] for column in columns} == set(names.split())
        same_types = all(
            isinstance(column["type"], _type_written(table, column["name"])) for column in columns
        )
        if not (same_names and same_types):
            changed.append(table)
    return changed


def _new_ids(count: int) -> list[str]:
    """They rise with time, so that rows go at the end of the indexes."""
    return sorted(f"{time.time_ns() // 10**6:012x}{secrets.token_hex(10)}" for _ in range(count))


def _points(ids: list[str], logged_runs: Sequence[LoggedRun]) -> Iterator[Row]:
    for run, logged in zip(ids, logged_runs, strict=True):
        for key, steps, values in logged.metrics:
            yield from zip(
                repeat(key), values, repeat(logged.end), steps, repeat(False), repeat(run)
            )


def _rows(
    experiment: int, folders: list[str], ids: list[str], logged_runs: Sequence[LoggedRun]
) -> dict[str, list[Row]]:
    fixed = experiment, "UNKNOWN", "", "", "", "unknown", "active", None
    runs = list(zip(ids, logged_runs, strict=True))
    return {
        "runs": [
            (run, logged.name, logged.status, logged.start, logged.end, folder, *fixed)
            for (run, logged), folder in zip(runs, folders, strict=True)
        ],
        "tags": [
            (*tag, run)
            for run, logged in runs
            for tag in (*logged.tags.items(), ("mlflow.runName", logged.name))
        ],
        "params": [(*pair, run) for run, logged in runs for pair in logged.parameters.items()],
        "metrics": list(_points(ids, logged_runs)),
        "latest_metrics": [
            (key, values[-1], logged.end, steps[-1], False, run)
            for run, logged in runs
            for key, steps, values in logged.metrics
        ],
    }


def _insert(connection: sql.Connection, table: sql.Table, rows: list[Row]) -> None:
    names = [table.c[name].name for name in _COLUMNS[table.name].split()]
    if connection.dialect.name == "sqlite":  # SQLAlchemy's own work would take twice as long.
        columns, marks = ", ".join(f'"{name}"' for name in names), ", ".join("?" * len(names))
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({columns}) VALUES ({marks})", rows)
    else:
        connection.execute(table.insert(), [dict(zip(names, row, strict=True)) for row in rows])


class Bulk:
    """`tables` are MLflow's own definitions, and `join` its way to add to an artifact address."""

    def __init__(self, engine: sql.Engine, tables: Mapping[str, sql.Table], join: Any) -> None:
        self._engine, self._tables, self._join = engine, tables, join

    def create(self, experiment: str, logged_runs: Sequence[LoggedRun]) -> list[str]:
        """All of them or none. Gives their ids."""
        ids, columns = _new_ids(len(logged_runs)), self._tables["experiments"].c
        active = (columns.experiment_id == int(experiment)) & (columns.lifecycle_stage == "active")
        with self._engine.begin() as connection:
            if (
                root := connection.scalar(sql.select(columns.artifact_location).where(active))
            ) is None:
                raise LookupError(f"the experiment {experiment} was deleted meanwhile")
            before, _, after = self._join(root, ids[0], "artifacts").partition(ids[0])
            folders = [before + run + after for run in ids]
            for name, rows in _rows(int(experiment), folders, ids, logged_runs).items():
                if rows:
                    _insert(connection, self._tables[name], rows)
        return ids
