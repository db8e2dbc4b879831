"""A study's side of the process that has its workers, be they Ray's or a local pool's."""

import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from typing import Any

from pipeline.errors import UserError
from pipeline.execution.batches import Batch
from pipeline.execution.messages import (
    Cores,
    Death,
    Done,
    Printed,
    Refused,
    Share,
    Start,
    Submit,
    Trouble,
)
from pipeline.support.child import Child, Ended

Work = Callable[[], object]


class WorkersFailed(Exception):
    """They did not start, or were all lost."""


class Workers:
    """Starts the process of `module`, which `stack` ends. Submits batches, and collects answers.

    `meanwhile` is called once, when the study first has to wait for that process.
    """

    def __init__(
        self,
        stack: ExitStack,
        module: str,
        start: Start,
        variables: dict[str, str],
        meanwhile: Work,
    ) -> None:
        self._errors = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._child = Child(module, variables, self._errors)
        stack.callback(self._child.close, 5)
        self._child.send(start)
        self._numbers, self._meanwhile = count(), [meanwhile]
        self.can_grow = start.address is not None
        self.cores = -1  # Until the process has said.

    def share(self, bundle: bytes) -> None:
        self._child.send(Share(bundle))

    def submit(self, batch: Batch, with_files: bool) -> int:
        number = next(self._numbers)
        self._child.send(Submit(number, pickle.dumps(batch), with_files, batch.alone))
        return number

    def _use_the_wait(self) -> None:
        if self._meanwhile:
            self._meanwhile.pop()()

    def finished(self) -> Iterator[tuple[int, Any]]:
        """Wait up to half a second, and give each batch that has ended, with its answer."""
        self._use_the_wait()
        try:
            for message in self._child.receive(0.5):
                match message:
                    case Cores(total):
                        if total == 0 and self.cores != 0:
                            print(
                                "The cluster has no cores; waiting for nodes to join.", flush=True
                            )
                        self.cores = total
                    case Printed(text, error):
                        (sys.stderr if error else sys.stdout).write(text)
                    case Trouble(cause):
                        raise WorkersFailed(cause)
                    case Done(_, Refused(how)):
                        raise UserError(
                            f"refused {how}. Install the same code and versions on every node, "
                            "restart Ray there, and repeat the command; none of that worker's "
                            "results were kept."
                        )
                    case Done(number, Death() as death):
                        yield number, death
                    case Done(number, bytes() as answer):
                        yield number, pickle.loads(answer)
        except Ended:
            raise WorkersFailed("its process ended") from None

    def wait_until_up(self, seconds: float) -> None:
        self._use_the_wait()
        deadline = time.monotonic() + seconds
        while self.cores < 0:
            if time.monotonic() > deadline:
                raise WorkersFailed(f"no Ray answered within {seconds:.0f} s")
            list(self.finished())

    def printed_errors(self) -> str:
        self._errors.seek(0)
        return self._errors.read().decode(errors="replace")
