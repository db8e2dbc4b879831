"""A study's side of tracking."""

import signal
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from urllib.parse import urlsplit

from mkoa.core.fingerprint import digest
from pipeline.errors import redact
from pipeline.model.cells import RunSpec
from pipeline.planning.settings import Settings
from pipeline.storage.store import LineAddress
from pipeline.support.child import Child, Ended
from pipeline.tracking.holdings import Holdings, holdings
from pipeline.tracking.messages import (
    ALL_RUNS,
    Logged,
    Offer,
    Opened,
    RunOffer,
    Start,
    Trouble,
    runs_page,
)

OPENING = 60  # Seconds.
_LONGEST_CAUSE = 300  # Letters of a message that is not ours.


def _offer(run: RunSpec, address: LineAddress, variant: str | None) -> RunOffer:
    cell, key = run.cell, run.key
    facts = cell.label, cell.code.version, cell.problem.optimum, cell.problem.maximize
    return RunOffer(digest(key, variant) if variant else key, address, *facts, failed_key=key)


def _cause_of_death(code: int, errors: str) -> str:
    """`errors` is what the process printed. Python's last line names the exception."""
    if code < 0:
        name = signal.strsignal(-code) or "unknown"
        hint = ", as when the memory runs out" if code == -9 else ""
        return f"the logging process was ended by signal {-code} ({name}){hint}"
    last_line = errors.strip().rpartition("\n")[2].strip()
    return f"the logging process ended with code {code}: {redact(last_line)[:_LONGEST_CAUSE]}"


class Tracker:
    """Offers runs to the logging process, which skips those that MLflow already has."""

    def __init__(self, settings: Settings) -> None:
        self.offered = self.logged = 0
        self.opened: Opened | None = None
        self.trouble, self.other_schema = "", False
        self._settings, self._waiting_since = settings, 0.0
        self._child: Child | None = None
        self._held: Holdings | None = None

    def __enter__(self) -> "Tracker":
        return self

    def __exit__(self, *_: object) -> None:
        if self._child:
            self._child.close(3)  # It completes the run that it is logging.
            self._errors.close()

    def begin(self, expects_new_runs: bool) -> None:
        """Without new runs, the logging process may turn out to be needless."""
        uri = self._settings.tracking_uri
        if uri and not expects_new_runs:
            self._held = holdings(uri, self._settings.name)
        if self._held:
            self.opened = self._held.opened
        else:
            self._start()

    def _start(self) -> None:
        settings, self._held = self._settings, None
        if settings.tracking_uri:
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (They can hold the password.)
            self._child = Child("pipeline.tracking.service", errors=self._errors)
            journals = str(settings.store / "tracking")
            self._child.send(
                Start(settings.tracking_uri, settings.name, settings.curve_points, journals)
            )

    def offer(self, *offers: Offer) -> None:
        if self._held and not all(map(self._held.has, offers)):
            self._start()
        if self._child and offers:
            self.offered += len(offers)
            self._child.send(offers)

    def offer_runs(
        self,
        runs: Iterable[RunSpec],
        addresses: Mapping[str, LineAddress],
        variants: Mapping[str, str],
    ) -> None:
        if self._settings.tracking_uri:
            self.offer(*(_offer(run, addresses[run.key], variants.get(run.key)) for run in runs))

    def listen(self, seconds: float = 0.0) -> bool:
        """Take in what the logging process has said, and return whether it is still there."""
        if self._child is None:
            return True
        try:
            for message in self._child.receive(seconds):
                match message:
                    case Logged(offers):
                        self.logged += offers
                    case Opened():
                        self.opened = message
                    case Trouble(cause, other_schema):
                        self.trouble = cause if other_schema else redact(cause)[:_LONGEST_CAUSE]
                        self.other_schema = other_schema
        except Ended:
            if code := self._child.exit_code():
                self._errors.seek(0)
                self.trouble = _cause_of_death(code, self._errors.read().decode(errors="replace"))
            return False
        return True

    def await_opening(self) -> None:
        """The report's links need the experiment's id. Trouble counts as an answer."""
        self._waiting_since = time.monotonic()
        deadline = self._waiting_since + min(self._settings.tracking_wait or OPENING, OPENING)
        while self._child and not (self.opened or self.trouble) and time.monotonic() < deadline:
            if not self.listen(0.1):
                return

    def link(self, view: str) -> str:
        """To a report's median curves, or for ALL_RUNS, to the runs. Empty if it is unknown."""
        if self.opened is None or (self._settings.tracking_uri or "").startswith("databricks"):
            return ""
        parts, server = urlsplit(self._settings.tracking_uri or ""), "http://127.0.0.1:5000"
        if parts.scheme.startswith("http"):
            server = parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()
        medians = view != ALL_RUNS
        experiment = self.opened.medians_id if medians else self.opened.experiment_id
        return f"{server.rstrip('/')}/{runs_page(experiment, view, charts=medians)}"

    def wait(self) -> Iterator[int]:
        """Yield the number logged, until logging ends or has had its time."""
        self.listen()
        allowed = self._settings.tracking_wait or OPENING + 0.1 * (self.offered - self.logged)
        deadline = (self._waiting_since or time.monotonic()) + allowed
        while self.logged < self.offered and self.listen(0.1):
            if time.monotonic() > deadline and self.logged < self.offered:
                self.trouble = self.trouble or f"it was too slow to finish in {allowed:.0f} s"
                return
            yield self.logged
