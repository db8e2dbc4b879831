"""The logging process: takes offers, and tries each until it is logged or the study gives up."""

import os
import queue
import threading
from itertools import chain
from typing import TYPE_CHECKING

from pipeline.support.child import Parent
from pipeline.tracking.messages import Logged, Offer, Opened, Start, SummaryOffer, Trouble

if TYPE_CHECKING:
    from pipeline.tracking.experiment import Experiment

LAST_ATTEMPTS = 3  # Failures in a row after which a study that has ended waits no longer.
GATHERING = 0.5  # Seconds to wait for more runs, since a transaction costs as much as many.


class Service:
    def __init__(self) -> None:
        self._parent = Parent()
        self._messages = self._parent.messages()
        self._start: Start = next(self._messages)
        self._offers: queue.SimpleQueue[Offer] = queue.SimpleQueue()
        self._complete, self._quitting = threading.Event(), threading.Event()
        self._busy = threading.Lock()

    def _read(self) -> None:
        try:
            for offer in chain.from_iterable(self._messages):
                self._offers.put(offer)
                if isinstance(offer, SummaryOffer):
                    self._complete.set()
        finally:  # End after the runs in hand. If that hangs, the next study completes them.
            self._quitting.set()
            self._busy.acquire(timeout=2)
            os._exit(0)

    def _take(self, experiment: "Experiment", singly: bool) -> list[Offer]:
        offers, most = [self._offers.get()], 1 if singly else experiment.at_once
        if self._offers.qsize() < most - 1:
            self._complete.wait(GATHERING)
        while len(offers) < most and not self._offers.empty():
            offers.append(self._offers.get())
        return offers

    def run(self) -> None:
        # On Windows, importing NumPy can hang while another thread reads a pipe.
        from pipeline.tracking.experiment import Experiment
        from pipeline.tracking.schema import OtherSchema

        threading.Thread(target=self._read, daemon=True).start()
        experiment, failures, last_failures = None, 0, 0
        while last_failures < LAST_ATTEMPTS and not self._quitting.is_set():
            offers: list[Offer] = self._take(experiment, singly=failures > 0) if experiment else []
            try:
                if experiment is None:
                    experiment = Experiment(self._start)
                    self._parent.send(
                        Opened(experiment.id, experiment.medians_id, experiment.notes)
                    )
                    continue
                with self._busy:
                    experiment.log(*offers)
                    self._parent.send(Logged(len(offers)))
                failures = last_failures = 0
            except Exception as error:
                cause = " ".join(str(error).split()) or type(error).__name__
                self._parent.send(Trouble(cause, isinstance(error, OtherSchema)))
                for offer in offers:
                    self._offers.put(offer)  # At the back, so that none blocks another.
                failures += 1
                last_failures += self._complete.wait(min(failures, 10))


if __name__ == "__main__":
    Service().run()
    os._exit(0)
