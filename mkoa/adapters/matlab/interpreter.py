"""One Octave or MATLAB process, which serves many runs and ends with this one."""

import atexit
import os
import re
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mkoa.adapters.matlab import installed, programs, rewriting, suites, toolbox
from mkoa.adapters.matlab.channels import Files, channel_kind
from mkoa.adapters.matlab.errors import MatlabError, explain
from mkoa.adapters.matlab.installed import program
from mkoa.adapters.matlab.literals import literal
from mkoa.core.jit import Floats
from mkoa.core.processes import APART, guard
from mkoa.pauses import paused

_START_SECONDS = 300  # MATLAB can take minutes to find a licence.
_NUMBER = struct.Struct("d")
_OPTIONS = {
    installed.OCTAVE: "--no-gui --norc --quiet --no-history --eval",
    installed.MATLAB: "-singleCompThread -batch",
}
# Threads reorder sums.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_SHOWN_BYTES = 600  # Of what it printed.
_idle: list["Interpreter"] = []
_pool = threading.Lock()


class Points(NamedTuple):
    """A matrix that was passed to the objective, by columns."""

    rows: int
    numbers: Floats
    real: bool


def text_of(codes: Floats) -> str:
    return codes.astype(np.uint8).tobytes().decode(errors="replace")


class Interpreter:
    def __init__(self) -> None:
        self.program, self._owner, self._dim = program(), os.getpid(), 0
        channel = channel_kind()
        self.folder = Path(tempfile.mkdtemp(prefix="mkoa-"))
        self._channel, self._pending = channel(self.folder), b""
        self.is_polled = channel is Files
        self.is_waiting = False  # For a command.
        self._connected = False
        self._copy_of = Path()  # What the folder "copy" stands for.
        server = programs.filled(programs.SERVER, {"MODE": "a" if self.is_polled else "w"})
        (self.folder / "mkoa_serve.m").write_text(server)
        with (
            (self.folder / "output").open("ab") as output,
            (self.folder / "errors").open("ab") as errors,
        ):
            self._process = subprocess.Popen(
                [self.program.path, *_OPTIONS[self.program.kind].split(), programs.START],
                cwd=self.folder,
                env=os.environ | _ONE_THREAD | {"MKOA_BRIDGE": str(self.folder)},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                **APART,
            )
        self._guard = guard(self._process.pid, self.folder)
        try:
            self._connect()
        except BaseException:
            self.close()
            raise

    @property
    def pid(self) -> int:
        return self._process.pid

    def _is_alive(self) -> bool:
        return self._process.poll() is None

    def _connect(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not self._channel.connect(self._is_alive):
            if not self._is_alive() or time.monotonic() > deadline:
                raise self._ended()
            time.sleep(0.005)
        out, into, is_octave = (int(number) for number in self._read(3))
        self.is_octave = bool(is_octave)  # Whatever its name says.
        self._fill = programs.fill(out, into, self.is_octave, self.is_polled)
        self._write("bridge", programs.BRIDGE)
        no_ops = dict.fromkeys(programs.NO_OPS.split(), programs.NO_OP)
        self._write("shims", no_ops | {"rng": programs.RNG})
        self._write("draws", dict.fromkeys(("rand", "randn"), programs.DRAW))
        self._write("closing", {"fclose": programs.FCLOSE})
        self._write("toolbox", toolbox.FUNCTIONS)
        self._write("suites", suites.FUNCTIONS)
        self.reply(_NUMBER.pack(0))
        self.ask(f"addpath({literal(self.folder / 'toolbox')}, '-end'); mkoa_answer([])")
        self._usual_path = self.ask_text("path")
        self._connected = True

    def _write(self, folder: str, functions: dict[str, str], **more: str) -> None:
        (self.folder / folder).mkdir(exist_ok=True)
        for name, text in functions.items():
            filled = programs.filled(text, self._fill | {"NAME": name} | more)
            (self.folder / folder / f"{name}.m").write_text(filled)

    def _printed(self, name: str) -> str:
        data = (self.folder / name).read_bytes()[-_SHOWN_BYTES:]
        return data.replace(b"\0", b"").decode(errors="replace").strip()

    def _ended(self) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code, name = self._process.returncode, Path(self.program.path).name
        if self._connected:
            parts = [f"{name} ended with code {code}."]
            if code in (0, None):
                parts.append("Does the file call exit or quit?")
        elif code is None:
            parts = [
                f"{self.program.path} did not start in {_START_SECONDS} s.",
                self._printed("output"),
            ]
        else:
            parts = [f"{self.program.path} did not start (code {code}).", self._printed("output")]
        error = MatlabError(" ".join(filter(None, [*parts, self._printed("errors")])))
        error.returncode = code  # So a study can tell that it was killed.
        return error

    def _read(self, count: int) -> Floats:
        parts, size = [self._pending], len(self._pending)
        while size < 8 * count:
            if not (part := self._channel.read()):
                raise self._ended()
            parts.append(part)
            size += len(part)
        data = b"".join(parts)
        self._pending = data[8 * count :]
        return np.frombuffer(data, count=count)

    def reply(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._channel.write(data) :]
        except BrokenPipeError:
            raise self._ended() from None

    def send(self, command: str) -> None:
        codes, self.is_waiting = command.encode(), False
        self.reply(np.array([len(codes), *codes], float).tobytes())

    def serve_points(self, fun: Callable[[Floats], float], dim: int) -> None:
        """Answer single points for as long as they come. This is the loop that must be fast."""
        read, write, pack = self._channel.read, self._channel.write, _NUMBER.pack
        size, mark, frombuffer = 8 * dim + 8, pack(0), np.frombuffer
        while True:
            data, self._pending = self._pending or read(), b""
            if len(data) != size or data[:8] != mark:  # Another kind of message, or a part of one.
                self._pending = data
                if self._peek() != 0:
                    return
                data = self._read(dim + 1).tobytes()
            write(pack(fun(frombuffer(data, float, dim, 8))))

    def _peek(self) -> float:
        first = self._read(1)
        self._pending = first.tobytes() + self._pending
        return float(first[0])

    def receive(self) -> Points | Floats:
        """Points to evaluate, or the answer to the command. Raises `MatlabError` if that failed."""
        kind, count, real = self._read(3)
        numbers = self._read(int(count))
        self.is_waiting = kind in (programs.DONE, programs.FAILED)
        if kind == programs.FAILED:
            text = text_of(numbers).replace(str(self.folder / "copy"), str(self._copy_of))
            raise explain(text, self.folder, self.is_octave)
        if kind == programs.DONE and not real:
            raise MatlabError("the result is complex; return NaN for a point that has no value")
        return numbers if kind == programs.DONE else Points(int(kind), numbers, bool(real))

    def ask(self, command: str) -> Floats:
        """The answer to a command that runs no algorithm. It may call a built-in suite."""
        self.send(command)
        while isinstance(answer := self.receive(), Points):
            self.reply(suites.values(answer.rows, answer.numbers).tobytes())
        return answer

    def ask_text(self, expression: str) -> str:
        return text_of(self.ask(f"mkoa_answer(mkoa_bytes({expression}))"))

    def fails_within(self, seconds: float) -> bool:
        """Whether the next that it says, and soon, is that the command failed. That is dropped."""
        if not self._channel.has_data_within(seconds) or self._peek() != programs.FAILED:
            return False
        self._read(int(self._read(3)[1]))
        self.is_waiting = True
        return True

    def begin(self, file: Path, code: str, seed: int, dim: int = 0) -> None:
        """`code` is that of the file and its companions. `dim` is 0 for a problem."""
        if dim != self._dim:
            self._write("bridge", {"mkoa_objective": programs.OBJECTIVE}, DIM=str(dim))
            self._dim = dim
        folders = [str(self.folder / "shims")]
        if re.search(programs.OLD_SEEDING, code):
            folders.append(str(self.folder / "draws"))
        if re.search(programs.CLOSING_ALL, code):
            folders.append(str(self.folder / "closing"))
        if rewriting.is_needed(code, is_problem=not dim):
            folders.append(str(file.parent))  # For data that the copy lacks.
            self._copy_of, file = rewriting.rewritten_copy(file, self.folder / "copy", not dim)
        # All seeds from 2³² up would give one stream.
        arguments = f"{literal(file.parent)}, {literal(folders)}, {seed % (2**32 - 1)}"
        served = "" if dim else f"addpath({literal(self.folder / 'suites')}, '-end'); "
        self.ask(f"clear all; rehash; mkoa_begin({arguments}); {served}mkoa_answer([])")

    def end(self) -> None:
        self.ask(
            f"cd({literal(self.folder)}); mkoa_end({literal(self._usual_path)}); mkoa_answer([])"
        )
        if isinstance(self._channel, Files):
            self.ask("mkoa_answer([]); mkoa_rewind(); mkoa_answer([])")
            self._channel.empty()
            self.receive()
        for name in ("output", "errors"):
            with suppress(OSError):
                os.truncate(self.folder / name, 0)

    def is_usable(self) -> bool:
        return self._owner == os.getpid() and self._is_alive()

    def is_as_wanted(self) -> bool:
        return self.program == program() and isinstance(self._channel, channel_kind())

    def close(self) -> None:
        if self._owner == os.getpid():
            self._channel.close()
            self._guard.communicate()
            self._process.wait()
            self._owner = 0


def _taken() -> Interpreter:
    with _pool:
        session = _idle.pop() if _idle else None
    if session and session.is_usable() and session.is_as_wanted():
        return session
    if session:
        session.close()
    with paused():
        return Interpreter()


def _give_back(session: Interpreter) -> None:
    try:
        if session.is_usable() and session.is_waiting:
            session.end()
            _idle.append(session)
            return
    except BaseException:
        session.close()
        raise
    session.close()


@contextmanager
def interpreter() -> Iterator[Interpreter]:
    """An idle one, or a new one. It is kept for later unless the block leaves it out of step."""
    session = _taken()
    try:
        yield session
    except BaseException:
        with suppress(MatlabError):
            _give_back(session)
        raise
    _give_back(session)


@atexit.register
def close_idle() -> None:
    while _idle:
        _idle.pop().close()
