"""Says where in the store's files a key stands, so that a study reads only its own runs.

It is only a cache, and must never hide a run. So it counts only if its checksum is right, and a
file of runs that changed in any way is read again from its start.
"""

import os
import sqlite3
import uuid
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pipeline.storage import record_format

_SCHEMA = """
CREATE TABLE IF NOT EXISTS files (id INTEGER PRIMARY KEY, name TEXT, stamp TEXT, damaged INT);
CREATE TABLE IF NOT EXISTS runs (
    key INT, file INT, offset INT, PRIMARY KEY (key, file, offset)) WITHOUT ROWID;
"""
_KEYS_PER_QUERY = 900
_CHECKSUM = slice(60, 64)  # The place in SQLite's header that is free for an application.


class Found(NamedTuple):
    lines: list[tuple[str, int]]  # The file and offset of each that may have a key, oldest first.
    damaged: int  # How many lines of the store are damaged or cut off.


def _short(key: str) -> int:
    return int(key[:15], 16)


def _checksum(database: bytes) -> bytes:
    head, rest = database[: _CHECKSUM.start], memoryview(database)[_CHECKSUM.stop :]
    return zlib.crc32(rest, zlib.crc32(head)).to_bytes(4)


def _stamp(stat: os.stat_result) -> str:
    """A copy can keep a file's size and its time of modification, but not the time of change."""
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


def _add_file(index: sqlite3.Connection, file: Path, stamp: str) -> None:
    found, damaged, offset = [], 0, 0
    with file.open("rb", buffering=2**20) as stream:
        for line in stream:
            if record_format.is_whole(line):
                found.append((_short(record_format.key_of(line)), offset))
            else:
                damaged += 1
            offset += len(line)
    row = file.name, stamp, damaged
    number = index.execute("INSERT INTO files VALUES (NULL, ?, ?, ?)", row).lastrowid
    rows = ((key, number, offset) for key, offset in sorted(found))
    index.executemany("INSERT INTO runs VALUES (?, ?, ?)", rows)


def _candidates(index: sqlite3.Connection, keys: Collection[str]) -> Iterator[tuple[str, int]]:
    shorts = map(_short, keys)
    while some := list(islice(shorts, _KEYS_PER_QUERY)):
        yield from index.execute(
            "SELECT name, offset FROM runs JOIN files ON file = id "
            f"WHERE key IN ({','.join('?' * len(some))})",
            some,
        )


class Index:
    """Of the files in `folder`. It is used in memory, and saved at `path` if possible."""

    def __init__(self, path: Path, folder: Path) -> None:
        self._path, self._folder = path, folder

    def find(self, keys: Collection[str]) -> Found:
        with self._up_to_date() as index:
            (damaged,) = index.execute("SELECT total(damaged) FROM files").fetchone()
            return Found(sorted(_candidates(index, keys)), int(damaged))

    def update(self) -> None:
        with self._up_to_date():
            pass

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    @contextmanager
    def _up_to_date(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(":memory:")) as index:
            self._load(index)
            index.executescript(_SCHEMA)
            if self._refresh(index):
                self._save(index)
            yield index

    def _load(self, index: sqlite3.Connection) -> None:
        with suppress(OSError, sqlite3.Error):
            database = self._path.read_bytes()
            if database[_CHECKSUM] == _checksum(database):
                address = f"{self._path.as_uri()}?immutable=1"
                with closing(sqlite3.connect(address, uri=True)) as saved:
                    saved.backup(index)

    def _refresh(self, index: sqlite3.Connection) -> bool:
        """Forget the files that changed or went, and read the new ones. Says if there were any."""
        present = {(file.name, _stamp(file.stat())) for file in self._folder.glob("*.runs")}
        known = set(index.execute("SELECT name, stamp FROM files"))
        with index:
            if outdated := known - present:
                index.executemany("DELETE FROM files WHERE name = ? AND stamp = ?", outdated)
                index.execute("DELETE FROM runs WHERE file NOT IN (SELECT id FROM files)")
            for name, stamp in present - known:
                _add_file(index, self._folder / name, stamp)
        return present != known

    def _save(self, index: sqlite3.Connection) -> None:
        """The file is replaced whole, so studies that run at once need no lock."""
        draft = self._path.with_name(f"{self._path.name}.{uuid.uuid4().hex}")
        with suppress(OSError, sqlite3.Error):  # The store is read-only, or its disk is full.
            try:
                with closing(sqlite3.connect(draft)) as saved:
                    saved.execute("PRAGMA synchronous = OFF")
                    index.backup(saved)
                with draft.open("r+b") as file:
                    checksum = _checksum(file.read())
                    file.seek(_CHECKSUM.start)
                    file.write(checksum)
                draft.replace(self._path)
            finally:
                draft.unlink(missing_ok=True)
