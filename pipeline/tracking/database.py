"""Care for a SQLite file of MLflow's, where its client offers none."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import product
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit
from urllib.request import url2pathname

from filelock import FileLock


def sqlite_file(uri: str) -> Path | None:
    is_file = uri.startswith("sqlite:///") and "?" not in uri
    return Path(uri.removeprefix("sqlite:///")) if is_file else None


def create(path: Path, fill: Callable[[str], object]) -> None:
    """Build it aside, since MLflow cannot open a database whose creation was interrupted."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.mkoa-draft")
    with FileLock(path.with_name(f"{path.name}.lock")):
        if not path.exists():
            for stem, ending in product((draft, path), ("", "-journal", "-wal", "-shm")):
                Path(f"{stem}{ending}").unlink(missing_ok=True)
            fill(f"sqlite:///{draft}")
            draft.replace(path)
            with closing(sqlite3.connect(path)) as database:
                database.execute("PRAGMA journal_mode=WAL")  # The UI can read while this writes.


def _present_place(path: Path, number: str, location: str, run_ids: set[str]) -> Path | None:
    """Where an experiment's artifacts now belong, if its folder was moved or copied."""
    parts = urlsplit(location)
    remote = len(parts.scheme) > 1 and parts.scheme != "file"  # One letter is a drive.
    if remote or PurePosixPath(parts.path).parts[-2:] != ("mlruns", number):
        return None  # Somebody chose that place.
    old = Path(url2pathname(parts.path) if parts.scheme == "file" else location)
    here = [folder.resolve() / "mlruns" / number for folder in (Path.cwd(), path.parent)]
    if old.resolve() in here:
        return None
    for destination in here:
        if destination.is_dir() and not run_ids.isdisjoint(
            entry.name for entry in destination.iterdir()
        ):
            return destination
    left_behind = not old.parents[1].exists() or (old.parents[1] / path.name).exists()
    return here[0] if left_behind and not path.is_absolute() else None


def moves(database: sqlite3.Connection, path: Path) -> Iterator[tuple[int, str, Path]]:
    """Each experiment whose artifacts belong elsewhere now: its id, their old place and the new."""
    experiments = database.execute("SELECT experiment_id, artifact_location FROM experiments")
    for number, old in experiments.fetchall():
        runs = database.execute("SELECT run_uuid FROM runs WHERE experiment_id = ?", [number])
        if destination := _present_place(path, str(number), old or "", {run for (run,) in runs}):
            yield number, old, destination


def follow_move(path: Path) -> None:
    """MLflow fixes absolute paths for artifacts when it creates an experiment, and keeps them."""
    with closing(sqlite3.connect(path, timeout=20)) as database, database:
        for number, old, destination in moves(database, path):
            as_address = "://" in old or destination.drive  # As MLflow itself would write it.
            new = destination.as_uri() if as_address else str(destination)
            names = {"old": old, "new": new, "id": number}
            database.execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :id", names
            )
            database.execute(
                "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) "
                "WHERE experiment_id = :id AND substr(artifact_uri, 1, length(:old)) = :old",
                names,
            )
