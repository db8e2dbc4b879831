"""The process in which users' code is tried, so that no crash or hang of it ends the study."""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from mkoa.core.processes import end_group
from pipeline.errors import UserError
from pipeline.support.child import Child, Ended, Parent

Answer = TypeVar("Answer")


class Crashed(Exception):
    """The process ended before it had answered."""


class TrialProcess:
    """It starts when it is first needed."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def call(self, function: Callable[..., Answer], *arguments: Any) -> Answer:
        """There. A complaint about the user's input is raised here, as a ValueError."""
        threads = {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1")}
        self._child = self._child or Child(__name__, threads | {"MPLBACKEND": "Agg"})
        self._child.send(pickle.dumps((function, arguments)))
        try:
            while True:
                for complaint, answer in self._child.receive(0.5):
                    if complaint:
                        raise ValueError(complaint)
                    return answer
        except Ended:
            code = self._child.exit_code()
            self.close()
            raise Crashed(code) from None

    def close(self) -> None:
        if self._child:
            self._child.close(2)
            self._child = None


def _serve() -> None:
    import numpy  # noqa: F401 (On Windows, this can hang once another thread reads a pipe.)

    parent, requests = Parent(), queue.SimpleQueue[bytes]()

    def read() -> None:
        for message in parent.messages():
            requests.put(message)
        end_group(os.getpid())

    threading.Thread(target=read, daemon=True).start()
    while True:
        function, arguments = pickle.loads(requests.get())
        if os.getcwd() not in sys.path:  # As in a worker.
            sys.path.append(os.getcwd())
        try:
            parent.send(("", function(*arguments)))
        except (TypeError, ValueError, UserError) as error:
            parent.send((str(error) or type(error).__name__, None))


if __name__ == "__main__":
    _serve()
