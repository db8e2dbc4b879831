"""What a SQLite file of MLflow's holds of a study, read without the seconds of MLflow's import.

It only ever spares the logging process its start. Wherever there is a doubt, that process decides.
"""

import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass

from pipeline.tracking import database, tags
from pipeline.tracking.messages import Offer, Opened, SummaryOffer, medians_name

_EXPERIMENT = "SELECT experiment_id FROM experiments WHERE name = ? AND lifecycle_stage = 'active'"
_RUNS = """
    SELECT runs.status, ours.value, other.value FROM runs
    JOIN tags AS ours ON ours.run_uuid = runs.run_uuid AND ours.key = ?
    LEFT JOIN tags AS other ON other.run_uuid = runs.run_uuid AND other.key = ?
    WHERE runs.experiment_id = ? AND runs.lifecycle_stage = 'active'
"""


@dataclass(frozen=True)
class Holdings:
    opened: Opened
    finished: dict[str, str | None]  # The runs by their keys, a summary with its revision.
    medians: Counter[str]  # The number of curves in each view.

    def has(self, offer: Offer) -> bool:
        if isinstance(offer, SummaryOffer):
            has_medians = self.medians[offer.view] == len(offer.labels)
            return has_medians and self.finished.get(offer.key) == offer.revision
        return offer.key in self.finished


def _read(connection: sqlite3.Connection, name: str) -> Holdings | None:
    found = [connection.execute(_EXPERIMENT, [n]).fetchone() for n in (name, medians_name(name))]
    if not all(found):
        return None
    (runs_id,), (medians_id,) = found
    runs = connection.execute(_RUNS, [tags.KEY, tags.REVISION, runs_id]).fetchall()
    medians = connection.execute(_RUNS, [tags.KEY, tags.REPORT, medians_id]).fetchall()
    if any(status == "RUNNING" for status, _, _ in runs):
        return None
    return Holdings(
        Opened(str(runs_id), str(medians_id), []),
        {key: revision for status, key, revision in runs if status == "FINISHED"},
        Counter(view for status, _, view in medians if status == "FINISHED"),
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
