"""Many optimisers print every iteration, which in a study would bury all else."""

import sys
from contextlib import AbstractContextManager, redirect_stdout
from typing import Any

LINES = 20


class _Capped:
    left = LINES  # For the whole process.

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if _Capped.left > 0:
            self._stream.write(text)
            _Capped.left -= text.count("\n")
            if _Capped.left <= 0:
                self._stream.write(
                    "The rest of what your code prints is dropped; stderr is kept.\n"
                )
        return len(text)


def capped() -> AbstractContextManager[Any]:
    """Within it, a process prints only its first LINES."""
    return redirect_stdout(_Capped(sys.stdout))  # type: ignore[type-var]
