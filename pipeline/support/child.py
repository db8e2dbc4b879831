"""A process of ours that exchanges pickled messages with its parent, over its standard streams.

Ray and MLflow each live in one. So neither can hold up or end a study, and neither changes the
environment or the signal handlers of the program that runs it.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mkoa.core.processes import APART

_ROOT = Path(__file__).resolve().parents[2]
_END = object()


class Ended(Exception):
    """The child is gone, and all its messages have been received."""


def collect_rarely() -> None:
    """For a process of our own. Looking for garbage takes a quarter of a large import's time."""
    gc.set_threshold(50_000)


def _messages(stream: Any) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError, OSError), stream:
        while True:
            yield pickle.load(stream)


def python(module: str, variables: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The arguments with which `subprocess` runs a module of this very copy of the package."""
    paths = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": paths, **(variables or {})}
    return {"args": [sys.executable, "-P", "-m", module], "env": environment}


class Child:
    """Sending never blocks. Ctrl-C reaches only the parent, which then ends the child in order."""

    def __init__(
        self,
        module: str,
        variables: Mapping[str, str] | None = None,
        errors: IO[bytes] | int = subprocess.DEVNULL,
    ) -> None:
        self._process = subprocess.Popen(
            **python(module, variables),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            **APART,
        )
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for work in (self._write, self._read):
            threading.Thread(target=work, daemon=True).start()

    def _write(self) -> None:
        pipe: Any = self._process.stdin
        with suppress(OSError), pipe:
            while (message := self._outbox.get()) is not _END:
                pickle.dump(message, pipe)
                if self._outbox.empty():
                    pipe.flush()

    def _read(self) -> None:
        try:
            for message in _messages(self._process.stdout):
                self._inbox.put(message)
        finally:
            self._inbox.put(_END)

    def send(self, message: Any) -> None:
        self._outbox.put(message)

    def receive(self, seconds: float) -> Iterator[Any]:
        """Wait up to `seconds` for a message, and give all that have arrived."""
        with suppress(queue.Empty):
            while (message := self._inbox.get(timeout=seconds)) is not _END:
                yield message
                seconds = 0
            self._inbox.put(_END)
            raise Ended

    def exit_code(self) -> int | None:
        """Once it has `Ended`. A signal's number is negative."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        return self._process.returncode

    def close(self, seconds: float) -> None:
        """Close its input, and kill it unless it ends within `seconds`."""
        self._outbox.put(_END)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        finally:
            self._process.kill()
            self._process.wait()


class Parent:
    """The child's side. Whatever else the child prints goes to its error stream."""

    def __init__(self) -> None:
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._lock = threading.RLock()
        collect_rarely()

    def messages(self) -> Iterator[Any]:
        """They end when the parent closes the child, or dies."""
        return _messages(self._input)

    def send(self, message: Any) -> None:
        with self._lock, suppress(OSError):
            self._output.write(pickle.dumps(message))
            self._output.flush()
