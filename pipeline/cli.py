"""The command line. It imports only the chosen command, and turns errors into exit codes."""

import errno
import gc
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from pipeline.commands import COMMANDS
from pipeline.errors import RESUME, UserError, redact
from pipeline.support.child import collect_rarely
from pipeline.support.streams import never_fail_to_print


class _Stopped(KeyboardInterrupt):
    """After a plain KeyboardInterrupt within an import, Python would disregard our exit code."""


class _Stopper:
    """Handles Ctrl-C and SIGTERM alike. A library may turn the exception into one of its own."""

    def __init__(self) -> None:
        self.arrived = 0
        for kind in (signal.SIGINT, signal.SIGTERM):
            signal.signal(kind, self._stop)

    def _stop(self, number: int, _: Any) -> NoReturn:
        self.arrived = number
        raise _Stopped


def _run_command(arguments: Sequence[str]) -> int:
    name = "run"
    if arguments and arguments[0] in COMMANDS:
        name, *arguments = arguments
    code: int = import_module(f"pipeline.commands.{name}").main(arguments)
    return code


def _environments_fault(error: Exception) -> str:
    """Without memory, loading a library or starting a thread fails in ways of its own."""
    signs = "failed to map segment", "can't start new thread", "allocate memory", "bad_alloc"
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in signs):
        return f"this process ran out of memory. Free some, or split the study. {RESUME}"
    if not isinstance(error, OSError):
        raise error
    if isinstance(error, BrokenPipeError):
        return f"a program that read this command's output has ended, as head does. {RESUME}"
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return f"{error}. " + (f"Free some disk space. {RESUME}" if full else "Check that path.")


def main(arguments: Sequence[str]) -> int:
    """Exit codes: 0 done, 1 a run or check failed, 2 bad input or environment, 128 + a signal."""
    stopper = _Stopper()
    never_fail_to_print()
    try:
        return _run_command(arguments)
    except (Exception, KeyboardInterrupt) as error:
        if stopper.arrived or isinstance(error, KeyboardInterrupt):
            print(f"\nStopped. {RESUME}", file=sys.stderr)
            return 128 + (stopper.arrived or signal.SIGINT)
        message = str(error) if isinstance(error, UserError) else _environments_fault(error)
    print(f"Error: {redact(message)}", file=sys.stderr)
    return 2


def launch() -> int:
    """As a process of its own, which spends less on looking for garbage among its imports."""
    collect_rarely()
    code = main(sys.argv[1:])
    gc.freeze()
    return code


def command_line() -> int:
    """The `mkoa` command. As under `python -m`, the current folder can be imported from."""
    sys.path.insert(0, str(Path.cwd()))
    return launch()
