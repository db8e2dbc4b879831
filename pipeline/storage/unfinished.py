"""The files in which slow runs note their evaluations, until they end. Losing them loses no run."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

FOLDER = "unfinished"  # In the store.
_COUNT = ".count"


def folder_in(store: Path) -> Path:
    folder = store.resolve() / FOLDER
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def files(folder: Path, key: str, is_alone: bool) -> tuple[Path, Path]:
    """A run's evaluations, and their count. Those made beside other runs may have been spoilt."""
    return folder / f"{key}{'.alone' if is_alone else ''}.calls", folder / f"{key}{_COUNT}"


def remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def write_count(file: BinaryIO, evaluations: int) -> None:
    file.seek(0)
    file.write(b"%20d" % evaluations)


def counts(folder: Path, keys: Collection[str]) -> dict[str, int]:
    """How many evaluations those of these runs have made that have begun."""
    found = {}
    for file in folder.glob(f"*{_COUNT}"):
        with suppress(OSError, ValueError):
            if file.stem in keys:
                found[file.stem] = int(file.read_bytes())
    return found
