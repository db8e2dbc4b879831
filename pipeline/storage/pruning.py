"""Removes lines from the store's files, on a full disk too."""

import errno
import os
from collections.abc import Callable, Iterable
from pathlib import Path

Unwanted = Callable[[bytes], bool]
NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


def _by_a_copy(path: Path, unwanted: Unwanted) -> None:
    """The file is replaced whole or not at all."""
    draft = path.with_suffix(".new")
    try:
        with path.open("rb") as file, draft.open("wb") as kept:
            kept.writelines(line for line in file if not unwanted(line))
            kept.flush()
            os.fsync(kept.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _in_place(path: Path, unwanted: Unwanted) -> None:
    """Moves each wanted line towards the start, which needs no space.

    If this is stopped between two lines, every wanted line still stands whole somewhere.
    """
    with path.open("rb") as file, path.open("r+b") as kept:
        for line in file:
            if not unwanted(line):
                kept.write(line)
                kept.flush()
        os.fsync(kept.fileno())
        kept.truncate()


def remove_lines(paths: Iterable[Path], unwanted: Unwanted) -> None:
    """Files with nothing to keep go first, since that makes room for the copies of the others."""
    mixed = []
    for path in paths:
        with path.open("rb") as file:
            verdicts = set(map(unwanted, file))
        if verdicts == {True}:
            path.unlink()
        elif True in verdicts:
            mixed.append(path)
    for path in mixed:
        try:
            _by_a_copy(path, unwanted)
        except OSError as error:
            if error.errno not in NO_SPACE:
                raise
            _in_place(path, unwanted)
