"""One Octave or MATLAB process, which serves many runs and ends with this one."""

import atexit
import os
import re
import select
import shutil
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mkoa.adapters.matlab import programs
from mkoa.adapters.matlab.errors import MatlabError, explain
from mkoa.core.jit import Floats

_START_SECONDS = 300  # MATLAB can take minutes to find a licence.
_NUMBER = struct.Struct("d")
# It waits for the end of its input, which comes when this process dies, even by SIGKILL.
_GUARD = 'read line; kill -9 -"$1"; rm -rf "$2"'
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"
)  # Threads reorder sums.
_idle: list["Interpreter"] = []
_pool = threading.Lock()


class Program(NamedTuple):
    path: str
    is_octave: bool
    version: str  # Such as "GNU Octave 7.3.0".


@cache
def _described(path: str) -> Program:
    if "octave" in Path(path).name.lower():
        said = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
        return Program(path, True, said.partition("\n")[0].replace(", version", ""))
    facts = Path(path).resolve().parents[1] / "VersionInfo.xml"
    found = re.findall("<version>(.+?)<", facts.read_text("utf-8")) if facts.is_file() else []
    return Program(path, False, f"MATLAB {''.join(found[:1])}")


def program() -> Program:
    """The one that `MKOA_MATLAB` names, else Octave, else MATLAB."""
    if not hasattr(os, "mkfifo"):
        raise ValueError(".m files need named pipes, so on Windows run this under WSL")
    chosen = os.environ.get("MKOA_MATLAB")
    for name in [chosen] if chosen else ["octave-cli", "octave", "matlab"]:
        if path := shutil.which(name):
            return _described(path)
    if chosen:
        raise ValueError(f"MKOA_MATLAB names {chosen}, which is no program; correct or unset it")
    raise ValueError(
        ".m files need GNU Octave or MATLAB. Install Octave with: sudo apt install octave "
        "octave-statistics (on macOS: brew install octave); or set MKOA_MATLAB to your matlab"
    )


def literal(value: Any) -> str:
    """A Python value as MATLAB code. Text goes as its characters' numbers, so it stays text."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, str | Path):
        codes = os.fsencode(value) if program().is_octave else map(ord, str(value))
        return f"char([{' '.join(map(str, codes))}])"
    if isinstance(value, dict):
        return f"struct({', '.join(f'{literal(k)}, {{{literal(v)}}}' for k, v in value.items())})"
    if isinstance(value, list | tuple | np.ndarray):
        plain = not any(isinstance(item, str | dict) for item in value)
        rows = "; " if plain and len(value) and np.ndim(value[0]) else ", "
        return ("[%s]" if plain else "{%s}") % rows.join(map(literal, value))
    return "[]" if value is None else repr(float(value))


class Points(NamedTuple):
    """A matrix that was passed to the objective, by columns."""

    rows: int
    numbers: Floats
    real: bool


class Interpreter:
    def __init__(self) -> None:
        self.program, self._owner, self._dim = program(), os.getpid(), 0
        self.folder = Path(tempfile.mkdtemp(prefix="mkoa-"))
        self._pipes: list[int] = []
        self._pending = b""
        for name in ("in", "out"):
            os.mkfifo(self.folder / name)
        (self.folder / "mkoa_serve.m").write_text(programs.SERVER)
        options = (
            "--no-gui --norc --quiet --no-history --eval"
            if self.program.is_octave
            else "-singleCompThread -batch"
        )
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "start_new_session": True}
        with (self.folder / "errors").open("wb") as errors:
            self._process = subprocess.Popen(
                [self.program.path, *options.split(), "mkoa_serve(pwd)"],
                cwd=self.folder,
                env=os.environ | _ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stderr=errors,
                **quiet,
            )
        guard = ["sh", "-c", _GUARD, "sh", str(self._process.pid), str(self.folder)]
        self._guard = subprocess.Popen(
            guard, cwd="/", stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, **quiet
        )
        try:
            self._connect()
        except BaseException:
            self.close()
            raise

    @property
    def pid(self) -> int:
        return self._process.pid

    def _connect(self) -> None:
        """Opening a pipe waits for the other side, which may have failed to start."""
        self._out = os.open(self.folder / "out", os.O_RDONLY | os.O_NONBLOCK)
        self._pipes.append(self._out)
        deadline = time.monotonic() + _START_SECONDS
        while len(self._pipes) < 2:
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise self._ended()
            with suppress(OSError):
                self._pipes.append(os.open(self.folder / "in", os.O_WRONLY | os.O_NONBLOCK))
            time.sleep(0.005)
        self._in = self._pipes[1]
        for pipe in self._pipes:
            os.set_blocking(pipe, True)
        _, _, _, out, into = self._read(5)
        flush = f"fflush({out:.0f});" if self.program.is_octave else ""
        self._fill = {"OUT": f"{out:.0f}", "IN": f"{into:.0f}", "FLUSH": flush}
        self._write("bridge", programs.BRIDGE)
        no_ops = dict.fromkeys(programs.NO_OPS.split(), programs.NO_OP)
        self._write("shims", no_ops | {"rng": programs.RNG})
        self._write("draws", dict.fromkeys(("rand", "randn"), programs.DRAW))
        self.reply(_NUMBER.pack(0))
        self._usual_path = self.text(self.ask("mkoa_answer(double(path))"))

    def _write(self, folder: str, functions: dict[str, str], **more: str) -> None:
        (self.folder / folder).mkdir(exist_ok=True)
        for name, text in functions.items():
            fill = self._fill | {"NAME": name} | more
            filled = re.sub(r"\b(OUT|IN|FLUSH|NAME|DIM)\b", lambda m: fill[m[0]], text)  # noqa: B023
            (self.folder / folder / f"{name}.m").write_text(filled)

    def _ended(self) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code, said = self._process.returncode, (self.folder / "errors").read_bytes()[-400:]
        how = f"{self.program.version} ended with code {code}."
        if code in (0, None):
            how += " Does the file call exit, quit or fclose('all')?"
        error = MatlabError(f"{how} {said.decode(errors='replace').strip()}")
        error.returncode = code  # So a study can tell that it was killed.
        return error

    def _read(self, count: int) -> Floats:
        parts, size = [self._pending], len(self._pending)
        while size < 8 * count:
            if not (part := os.read(self._out, 65536)):
                raise self._ended()
            parts.append(part)
            size += len(part)
        data = b"".join(parts)
        self._pending = data[8 * count :]
        return np.frombuffer(data, count=count)

    def reply(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self._in, data) :]
        except BrokenPipeError:
            raise self._ended() from None

    def text(self, codes: Floats) -> str:
        """Octave's characters are the bytes of UTF-8."""
        if self.program.is_octave:
            return codes.astype(np.uint8).tobytes().decode(errors="replace")
        return "".join(map(chr, codes.astype(int)))

    def send(self, command: str) -> None:
        codes = command.encode() if self.program.is_octave else list(map(ord, command))
        self.reply(np.array([len(codes), *codes], float).tobytes())

    def serve_points(self, fun: Callable[[Floats], float], dim: int) -> None:
        """Answer single points for as long as they come. This is the loop that must be fast."""
        read, write, pack, out, into = os.read, os.write, _NUMBER.pack, self._out, self._in
        size, mark, frombuffer = 8 * dim + 8, pack(0), np.frombuffer
        while True:
            data, self._pending = self._pending or read(out, 65536), b""
            if len(data) != size or data[:8] != mark:  # Another kind of message, or a part of one.
                self._pending = data
                if self._peek() != 0:
                    return
                data = self._read(dim + 1).tobytes()
            write(into, pack(fun(frombuffer(data, float, dim, 8))))

    def _peek(self) -> float:
        first = self._read(1)
        self._pending = first.tobytes() + self._pending
        return float(first[0])

    def receive(self) -> Points | Floats:
        """Points to evaluate, or the answer to the command. Raises `MatlabError` if that failed."""
        kind, count, real = self._read(3)
        numbers = self._read(int(count))
        if kind == programs.FAILED:
            raise explain(self.text(numbers), self.folder)
        if kind == programs.DONE and not real:
            raise MatlabError("the result is complex; return NaN for a point that has no value")
        return numbers if kind == programs.DONE else Points(int(kind), numbers, bool(real))

    def ask(self, command: str) -> Floats:
        """The answer to a command that evaluates no point."""
        self.send(command)
        answer = self.receive()
        assert not isinstance(answer, Points)
        return answer

    def fails_within(self, seconds: float) -> bool:
        """Whether the next that it says, and soon, is that the command failed. That is dropped."""
        if not select.select([self._out], [], [], seconds)[0] or self._peek() != programs.FAILED:
            return False
        self._read(int(self._read(3)[1]))
        return True

    def begin(self, folder: Path, seed: int, dim: int = 0, old_seeding: bool = False) -> None:
        """Seeds from 2³² up would all give one stream."""
        if dim != self._dim:
            self._write("bridge", {"mkoa_objective": programs.OBJECTIVE}, DIM=str(dim))
            self._dim = dim
        shims = [str(self.folder / name) for name in ("shims", "draws")[: 1 + old_seeding]]
        arguments = f"{literal(folder)}, {literal(shims)}, {seed % (2**32 - 1)}"
        self.ask(f"clear all; rehash; mkoa_begin({arguments}); mkoa_answer([])")

    def end(self) -> None:
        self.ask(
            f"cd({literal(self.folder)}); mkoa_end({literal(self._usual_path)}); mkoa_answer([])"
        )
        os.truncate(self.folder / "errors", 0)

    def is_usable(self) -> bool:
        return (
            self._owner == os.getpid()
            and self._process.poll() is None
            and self.program == program()
        )

    def close(self) -> None:
        if self._owner == os.getpid():
            self._guard.communicate()
            self._process.wait()
            while self._pipes:
                os.close(self._pipes.pop())
            self._owner = 0


@contextmanager
def interpreter() -> Iterator[Interpreter]:
    """An idle one, or a new one. It is kept for later unless the block leaves it out of step."""
    with _pool:
        session = _idle.pop() if _idle else None
    if session is not None and not session.is_usable():
        session.close()
        session = None
    session = session or Interpreter()
    try:
        yield session
        if session.is_usable():
            session.end()
            _idle.append(session)
            return
    except BaseException:
        session.close()
        raise
    session.close()


@atexit.register
def _close_all() -> None:
    while _idle:
        _idle.pop().close()
