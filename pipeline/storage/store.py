"""The store of finished runs, format 1.

`<store>/v1/*.runs` are append-only files, one for each call that computed something, so studies
that run at once never write to the same file. Only pruning ever rewrites one.
"""

import os
import time
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import accumulate, groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

from filelock import FileLock, Timeout

from pipeline.errors import UserError
from pipeline.model.records import RunRecord
from pipeline.storage import pruning, record_format, unfinished
from pipeline.storage.index import Index

VERSION = 1


class LineAddress(NamedTuple):
    """Where a run's line is."""

    file: str
    offset: int
    ok: bool


def read(address: LineAddress) -> RunRecord:
    with open(address.file, "rb") as file:
        file.seek(address.offset)
        line = file.readline()
    if not record_format.is_whole(line):
        raise UserError(f"{address.file} changed while in use; repeat the command")
    return record_format.decode(line)


class Store:
    """Finds runs by their keys, and takes new ones. While it is entered, nobody can prune it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.damaged = 0  # Lines, as of the last `find`.
        self._runs = self.folder / f"v{VERSION}"
        self._index = Index(self.folder / "index.sqlite", self._runs)
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()
        self._stack = ExitStack()
        for other in folder.glob("v*"):
            if other.name[1:].isdecimal() and int(other.name[1:]) > VERSION:
                raise UserError(
                    f"{folder} was written by a newer release; upgrade mkoa, or choose another "
                    "folder with store=FOLDER"
                )

    def find(self, keys: Collection[str]) -> dict[str, list[LineAddress]]:
        """The intact lines of those `keys` that have any, oldest first."""
        addresses, found = defaultdict(list), self._index.find(keys)
        self.damaged = found.damaged
        for name, group in groupby(found.lines, key=lambda line: line[0]):
            with (self._runs / name).open("rb") as file:
                for _, offset in group:
                    file.seek(offset)
                    if not record_format.is_whole(line := file.readline()):
                        self.damaged += 1
                    elif (key := record_format.key_of(line)) in keys:
                        addresses[key].append(
                            LineAddress(str(file.name), offset, record_format.is_ok(line))
                        )
        return dict(addresses)

    def every_line(self) -> Iterator[bytes]:
        for path in sorted(self._runs.glob("*.runs")):
            with path.open("rb", buffering=2**20) as file:
                yield from file

    def add(self, *new: bytes) -> list[LineAddress]:
        """Hand lines to the operating system at once, and to the disk about once a second."""
        if self._file is None:
            self._runs.mkdir(parents=True, exist_ok=True)
            name = f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.runs"
            self._file = (self._runs / name).open("xb")
        file, offsets = str(self._file.name), accumulate(map(len, new), initial=self._file.tell())
        self._file.write(b"".join(new))
        self._file.flush()
        if time.monotonic() - self._synced > 1:
            self.sync()
        return [
            LineAddress(file, at, record_format.is_ok(line))
            for line, at in zip(new, offsets, strict=False)
        ]

    def sync(self) -> None:
        if self._file is not None:
            os.fsync(self._file.fileno())
        self._synced = time.monotonic()

    def end_file(self) -> None:
        """Further lines go to a new file, and `find` knows those of this one."""
        if self._file is not None:
            with self._file:
                self.sync()
            self._file = None
            self._index.update()  # Or the next study, however small, would pay for it.

    def has_memo(self, name: str) -> bool:
        return (self.folder / "findings" / name).exists()

    def memo(self, name: str) -> str:
        """Its text; empty if there is none."""
        return (self.folder / "findings" / name).read_text("utf-8") if self.has_memo(name) else ""

    def add_memo(self, name: str, text: str = "") -> None:
        """Remember something that a study found out about some code."""
        with suppress(OSError):
            (self.folder / "findings").mkdir(exist_ok=True)
            (self.folder / "findings" / name).write_text(text, "utf-8")

    def prune(self, unwanted: pruning.Unwanted) -> None:
        """Remove the lines that are `unwanted`, and what killed runs have left."""
        self._index.remove()  # On a full disk, the lock may need its space.
        with self._alone():
            pruning.remove_lines(sorted(self._runs.glob("*.runs")), unwanted)
            self._index.update()
            unfinished.remove((self.folder / unfinished.FOLDER).glob("*"))

    def _gate(self) -> FileLock:
        (self.folder / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / "locks" / "gate")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._gate():
            for user in (self.folder / "locks").glob("user-*"):
                try:
                    with FileLock(user, timeout=0):
                        pass
                except Timeout:
                    raise UserError(
                        f"a study is using {self.folder}; prune it when that has ended"
                    ) from None
                user.unlink(missing_ok=True)
            yield

    def __enter__(self) -> "Store":
        user = self.folder / "locks" / f"user-{uuid.uuid4().hex}"
        with suppress(OSError), self._gate():  # A store that is read-only cannot be pruned either.
            self._stack.callback(user.unlink, missing_ok=True)
            self._stack.enter_context(FileLock(user))
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            self.end_file()
