"""The files in a folder or an archive, and their text."""

import codecs
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mkoa import limits
from pipeline.errors import UserError
from pipeline.outside.hints import Hints
from pipeline.outside.refusals import NothingThere

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_DEEPEST = 4  # Archives within archives.


class ResultFile(NamedTuple):
    shown: str  # For messages.
    path: PurePosixPath  # From the name of what the user gave.
    read: Callable[[], bytes]
    on_disk: Path | None = None

    def __str__(self) -> str:
        return self.shown


def check_size(file: object, size: int) -> None:
    if size > limits.IMPORTED_BYTES:
        raise UserError(
            f"{file} holds {size / 1e6:,.0f} MB, and the limit is {limits.IMPORTED_BYTES / 1e6:.0f}"
            " MB; keep only the final result of each run, or split the file"
        )


def _from_disk(path: Path) -> bytes:
    check_size(path, path.stat().st_size)
    return path.read_bytes()


def on_disk(path: Path) -> ResultFile:
    return ResultFile(str(path), PurePosixPath(path.name), partial(_from_disk, path), path)


def _is_litter(name: str) -> bool:
    """What systems and editors leave behind."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "__pycache__")


def _below(path: Path, spared: list[Path], hints: Hints) -> Iterator[ResultFile]:
    root = PurePosixPath(path.resolve().name if path.name in ("", "..") else path.name)
    if not path.is_dir():
        yield on_disk(path)

    def refuse(error: OSError) -> None:
        raise error

    for folder, inner, names in os.walk(path, onerror=refuse) if path.is_dir() else ():
        inner[:] = sorted(name for name in inner if not _is_litter(name))
        for entry in (Path(folder, name) for name in list(inner)):
            if entry.is_symlink() or entry.resolve() in spared:
                why = "a link" if entry.is_symlink() else "this study's own"
                hints.notes.append(f"The folder {entry} is {why}, and was left out.")
                inner.remove(entry.name)
        for entry in (Path(folder, name) for name in sorted(names) if not _is_litter(name)):
            inside = root / entry.relative_to(path).as_posix()
            yield ResultFile(
                str(entry), inside, partial(_from_disk, entry) if entry.is_file() else bytes, entry
            )


@contextmanager
def _unpacking(file: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise UserError(f"{file} cannot be unpacked ({error}); unpack it yourself") from None


def _from_archive(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, shown: str) -> bytes:
    with _unpacking(shown), archive.open(entry) as stream:
        return stream.read(entry.file_size)  # No more than it states, and was counted as.


def _unpacked(
    file: ResultFile, stack: ExitStack, sizes: list[int], depth: int = 0
) -> Iterator[ResultFile]:
    """Nothing is written to disk. `sizes` counts for the outermost archive."""
    if file.path.suffix.lower() != ".zip":
        yield file
        return
    if depth == _DEEPEST:
        raise UserError(f"{file} is an archive within {depth} others; unpack it yourself")
    with _unpacking(file):
        archive = stack.enter_context(zipfile.ZipFile(file.on_disk or io.BytesIO(file.read())))
    sizes.append(sum(entry.file_size for entry in archive.infolist()))
    check_size(f"{file}, once unpacked,", sum(sizes))
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        parts = [part for part in re.split(r"[/\\]", entry.filename) if part not in ("", ".", "..")]
        if parts and not entry.is_dir() and not any(map(_is_litter, parts)):
            shown, path = f"{file}/{'/'.join(parts)}", file.path.with_suffix("").joinpath(*parts)
            inner = ResultFile(shown, path, partial(_from_archive, archive, entry, shown))
            yield from _unpacked(inner, stack, sizes, depth + 1)


@contextmanager
def files_in(path: Path, spared: list[Path], hints: Hints) -> Iterator[list[ResultFile]]:
    """The file itself, or all that a folder or archive holds, at any depth."""
    if not path.exists():
        raise UserError(f"compare_with: there is no file or folder {path}")
    with ExitStack() as stack:
        found = []
        for file in (
            inner
            for found_file in _below(path, spared, hints)
            for inner in _unpacked(found_file, stack, [])
        ):
            if hints.names("ignore", *file.path.parts[1:]):
                hints.notes.append(f"{file} was left out, as asked.")
            else:
                found.append(file)
        yield found


def _check_western(file: ResultFile, data: bytes) -> None:
    """Western names have single accented letters; other code pages and broken UTF-8 have runs."""
    if found := re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|(?:[\x80-\xff][@-~]){3}", data):
        line = data[: found.start()].count(b"\n") + 1
        raise UserError(
            f"{file}, line {line}: this is neither UTF-8 nor Western text; save the file as UTF-8, "
            "or set imports.encoding to its code page, such as cp1251 or gbk"
        )


def read_text(file: ResultFile, data: bytes, hints: Hints) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        if min(data[:200:2].count(0), data[1:200:2].count(0)) > 4:
            raise NothingThere(f"{file} is not text, nor of a known kind; save it as CSV or .xlsx")
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    if encoding is None and data.decode(errors="ignore").encode() != data:
        encoding = str(hints.encoding or "cp1252")
        if not hints.encoding:
            _check_western(file, data)
            hints.notes.append(f"{file.path.name} is not UTF-8, and was read as Windows-1252.")
    try:
        return data.decode(encoding or "utf-8").translate(INVISIBLE)
    except (UnicodeError, LookupError) as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise UserError(
            f"{file}, line {line}: cannot be read as {encoding}; save it as UTF-8, or set "
            "imports.encoding"
        ) from None
