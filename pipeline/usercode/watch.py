"""Sees what users' code reads, writes and starts, through Python's audit events.

Files that other programs or compiled libraries open are not seen; the key `inputs` names those.
"""

import genericpath
import os
import sys
import threading
import time
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mkoa.adapters import executable
from mkoa.adapters.languages import LANGUAGES
from mkoa.problems.problem import Problem
from pipeline.usercode import inputs
from pipeline.usercode.inputs import ABSENT, Hashes, Stamp
from pipeline.usercode.ownership import is_own
from pipeline.usercode.paths import in_copy, original_of, path_from

CHANGED = "changed"  # In place of the hash of a file that somebody edited during the run.
_PROGRAMS = (
    "subprocess.Popen",
    "os.system",
    "os.posix_spawn",
    "os.spawn",
    "os.fork",
    "mkoa.program",
)
_LOADING = "an installed module that is being imported"
# These look at files for their own purposes.
_BYSTANDERS = (
    "linecache",
    "inspect",
    "importlib.metadata",
    "numba.",
    "threadpoolctl",
    "ray.",
    _LOADING,
)
# The files of another language are named beforehand, and the program that runs them is ours.
_ADAPTERS = (*(language.package for language in LANGUAGES), executable.__name__)
_LAUNCHERS = (*(language.launcher for language in LANGUAGES), executable.__name__)
_IMPORTING = ("pipeline.usercode.", "importlib", "_frozen_importlib")
_CLOCK_TICK = 20_000_000  # Nanoseconds by which a file's time can lag.
_WRITING = os.O_WRONLY | os.O_RDWR
_watches: list["Watch"] = []
_REAL_QUESTIONS = {"exists": os.path.exists, "isfile": os.path.isfile}


class _Read(NamedTuple):
    name: str
    hash: str
    stamp: Stamp | None


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if _watches and (event in _HANDLERS or event in _PROGRAMS):
        _watches[-1].notice(event, arguments)


def _noticing(real: Callable[..., Any], event: str) -> Callable[..., Any]:
    def look(path: Any, *more: Any, **options: Any) -> Any:
        if _watches and options.get("dir_fd") is None:
            _watches[-1].notice(event, (path,))
        return real(path, *more, **options)

    return look


# Python has no events for these, and NumPy asks whether a file exists before it opens it.
_REAL_LOOKS = {name: getattr(os, name) for name in ("stat", "lstat", "access")}
_OUR_LOOKS = {
    name: _noticing(real, "mkoa.look" if name == "stat" else "mkoa.glance")
    for name, real in _REAL_LOOKS.items()
}


@cache
def _install_hook() -> None:
    """Python cannot remove a hook. Ours acts only while there is a watch."""
    sys.addaudithook(_hook)


def _listen(on: bool) -> None:
    for name, real in _REAL_LOOKS.items():
        setattr(os, name, _OUR_LOOKS[name] if on else real)
        for supported in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
            supported.discard(_OUR_LOOKS[name])
            if on and real in supported:
                supported.add(_OUR_LOOKS[name])
    for name, real in _REAL_QUESTIONS.items():  # On Windows, since Python 3.12, they skip os.stat.
        setattr(os.path, name, getattr(genericpath, name) if on else real)


def _callers() -> tuple[list[str], bool]:
    """The modules on the stack up to the user's code, and whether that is there."""
    modules: list[str] = []
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and len(modules) < 40:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith("pipeline.") and module != __name__:
            break
        if is_own(frame.f_code.co_filename):
            return modules, True
        if frame.f_code.co_name == "<module>" and os.path.isabs(frame.f_code.co_filename):
            return [*modules, _LOADING], False
        if module != __name__:
            modules.append(module)
        frame = frame.f_back
    return modules, False


class Watch:
    """`home` is the study's folder, which a worker may have as a copy below `root`.

    A file is no input if the run wrote it. What was written unseen shows in a file's time, unless
    the file is `known` as an input.
    """

    def __init__(
        self, home: str, root: str = "", known: Collection[str] = (), sources: Collection[str] = ()
    ) -> None:
        self._home, self._root, self._known = home, root, known
        self._sources = {
            in_copy(root, path) for path in sources
        }  # To ask whether they exist reads none.
        self._reads: dict[str, _Read] = {}
        self._listed: dict[str, str] = {}  # Folders, and their names.
        self._built_in: set[str] = set()
        self._replaced: set[str] = set()  # Written, and not just added to.
        self._updated: set[str] = set()  # Opened for both reading and writing.
        self._written: dict[str, str] = {}  # Paths, and their names.
        self.scratch: set[str] = set()  # The names of files that were written and then used.
        self.programs = False  # Whether another program was started.
        self.problems_made = 0  # By the user's own code.

    def __enter__(self) -> "Watch":
        _install_hook()
        self._folder, self._start = os.getcwd(), time.time_ns() - _CLOCK_TICK
        # A notebook has threads of its own. One that is noting an event must not note its own.
        self._ignored = {thread.ident for thread in threading.enumerate()} - {threading.get_ident()}
        _watches.append(self)
        _listen(True)
        return self

    def __exit__(self, *_: object) -> None:
        _watches.remove(self)
        if not _watches:
            _listen(False)
        os.chdir(self._folder)

    def notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if (thread := threading.get_ident()) not in self._ignored:
            self._ignored.add(thread)
            try:
                _HANDLERS.get(event, Watch._on_program)(self, *arguments)
            finally:
                self._ignored.discard(thread)

    def _name(self, path: str, given: str) -> str:
        if not os.path.isabs(given) or Path(path).is_relative_to(self._folder):
            return path_from(self._folder, path)
        return inputs.name_of(original_of(self._root, path), self._home)

    def _users_file(self, given: Any) -> tuple[str, str] | None:
        """The path and name of a user's file, unless a bystander asks for it."""
        if not isinstance(given, str | bytes | os.PathLike) or "\0" in os.fsdecode(given):
            return None
        path = os.path.abspath(given := os.fsdecode(given))
        if known := self._written.get(path) or (path in self._reads and self._reads[path].name):
            return path, known
        if not is_own(path) or any(
            module.startswith((*_BYSTANDERS, *_ADAPTERS)) for module in _callers()[0]
        ):
            return None
        return path, self._name(path, given)

    def _on_open(self, given: Any, mode: Any, flags: int) -> None:
        if isinstance(given, str) and "__pycache__" in given:
            if is_own(os.path.abspath(given)) and ".pyc" in given:
                raise FileNotFoundError  # Bytecode misses an edit within the second. This skips it.
        elif not flags & _WRITING:
            self._on_read(given, used=True)
        elif flags & os.O_RDWR and not flags & (os.O_TRUNC | os.O_CREAT):
            self._on_update(given)
        else:
            self._on_write(given, replaces=not flags & os.O_APPEND)

    def _on_read(self, given: Any, *_: Any, used: bool = False) -> None:
        if (file := self._users_file(given)) is None:
            return
        path, name = file
        if path not in self._written and path not in self._reads and not os.path.isdir(path):
            stamp = inputs.stamp_of(path)
            latest = time.time_ns() + _CLOCK_TICK  # A file from an archive can lie in the future.
            is_new = stamp and any(self._start <= when <= latest for when in stamp[1:])
            if is_new and name not in self._known:
                self._written[path] = name
            else:
                self._reads[path] = _Read(name, inputs.file_hash(path), stamp)
        if used and path in self._written:
            self.scratch.add(name)

    def _on_look(self, given: Any) -> None:
        if (file := self._users_file(given)) and file[0] not in self._sources:
            self._on_read(given)

    def _on_glance(self, given: Any) -> None:
        """As a look, but we resolve paths too, and so this counts only from the user's code."""
        if _callers()[1]:
            self._on_look(given)

    def _on_connect(self, given: Any) -> None:
        if isinstance(given, str) and given.startswith("file:"):
            given = url2pathname(urlsplit(given).path)
        if given not in (":memory:", ""):
            self._on_update(given)

    def _on_remove(self, given: Any, folder: int | None = None) -> None:
        if folder is None or folder < 0:  # Else the name is not from the current folder.
            self._on_write(given)

    def _on_update(self, given: Any) -> None:
        """It is an input, unless it turns out to have changed."""
        if file := self._users_file(given):
            self._updated.add(file[0])
            self._on_read(given)

    def _on_write(self, given: Any, *_: Any, replaces: bool = False) -> None:
        if (file := self._users_file(given)) and not os.path.isdir(file[0]):
            self._written.setdefault(*file)
            if replaces:
                self._replaced.add(file[1])

    def _on_rename(self, source: Any, target: Any, *_: Any) -> None:
        self._on_write(source)
        self._on_write(target, replaces=True)

    def _on_list(self, given: Any) -> None:
        by_import = any(module.endswith("_bootstrap_external") for module in _callers()[0][:1])
        if not by_import and (folder := self._users_file("." if given is None else given)):
            self._listed.setdefault(*folder)

    def _on_import(self, module: str, file: str | None, *_: Any) -> None:
        self._on_read(file)  # Only a compiled extension has a file here.

    def _on_library(self, file: Any) -> None:
        if file and os.path.isfile(file):
            self._on_read(file)

    def _on_missing_module(self, *stems: str) -> None:
        """Installed packages try optional imports all the time, so only the user's count."""
        frame: FrameType | None = sys._getframe(1)
        while frame and frame.f_globals.get("__name__", "").startswith(_IMPORTING):
            frame = frame.f_back
        if frame and is_own(frame.f_code.co_filename):
            for stem in stems:
                self._on_read(f"{stem}.py")
                if folder := self._users_file(stem):
                    self._listed.setdefault(*folder)

    def _on_built_in(self, kind: str, name: str) -> None:
        modules, is_by_user = _callers()
        if is_by_user or any(module.startswith(_ADAPTERS) for module in modules):
            self._built_in.add(f"{inputs.BUILT_IN}{kind} {name}")

    def _on_problem(self) -> None:
        self.problems_made += _callers() == ([Problem.__module__], True)

    def _on_program(self, *_: Any) -> None:
        if not any(
            module.startswith((*_BYSTANDERS, *_LAUNCHERS, "ctypes", "platform"))
            for module in _callers()[0]
        ):
            self.programs = True
            self.scratch |= self._replaced

    def _patterns(self, folder: str) -> Hashes:
        """A listing counts for the kinds of file that were read from it."""
        read = [p for p, read in self._reads.items() if read.hash and os.path.dirname(p) == folder]
        endings = {os.path.splitext(path)[1] for path in read}
        is_home = folder in (self._home, in_copy(self._root, self._home))  # Reports appear there.
        if not endings and not is_home:
            endings = {""}
        patterns = {}
        if not is_home and any(
            read.hash and Path(folder) in Path(p).parents[1:] for p, read in self._reads.items()
        ):
            endings.add(inputs.FOLDERS)
        for ending in endings:
            found = inputs.matches(os.path.join(folder, f"*{ending}"))
            if self._written.keys().isdisjoint(found):
                patterns[Path(self._listed[folder], f"*{ending}").as_posix()] = inputs.listing_hash(
                    found
                )
        return patterns

    def seen(self) -> Hashes:
        """The inputs, with ABSENT for those that were looked for in vain. Ask after the block."""
        found = {name: inputs.built_in_hash(name) for name in sorted(self._built_in)}
        for path, read in self._reads.items():
            if path not in self._written and inputs.stamp_of(path) == read.stamp:
                found[read.name] = read.hash
            elif path not in self._written:
                by_the_run = self.programs or read.hash == ABSENT or path in self._updated
                if by_the_run and read.name not in self._known:
                    self._written[path] = read.name
                else:
                    found[read.name] = CHANGED
        for folder in self._listed:
            found |= self._patterns(folder)
        return found

    def written(self) -> set[str]:
        return set(self._written.values())


_HANDLERS: dict[str, Callable[..., None]] = {
    "open": Watch._on_open,
    "mkoa.look": Watch._on_look,
    "mkoa.glance": Watch._on_glance,
    "sqlite3.connect": Watch._on_connect,
    "os.remove": Watch._on_remove,
    "os.truncate": Watch._on_write,
    "os.rename": Watch._on_rename,
    "os.listdir": Watch._on_list,
    "os.scandir": Watch._on_list,
    "import": Watch._on_import,
    "ctypes.dlopen": Watch._on_library,
    "mkoa.missing_module": Watch._on_missing_module,
    "mkoa.built_in": Watch._on_built_in,
    "mkoa.problem": Watch._on_problem,
}
