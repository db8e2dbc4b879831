"""What a SQLite file of MLflow's holds of a study, read without the seconds that MLflow takes.

Wherever there is a doubt, MLflow's client is asked instead.
"""

import sqlite3
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pipeline.tracking import database, tags
from pipeline.tracking.messages import Offer, Opened, SummaryOffer, medians_name

_EXPERIMENT = "SELECT experiment_id FROM experiments WHERE name = ? AND lifecycle_stage = 'active'"
_RUNS = """
    SELECT ours.value, runs.run_uuid, status, name, revision.value, command.value, report.value
    FROM runs
    JOIN tags AS ours ON ours.run_uuid = runs.run_uuid AND ours.key = ?
    LEFT JOIN tags AS revision ON revision.run_uuid = runs.run_uuid AND revision.key = ?
    LEFT JOIN tags AS command ON command.run_uuid = runs.run_uuid AND command.key = 'command'
    LEFT JOIN tags AS report ON report.run_uuid = runs.run_uuid AND report.key = ?
    WHERE experiment_id = ? AND lifecycle_stage = 'active'
    ORDER BY start_time DESC, runs.run_uuid
"""


class KnownRun(NamedTuple):
    """One of ours in MLflow."""

    key: str
    id: str
    status: str
    name: str
    revision: str | None  # Of a summary.
    command: str | None
    view: str | None = None  # Of a median curve.


def _runs(connection: sqlite3.Connection, experiment_id: str) -> list[KnownRun]:
    rows = connection.execute(_RUNS, [tags.KEY, tags.REVISION, tags.REPORT, experiment_id])
    return [KnownRun(*row) for row in rows]


def known_runs(file: Path, experiment_id: str) -> list[KnownRun] | None:
    """MLflow's client takes a second for each thousand. None if the tables have changed."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=20)) as connection:
        return _runs(connection, experiment_id)
    return None


@dataclass(frozen=True)
class Holdings:
    opened: Opened
    finished: dict[str, str | None]  # The runs by their keys, a summary with its revision.
    medians: Counter[str | None]  # The number of curves in each view.

    def has(self, offer: Offer) -> bool:
        if isinstance(offer, SummaryOffer):
            has_medians = self.medians[offer.view] == len(offer.labels)
            return has_medians and self.finished.get(offer.key) == offer.revision
        return offer.key in self.finished


def _read(connection: sqlite3.Connection, name: str) -> Holdings | None:
    found = [connection.execute(_EXPERIMENT, [n]).fetchone() for n in (name, medians_name(name))]
    if not all(found):
        return None
    runs_id, medians_id = (str(row[0]) for row in found)
    runs, medians = _runs(connection, runs_id), _runs(connection, medians_id)
    if any(run.status == "RUNNING" for run in runs):
        return None
    return Holdings(
        Opened(runs_id, medians_id, []),
        {run.key: run.revision for run in runs if run.status == "FINISHED"},
        Counter(run.view for run in medians if run.status == "FINISHED"),
    )


def holdings(uri: str, experiment: str) -> Holdings | None:
    """None for any other kind of address, and for a file that needs MLflow's care."""
    file = database.sqlite_file(uri)
    if file is None or not file.is_file():
        return None
    try:
        with closing(sqlite3.connect(file, timeout=1)) as connection:
            return None if any(database.moves(connection, file)) else _read(connection, experiment)
    except sqlite3.Error:
        return None
