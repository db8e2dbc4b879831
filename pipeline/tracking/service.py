"""The logging process: reads offers as JSON lines, and answers with one word per event."""

import json
import os
import queue
import signal
import sys
import threading
from typing import Any

LAST_ATTEMPTS = 3  # Failures in a row after which a study that has ended waits no longer.


class Service:
    def __init__(self) -> None:
        self._answers = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
        os.dup2(2, 1)  # Whatever MLflow prints is no answer.
        self._offers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._complete, self._quitting = threading.Event(), threading.Event()
        self._busy = threading.Lock()

    def _quit(self) -> None:
        """End after the run in hand. If that hangs, the next study completes it."""
        self._quitting.set()
        self._busy.acquire(timeout=2)
        os._exit(0)

    def _read(self) -> None:
        try:
            for line in sys.stdin:
                offer = json.loads(line)
                self._offers.put(offer)
                if "folder" in offer:
                    self._complete.set()
        finally:
            self._quit()  # The driver is gone.

    def _say(self, kind: str, text: object = "") -> None:
        print(kind, " ".join(str(text).split()), file=self._answers)

    def run(self) -> None:
        signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=self._quit).start())
        threading.Thread(target=self._read, daemon=True).start()
        setup = self._offers.get()
        from pipeline.tracking.experiment import Experiment

        experiment, failures, last_failures = None, 0, 0
        while last_failures < LAST_ATTEMPTS and not self._quitting.is_set():
            offer = self._offers.get() if experiment else None
            try:
                if experiment is None or offer is None:
                    experiment = Experiment(**setup)
                    self._say("experiment", experiment.id)
                    continue
                with self._busy:
                    experiment.log(offer)
                    self._say("logged")
                failures = last_failures = 0
            except Exception as error:
                self._say("trouble", error)
                if offer is not None:
                    self._offers.put(offer)  # At the back, so that it blocks no other.
                failures += 1
                last_failures += self._complete.wait(min(failures, 10))


if __name__ == "__main__":
    Service().run()
    os._exit(0)
