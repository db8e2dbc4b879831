"""Puts a report into its folder whole, and touches no file there that it did not write."""

import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from filelock import FileLock

from pipeline.errors import RESUME, UserError
from pipeline.report import contents, user_files
from pipeline.report.contents import Contents, file_hash

_PAGE = "report.html"  # It is removed first and written last. If it exists, the report is complete.
_DRAFT, _LOCK = ".mkoa-draft", ".mkoa-lock"


class Published(NamedTuple):
    text: str  # What the terminal shows of the report.
    files: list[str]
    notes: list[str]  # What became of users' files.


@contextmanager
def _uninterrupted() -> Iterator[None]:
    arrived: list[int] = []
    kinds = [kind for kind in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(kind) is not None]
    if threading.current_thread() is not threading.main_thread():  # No signal arrives here.
        kinds = []
    handlers = [signal.signal(kind, lambda number, _: arrived.append(number)) for kind in kinds]
    try:
        yield
    finally:
        for kind, handler in zip(kinds, handlers, strict=True):
            signal.signal(kind, handler)
        for number in arrived:
            signal.raise_signal(number)


@contextmanager
def _drafting(folder: Path) -> Iterator[Path]:
    """An empty folder within `folder`, which nobody else writes to meanwhile."""
    with FileLock(folder / _LOCK):
        draft = folder / _DRAFT
        shutil.rmtree(draft, ignore_errors=True)
        try:
            draft.mkdir()
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _remove(folder: Path, names: Iterable[str]) -> None:
    """These files, and the folders that this leaves empty."""
    for name in names:
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in PurePosixPath(name).parents[:-1]:
                (folder / parent).rmdir()


def _refuse_open_files(folder: Path, names: Iterable[str]) -> None:
    """Windows cannot replace a file that a program has open. The old report then stays whole."""
    for file in (folder / name for name in names):
        try:
            if os.name == "nt" and file.is_file():
                file.rename(file)
        except PermissionError:
            raise UserError(f"{file} is open in another program; close it. {RESUME}") from None


def _swap(draft: Path, folder: Path, old: Contents, new: Contents) -> list[str]:
    """Each file is replaced where it stands, so that a kill leaves every one, old or new."""
    _refuse_open_files(folder, [*old.names(), *new.files])
    ours = old.unchanged(folder)
    theirs = user_files.in_the_way(folder, [*old.names(), *new.files], ours)
    notes = list(user_files.set_aside(folder, theirs))
    Contents(None, new.files, old.result, replaced=ours).write(folder, draft)
    _remove(folder, sorted(ours.keys() & {_PAGE}))
    _remove(folder, ours.keys() - new.files.keys())
    for name in sorted(new.files, key=lambda name: name == _PAGE):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(folder / name)
    new.write(folder, draft)
    return [*notes, *user_files.additions(folder, new.files)]


def publish(folder: Path, inputs: str | None, build: Callable[[Path], str]) -> Published:
    """Let `build` fill a draft folder, unless `folder` is intact and has the same `inputs`."""
    folder.mkdir(parents=True, exist_ok=True)
    with _drafting(folder) as draft:
        old = Contents.read(folder)
        if inputs and old.inputs == inputs and old.unchanged(folder) == old.files:
            return Published(old.result, list(old.files), [])
        result = build(draft)
        written = sorted(file for file in draft.rglob("*") if file.is_file())
        files = {file.relative_to(draft).as_posix(): file_hash(file) for file in written}
        with _uninterrupted():
            notes = _swap(draft, folder, old, Contents(inputs, files, result))
    return Published(result, list(files), notes)


def withdraw(folder: Path, keep_in: Path) -> list[str]:
    """Remove what was published in `folder`. Edited files are set aside in `keep_in`, above it."""
    old = Contents.read(folder)
    ours = old.unchanged(folder)
    edited = user_files.in_the_way(folder, old.names(), ours)
    inside = folder.relative_to(keep_in).as_posix()
    notes = list(user_files.set_aside(keep_in, [f"{inside}/{name}" for name in edited]))
    _remove(folder, [*ours, contents.NAME, _LOCK, ".lock"])  # The last is release 0.2's.
    with suppress(OSError):
        folder.rmdir()
    return notes


def amend_page(folder: Path, change: Callable[[str], str]) -> None:
    """Change the page of a published report, which stays intact."""
    with _drafting(folder) as draft, suppress(FileNotFoundError), _uninterrupted():
        old, page = Contents.read(folder), (folder / _PAGE).read_bytes()
        amended = change(page.decode()).encode()
        if amended == page:
            return
        (draft / _PAGE).write_bytes(amended)
        new = replace(old, files=old.files | {_PAGE: file_hash(draft / _PAGE)})
        replace(new, replaced={_PAGE: old.files.get(_PAGE, "")}).write(folder, draft)
        (draft / _PAGE).replace(folder / _PAGE)
        new.write(folder, draft)
