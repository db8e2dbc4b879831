"""An algorithm in any language: a program that asks for values on its standard streams.

docs/any-language.md has the protocol.
"""

import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mkoa.adapters.language import ForeignError
from mkoa.algorithm import Algorithm, Parameters
from mkoa.core.facts import Facts
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget, Run
from mkoa.schedule import IterationCost

PREFIX = "exec:"
PART = CodePart("programs", __name__)
_LARGEST = 1e308  # In place of infinity, which C++ streams cannot read.
_OF_OTHERS = ("call", "compile")  # Keys that are meant for other algorithms of a study.


def words_of(method: str) -> list[str]:
    """The command in "exec:COMMAND"."""
    command = method.removeprefix(PREFIX)
    if os.path.isfile(command):
        return [command]
    try:
        words = shlex.split(command, posix=os.name == "posix")
    except ValueError as error:
        raise ValueError(f"{method} is no command: {error}; check its quotes") from None
    if not words:
        raise ValueError(f"name a program after {PREFIX}, as in {PREFIX}./search")
    return [word.strip('"') for word in words]


def _program(word: str) -> str:
    if found := shutil.which(word) or shutil.which(os.path.abspath(word)):
        return os.path.abspath(found)
    if os.path.isfile(word):
        raise ValueError(
            f"{word} cannot be started. Make it executable, or name its interpreter, as in "
            f"'algorithm=\"{PREFIX}Rscript {word}\"'"
        )
    raise ValueError(f"there is no program {word}; build it, or check the path")


def files_of(method: str) -> list[Path]:
    """The program, and the files among its arguments. The last gives the algorithm its name."""
    first, *rest = words_of(method)
    return [
        Path(_program(first)),
        *(Path(word).absolute() for word in rest if os.path.isfile(word)),
    ]


def _line(numbers: Any) -> bytes:
    return (" ".join(map(repr, numbers)) + "\n").encode()


class Executable(Algorithm):
    facts = Facts(kind="a program of its own")

    def __init__(self, method: str) -> None:
        first, *rest = words_of(method)
        self._command, self.name = [_program(first), *rest], files_of(method)[-1].stem

    def accepted(self) -> list[str]:
        return []

    def accepts(self, name: str) -> bool:
        return name not in _OF_OTHERS

    def parameters(self, given: Parameters) -> dict[str, Any]:
        return dict(given)

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT) -> str:
        return release.revision(PART, budget=budget.kind)

    @contextmanager
    def _started(self, parameters: Parameters) -> Iterator[Any]:
        arguments = [f"{name}={value}" for name, value in parameters.items()]
        try:
            process = subprocess.Popen(
                [*self._command, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        except OSError as error:
            raise ForeignError(f"{self._command[0]} cannot be started: {error.strerror}") from None
        try:
            yield process
        finally:
            process.kill()
            with suppress(OSError), process:  # This closes its streams, and waits for it.
                pass

    def _point(self, line: bytes, dim: int) -> Any:
        with suppress(ValueError):
            if len(point := np.array(line.split(), float)) == dim:
                return point
        shown = line.decode(errors="replace").strip()[:80]
        raise ForeignError(
            f"{self.name} wrote {shown!r}, which is not a point of {dim} numbers. Only points may "
            "go to its standard output; print all else to its standard error"
        )

    def _serve(self, fun: Objective, parameters: Parameters, allowed: int, seed: int) -> None:
        low, high = fun.box.T.tolist()
        with self._started(parameters) as process:

            def send(data: bytes) -> None:
                with suppress(OSError):  # It has ended, and its exit code will say how.
                    process.stdin.write(data)
                    process.stdin.flush()

            send(_line([len(low), allowed, seed % 2**31]) + _line(low) + _line(high))
            for line in process.stdout:
                if line.strip():
                    value = fun(self._point(line, len(low)))
                    if not fun.remaining:
                        return
                    send(_line([min(value, _LARGEST)]))
            if code := process.wait():
                error = ForeignError(f"{self.name} ended with code {code}")
                error.returncode = code
                raise error

    def search(
        self, run: Run, seed: int, parameters: Parameters, cost: IterationCost | None
    ) -> None:
        for number, allowed in enumerate(run.passes(again=False)):
            fun = Objective(run)
            fun.drive(partial(self._serve, fun, parameters, allowed, seed + number), seed)
