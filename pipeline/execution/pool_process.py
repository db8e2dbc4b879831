"""Local workers without Ray: a process that passes batches to a pool, and their answers back.

One death breaks a whole `ProcessPoolExecutor`, so each core has an executor of its own. They are
started from here, and not from the study's process, whose main script they would run again.
"""

import codecs
import gc
import multiprocessing
import os
import queue
import sys
import tempfile
import threading
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from mkoa.core.processes import end_group, remove_folder
from pipeline.execution.messages import (
    Death,
    Done,
    Printed,
    Refused,
    Share,
    Start,
    Submit,
    Trouble,
)
from pipeline.support.child import Parent

STARTS = 3  # Attempts at starting a worker, which may be killed meanwhile.
_RELAY_SECONDS = 0.2
_STREAMS = {1: ".out", 2: ".err"}


def _end_with_pool() -> None:
    pool = multiprocessing.parent_process()
    assert pool is not None
    pool.join()
    end_group(os.getpid())


def _set_up_worker(log: Path) -> None:
    """Users' code finds things as it does in a worker of Ray."""
    if sys.platform != "win32":
        os.setpgid(0, 0)  # The programs that it starts can then be ended with it.
    else:  # There, what would tidy up after a worker ends with it.
        tempfile.tempdir = str(log.parent)
    threading.Thread(target=_end_with_pool, daemon=True).start()
    with suppress(OSError):  # When the memory runs out, Linux then spares the study itself.
        Path("/proc/self/oom_score_adj").write_text("1000")
    for number, suffix in _STREAMS.items():
        with log.with_suffix(suffix).open("ab") as file:
            os.dup2(file.fileno(), number)
    sys.stdout, sys.stderr = (
        open(number, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
        for number in _STREAMS
    )
    multiprocessing.set_start_method(None, force=True)


def _load_worker() -> int:
    """Gives its process's id. The current folder comes last, or a file there could hide NumPy."""
    gc.disable()
    import pipeline.execution.worker  # noqa: F401

    gc.freeze()  # No later search for garbage looks at these modules.
    gc.enable()
    sys.path.append(os.getcwd())
    return os.getpid()


def _run_batch(batch: bytes, bundle: bytes | None) -> bytes | Refused:
    from pipeline.execution.worker import serve

    answer = serve("local", batch, bundle)
    sys.stdout.flush()
    return Refused(f"a local worker: {answer}") if isinstance(answer, str) else answer


class _Output:
    """A file into which a worker prints, as compiled code and other programs can too."""

    def __init__(self, file: Path, error: bool) -> None:
        file.touch()
        self._file, self._error, self._position = file, error, 0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def relay(self, parent: Parent) -> None:
        with self._file.open("rb") as file:
            file.seek(self._position)
            text = self._decoder.decode(file.read())
            self._position = file.tell()
        if text:
            parent.send(Printed(text.replace("\r\n", "\n"), self._error))


class _Core:
    """Has one worker at a time."""

    def __init__(self, parent: Parent, log: Path, show_output: bool) -> None:
        self._parent, self._log = parent, log
        self._outputs = []
        if show_output:
            self._outputs = [_Output(log.with_suffix(s), n == 2) for n, s in _STREAMS.items()]
        self._worker: int | None = None

    def start_worker(self) -> None:
        self.end_worker()
        for _ in range(STARTS):
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(1, context, _set_up_worker, (self._log,))
            with suppress(BrokenExecutor):
                self._worker = self._executor.submit(_load_worker).result()
                return
        raise RuntimeError(f"one ended {STARTS} times as it started")

    def end_worker(self) -> None:
        if self._worker is not None:
            end_group(self._worker)
            self._worker = None

    def _submit(self, batch: bytes, bundle: bytes | None) -> Future[bytes | Refused]:
        try:
            return self._executor.submit(_run_batch, batch, bundle)
        except BrokenExecutor:  # The worker died before this batch.
            self.start_worker()
            return self._executor.submit(_run_batch, batch, bundle)

    def answer(self, batch: bytes, bundle: bytes | None) -> bytes | Refused | Death:
        future, done = self._submit(batch, bundle), False
        while not done:
            done = bool(wait([future], _RELAY_SECONDS).done)
            for output in self._outputs:
                output.relay(self._parent)
        try:
            return future.result()
        except BrokenExecutor:
            self.end_worker()
            return Death.UNKNOWN


class PoolProcess:
    def __init__(self) -> None:
        self._parent = Parent()
        self._messages = self._parent.messages()
        start: Start = next(self._messages)
        self._folder = Path(tempfile.mkdtemp(prefix="mkoa-"))
        self._cores = [
            _Core(self._parent, self._folder / str(number), start.show_output)
            for number in range(start.num_cpus)
        ]
        self._waiting: queue.SimpleQueue[tuple[Submit, bytes | None]] = queue.SimpleQueue()

    def _work(self, core: _Core) -> None:
        try:
            core.start_worker()
            while True:
                message, bundle = self._waiting.get()
                self._parent.send(Done(message.number, core.answer(message.batch, bundle)))
        except Exception as error:
            self._parent.send(Trouble(str(error)))

    def run(self) -> NoReturn:
        """Until the study closes its end, or dies."""
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        for core in self._cores:
            threading.Thread(target=self._work, args=[core], daemon=True).start()
        bundle = None
        for message in self._messages:
            if isinstance(message, Share):
                bundle = message.bundle
            else:
                self._waiting.put((message, bundle if message.with_files else None))
        for core in self._cores:
            core.end_worker()
        remove_folder(self._folder)
        os._exit(0)


if __name__ == "__main__":
    PoolProcess().run()
