"""Two ways to exchange bytes with an interpreter, through the names `in` and `out` in a folder."""

import os
import select
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from mkoa.adapters.matlab import installed

TRANSPORT = "MKOA_MATLAB_TRANSPORT"  # With the value "files", they are used on any system.
_CHUNK = 65536
_BUSY_SECONDS = 0.002  # For so long, an answer is awaited without sleeping.
_LONGEST_NAP = 0.02
_give_way: Callable[[], None] = getattr(os, "sched_yield", partial(time.sleep, 0))


class Channel(ABC):
    """Its two names exist once it is made, so that the interpreter can be started."""

    read: Callable[[], bytes]  # Waits for some. Empty if the interpreter has ended.
    write: Callable[[bytes], int]  # Gives how many were taken.

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open: list[int] = []

    def _opened(self, name: str, flags: int) -> int:
        self._open.append(os.open(self._folder / name, flags | getattr(os, "O_BINARY", 0)))
        return self._open[-1]

    @abstractmethod
    def connect(self, is_alive: Callable[[], bool]) -> bool:
        """Whether the interpreter is there. It does not wait."""

    @abstractmethod
    def has_data_within(self, seconds: float) -> bool: ...

    def close(self) -> None:
        while self._open:
            os.close(self._open.pop())


class Pipes(Channel):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        for name in ("in", "out"):
            os.mkfifo(folder / name)
        self._out = self._opened("out", os.O_RDONLY | os.O_NONBLOCK)
        os.set_blocking(self._out, True)
        self.read = partial(os.read, self._out, _CHUNK)

    def connect(self, is_alive: Callable[[], bool]) -> bool:
        with suppress(OSError):
            into = self._opened("in", os.O_WRONLY | os.O_NONBLOCK)
            os.set_blocking(into, True)
            self.write = partial(os.write, into)
            return True
        return False

    def has_data_within(self, seconds: float) -> bool:
        return bool(select.select([self._out], [], [], seconds)[0])


class Files(Channel):
    """For systems without named pipes: two growing files, which each side watches."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._out = self._opened("out", os.O_RDWR | os.O_CREAT)
        self._in = self._opened("in", os.O_WRONLY | os.O_CREAT)
        self.read, self.write = self._await_data, partial(os.write, self._in)

    def connect(self, is_alive: Callable[[], bool]) -> bool:
        self._is_alive = is_alive
        return self.has_data_within(0)

    def _await_data(self) -> bytes:
        start = time.perf_counter()
        while not (data := os.read(self._out, _CHUNK)):
            waited = time.perf_counter() - start
            if waited < _BUSY_SECONDS:
                _give_way()
            elif self._is_alive():
                time.sleep(min(waited / 20, _LONGEST_NAP))
            else:
                return os.read(self._out, _CHUNK)
        return data

    def has_data_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while os.fstat(self._out).st_size <= os.lseek(self._out, 0, os.SEEK_CUR):
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.001)
        return True

    def empty(self) -> None:
        """The interpreter must be waiting for this, and write nothing meanwhile."""
        for file in (self._out, self._in):
            os.lseek(file, 0, os.SEEK_SET)
            os.ftruncate(file, 0)


def cores_per_run() -> int:
    """MATLAB cannot sleep briefly, so it watches a file from one core, and Python from another."""
    return 2 if channel_kind() is Files and installed.program().kind == installed.MATLAB else 1


def channel_kind() -> type[Pipes | Files]:
    wanted = os.environ.get(TRANSPORT)
    if wanted not in (None, "", "files"):
        raise ValueError(f"{TRANSPORT} is {wanted}; set it to files, or unset it")
    return Pipes if hasattr(os, "mkfifo") and not wanted else Files
