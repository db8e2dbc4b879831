"""Keeps the time limit for code that never returns to the evaluator, which otherwise keeps it."""

import faulthandler
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from mkoa.pauses import during_pauses, working_time

GRACE = 5.0  # Seconds past the time limit after which a run that cannot be interrupted is killed.
_REPEAT = 0.2  # Seconds between interruptions, since users' code may catch one.


def _expire(*_: Any) -> None:
    raise TimeoutError


@contextmanager
def _handled(kind: int, handler: Callable[..., None] = _expire) -> Iterator[None]:
    before = signal.signal(kind, handler)
    try:
        yield
    finally:
        signal.signal(kind, before)


if sys.platform == "win32":

    @contextmanager
    def _interrupted_after(seconds: float) -> Iterator[None]:
        """Windows has no timer with a signal, and only SIGINT ends a `sleep` there."""
        is_due, ended, usual = threading.Event(), threading.Event(), signal.getsignal(signal.SIGINT)

        def handle(*arguments: Any) -> None:
            if is_due.is_set():
                _expire()
            elif callable(usual):  # It is the user's Ctrl-C.
                usual(*arguments)

        def interrupt() -> None:
            wait = seconds
            while not ended.wait(wait):
                is_due.set()
                signal.raise_signal(signal.SIGINT)
                wait = _REPEAT

        thread = threading.Thread(target=interrupt, daemon=True)
        with _handled(signal.SIGINT, handle):
            thread.start()
            try:
                yield
            finally:
                ended.set()
                thread.join()

else:

    @contextmanager
    def _interrupted_after(seconds: float) -> Iterator[None]:
        with _handled(signal.SIGALRM):
            before = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT)
            try:
                yield
            finally:
                signal.setitimer(signal.ITIMER_REAL, *before)


@contextmanager
def alarm(limit: float | None, may_kill: bool = True) -> Iterator[None]:
    """Raises TimeoutError in the block once it has worked for `limit` seconds.

    If that does not end the block, and it `may_kill`, the process ends.
    """
    if not limit or threading.current_thread() is not threading.main_thread():
        yield
        return
    deadline, timers = working_time() + limit, ExitStack()

    def arm() -> None:
        left = max(0.0, deadline - working_time())
        if may_kill:
            faulthandler.dump_traceback_later(left + GRACE, exit=True, file=sys.__stderr__ or 2)
            timers.callback(faulthandler.cancel_dump_traceback_later)
        timers.enter_context(_interrupted_after(left + _REPEAT))

    @contextmanager
    def disarmed() -> Iterator[None]:
        timers.close()
        try:
            yield
        finally:
            arm()

    with timers:
        arm()
        during_pauses.append(disarmed)
        try:
            yield
        finally:
            during_pauses.remove(disarmed)
