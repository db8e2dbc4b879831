"""What users' code depends on besides its text, by name and hash.

A name is a file's path, from the study's folder if it lies there; a pattern such as `data/*.csv`
for what a listing found; or `mkoa:...` for a built-in algorithm or suite that the code calls.
"""

import glob
import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mkoa import limits
from mkoa.catalogue import get_algorithm
from mkoa.core.fingerprint import digest
from mkoa.problems import get_suite, suite_revision
from mkoa.run import Budget
from pipeline.errors import UserError

ABSENT = ""
BUILT_IN = "mkoa:"
FOLDERS = "(folders)"  # As the ending of a pattern.
Hashes = dict[str, str]


class Stamp(NamedTuple):
    size: int
    modified: int  # In nanoseconds.
    changed: int


def stamp_of(path: str) -> Stamp | None:
    """None unless it is a plain file."""
    if not os.path.isfile(path):
        return None
    with suppress(OSError):
        stat = os.stat(path)
        return Stamp(stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    return None


@lru_cache(maxsize=4096)
def _hash(path: str, stamp: Stamp) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def file_hash(path: str) -> str:
    with suppress(OSError):
        if stamp := stamp_of(path):
            return _hash(path, stamp)
    return ABSENT


def is_pattern(name: str) -> bool:
    return os.path.basename(name).startswith("*")


def matches(pattern: str) -> list[str]:
    """The files of a folder that end as the pattern does."""
    folder, ending = os.path.dirname(pattern), os.path.basename(pattern)[1:]
    if ending == FOLDERS:
        return sorted(filter(os.path.isdir, glob.glob(os.path.join(glob.escape(folder), "*"))))
    found = glob.glob(os.path.join(glob.escape(folder), f"*{glob.escape(ending)}"))
    return sorted(filter(os.path.isfile, found))


def listing_hash(files: Iterable[str]) -> str:
    names = [os.path.basename(file) for file in files]
    return digest(*map(os.fsencode, names)) if names else ABSENT


def built_in_hash(name: str) -> str:
    kind, _, rest = name.removeprefix(BUILT_IN).partition(" ")
    if kind == "suite":
        return digest(*(suite_revision(rest, function) for function in get_suite(rest).functions))
    return digest(*(get_algorithm(rest).revision(b) for b in (Budget(1), Budget(None, 1))))


def name_of(path: str | Path, home: str) -> str:
    inside = Path(path).is_relative_to(home)
    return (Path(path).relative_to(home) if inside else Path(path)).as_posix()


def named_files(entries: list[str]) -> list[str]:
    """The files that the key `inputs` names, by file, folder or pattern."""
    files = []
    for entry in map(os.path.expanduser, entries):
        found = [entry] if os.path.exists(entry) else sorted(glob.glob(entry, recursive=True))
        within = (
            sorted(Path(path).rglob("*")) if os.path.isdir(path) else [Path(path)] for path in found
        )
        contained = [
            f for paths in within for f in paths if f.is_file() and "__pycache__" not in f.parts
        ]
        if not contained:
            raise UserError(
                f"inputs: {entry} matches no file; relative paths start from {os.getcwd()}"
            )
        files += [name_of(os.path.normpath(file), os.getcwd()) for file in contained]
    return list(dict.fromkeys(files))


class FileCopy(NamedTuple):
    data: bytes | None  # None if it is too large to send.
    mode: int


class Snapshot:
    """The inputs as the study first saw them. It keeps to those, whatever is edited meanwhile."""

    def __init__(self) -> None:
        self.home = os.getcwd()
        self.hashes: Hashes = {}
        self.files: dict[str, FileCopy] = {}
        self._room = limits.SHIPPED_BYTES

    def hash_of(self, name: str) -> str:
        if name not in self.hashes:
            self.hashes[name] = self._take(name)
        return self.hashes[name]

    def _take(self, name: str) -> str:
        path = os.path.join(self.home, name)
        if name.startswith(BUILT_IN):
            return built_in_hash(name)
        if is_pattern(name):
            for file in (found := matches(path)):
                self.hash_of(Path(name).with_name(os.path.basename(file)).as_posix())
            return listing_hash(found)
        if (stamp := stamp_of(path)) is None or not os.access(path, os.R_OK):
            return ABSENT
        data = Path(path).read_bytes() if stamp.size <= self._room else None
        self.files[name] = FileCopy(data, os.stat(path).st_mode)
        if data is None:
            return file_hash(path)
        self._room -= len(data)
        return hashlib.sha256(data).hexdigest()[:32]

    def differing(self, seen: Hashes) -> list[str]:
        return [name for name, found in seen.items() if self.hash_of(name) != found]
