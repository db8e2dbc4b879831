"""The one place that knows Ray: a process that passes batches to it, and their answers back.

A batch that fails is left to the study, which knows the runs. One that Ray neither answers nor
fails is sent again from here.
"""

import io
import logging
import os
import queue
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from itertools import count
from typing import Any, NamedTuple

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
from pipeline.execution.watchdog import Load, Watchdog
from pipeline.support.child import Parent

_SENT_AGAIN = "\nSome runs got no answer although cores are free, so they are sent again.\n"


def _task() -> Callable[..., Any]:
    """A nested function is sent by value, so a worker can refuse before it unpickles anything."""

    def run_batch(
        expected: dict[str, str], variables: dict[str, str], batch: bytes, bundle: bytes | None
    ) -> bytes | str:
        import os
        import socket

        import ray

        os.environ.update(variables)
        try:
            from pipeline.execution.worker import serve
            from pipeline.support.environment import signature

            ours = signature()
            differences = [
                f"its {name} is {ours.get(name)}, and the driver's is {wanted}"
                for name, wanted in expected.items()
                if ours.get(name) != wanted
            ]
        except ImportError as error:
            differences = [f"it cannot import the package ({error})"]
        answer = "; ".join(differences) or serve(
            ray.get_runtime_context().get_node_id(), batch, bundle
        )
        if isinstance(answer, str):
            return f"a worker on {socket.gethostname()}: {answer}"
        return answer

    return run_batch


class _Relay(io.TextIOBase):
    """Stands for an output stream, since Ray prints there what users' code prints."""

    def __init__(self, parent: Parent, error: bool) -> None:
        self._parent, self._error = parent, error

    def write(self, text: str) -> int:
        self._parent.send(Printed(text, self._error))
        return len(text)


class _Task(NamedTuple):
    message: Submit
    bundle: Any  # Ray's handle of the user's files, if they come along.
    attempts: list[Any]  # Ray's handles, the latest last.


class RayProcess:
    def __init__(self) -> None:
        self._parent = Parent()
        self._messages = self._parent.messages()
        self._start: Start = next(self._messages)
        self._work: queue.SimpleQueue[Callable[[], Any]] = queue.SimpleQueue()
        self._started = False
        self._unanswered: dict[int, _Task] = {}
        self._watchdog, self._queues = Watchdog(), count(1)

    def _read(self) -> None:
        try:
            for message in self._messages:
                self._work.put(partial(self._submit, message))
        finally:
            if not self._started:  # The janitor ends what has been started so far.
                os._exit(0)
            self._work.put(self._stop)

    def _init(self) -> None:
        import ray

        self._ray, start = ray, self._start
        options: dict[str, Any] = {"logging_level": logging.ERROR}
        if start.address is None:
            options |= {"num_cpus": start.num_cpus, "num_gpus": 0, "_temp_dir": start.folder}
            options |= {"include_dashboard": False, "object_store_memory": 2**28}
        ray.init(start.address or "local", log_to_driver=start.show_output, **options)
        self._new_queue()
        self._started = True
        sys.stdout, sys.stderr = _Relay(self._parent, False), _Relay(self._parent, True)

    def _new_queue(self) -> None:
        """Ray queues tasks by their function's name, and a silent node can block such a queue."""
        task = _task()
        task.__name__ = f"run_batch_{next(self._queues)}"
        self._remote = self._ray.remote(num_cpus=1, max_retries=0)(task)

    def _stop(self) -> None:
        self._ray.shutdown()
        os._exit(0)

    def _submit(self, message: Submit | Share) -> None:
        if isinstance(message, Share):
            self._bundle = self._ray.put(message.bundle)
            return
        bundle = self._bundle if message.with_files else None
        self._unanswered[message.number] = task = _Task(message, bundle, [])
        self._attempt(task)

    def _attempt(self, task: _Task) -> None:
        start = self._start
        handle = self._remote.remote(
            start.signature, start.variables, task.message.batch, task.bundle
        )
        task.attempts.append(handle)
        collect = partial(self._collect, task.message.number, handle)
        handle.future().add_done_callback(lambda done: self._work.put(partial(collect, done)))

    def _answer_of(self, done: Future[bytes | str]) -> bytes | Refused | Death:
        errors = self._ray.exceptions
        try:
            result = done.result()
        except (errors.NodeDiedError, errors.ObjectLostError):
            return Death.WITH_ITS_NODE
        except errors.OutOfMemoryError:
            return Death.OUT_OF_MEMORY
        except (errors.WorkerCrashedError, errors.TaskCancelledError):
            return Death.UNKNOWN
        return Refused(result) if isinstance(result, str) else result

    def _collect(self, number: int, handle: Any, done: Future[bytes | str]) -> None:
        """The first result counts, and ends the other attempts. Only the latest one can fail."""
        task = self._unanswered.get(number)
        if task is None:
            return
        answer = self._answer_of(done)
        if isinstance(answer, Death) and handle is not task.attempts[-1]:
            return
        del self._unanswered[number]
        self._cancel(other for other in task.attempts if other is not handle)
        self._watchdog.note_answer()
        self._parent.send(Done(number, answer))

    def _cancel(self, handles: Iterable[Any]) -> None:
        for handle in handles:
            self._ray.cancel(handle, force=True)

    def _send_overdue_again(self, load: Load) -> None:
        overdue = self._watchdog.overdue(self._unanswered, load, time.monotonic())
        if overdue:
            self._parent.send(Printed(_SENT_AGAIN, error=True))
            self._new_queue()
        for task in (self._unanswered[number] for number in overdue):
            if task.message.alone:
                self._cancel(task.attempts)
            self._attempt(task)

    def _watch(self) -> None:
        """Nodes come and go, so this looks about once a second."""
        while True:
            cores = self._ray.cluster_resources().get("CPU", 0)
            self._parent.send(Cores(int(cores)))
            free = self._ray.available_resources().get("CPU", 0)
            dead = frozenset(node["NodeID"] for node in self._ray.nodes() if not node["Alive"])
            self._work.put(partial(self._send_overdue_again, Load(cores, free, dead)))
            time.sleep(1)

    def _reporting(self, work: Callable[[], Any]) -> None:
        try:
            work()
        except Exception as error:
            self._parent.send(Trouble(str(error)))
            os._exit(1)

    def run(self) -> None:
        warnings.simplefilter("ignore")
        if os.name == "nt":  # There, importing NumPy can hang while another thread reads a pipe.
            import numpy  # noqa: F401
        threading.Thread(target=self._read, daemon=True).start()
        self._reporting(self._init)
        threading.Thread(target=self._reporting, args=[self._watch], daemon=True).start()
        while True:
            self._reporting(self._work.get())


if __name__ == "__main__":
    RayProcess().run()
