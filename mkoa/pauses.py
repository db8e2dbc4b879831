"""Time that does not count as a run's, such as MATLAB's start in the middle of one."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

# Whoever keeps a timer of their own adds a context here, which each pause enters.
during_pauses: list[Callable[[], AbstractContextManager[object]]] = []
_paused_seconds = 0.0


def working_time() -> float:
    """In seconds. It stands still over a pause."""
    return time.perf_counter() - _paused_seconds


@contextmanager
def paused() -> Iterator[None]:
    global _paused_seconds
    with ExitStack() as stack:
        for context in during_pauses:
            stack.enter_context(context())
        start = time.perf_counter()
        try:
            yield
        finally:
            _paused_seconds += time.perf_counter() - start
