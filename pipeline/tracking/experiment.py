"""The one place that knows MLflow. Logging is idempotent, and the server says what is logged.

Each run carries its store key as a tag. One that is not FINISHED is completed in place; as its
timestamps come from the store, MLflow drops any points that it already has.
"""

import os
import shutil
import sqlite3
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, cycle
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from zlib import crc32

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["MLFLOW_HTTP_REQUEST_MAX_RETRIES"] = "0"  # A repeated request could create a twin.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "20")
os.environ["MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"] = "true"

from collections.abc import Iterable, Iterator

import mlflow
from filelock import FileLock
from mlflow.entities import Metric, Param, RunTag, ViewType
from mlflow.exceptions import MlflowException

from mkoa.core.fingerprint import digest
from pipeline.compat.old_summaries import have_same_runs
from pipeline.model.figure_norms import COLOURS
from pipeline.model.records import RunRecord
from pipeline.storage import store
from pipeline.tracking import bulk, database, logged_run, schema, views
from pipeline.tracking.holdings import KnownRun, known_runs
from pipeline.tracking.logged_run import LoggedRun, Series
from pipeline.tracking.messages import (
    RELEASE_MARK,
    Offer,
    RunOffer,
    Start,
    SummaryOffer,
    TuningOffer,
    medians_name,
    view_of,
)
from pipeline.tracking.tags import KEY, REPORT, REVISION

PAGE = 5000
IN_BULK, TO_A_SERVER = 500, 4  # Runs at once.
_MIGRATIONS = Path(mlflow.__file__).parent / "store" / "db_migrations"


def _without_credentials(uri: str) -> str:
    """Move a server's credentials out of its address, which MLflow copies into its messages."""
    parts = urlsplit(uri)
    if not uri.startswith("http") or parts.password is None:
        return uri
    os.environ["MLFLOW_TRACKING_USERNAME"] = unquote(parts.username or "")
    os.environ["MLFLOW_TRACKING_PASSWORD"] = unquote(parts.password)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _engine(client: mlflow.MlflowClient) -> Any:
    """That of a database. MLflow has no public way to it."""
    return getattr(
        getattr(getattr(client, "_tracking_client", None), "store", None), "engine", None
    )


def _fill(uri: str) -> None:
    """Windows cannot rename a file that is still open."""
    (client := mlflow.MlflowClient(uri)).search_experiments()
    if engine := _engine(client):
        engine.dispose()


def _obstacle_to_bulk(uri: str, engine: Any) -> str:
    """A plug-in may keep a database too, and do more on each call."""
    if not uri.startswith(tuple(bulk.DIALECTS)):
        return "that needs the address of a SQLite or PostgreSQL database"
    if engine is None:
        return f"MLflow {mlflow.__version__} hides its database"
    if changed := bulk.changed_tables(engine):
        return f"the columns of the table {changed[0]} are not those of MLflow 3.18"
    return ""


def _bulk_writer(engine: Any) -> bulk.Bulk:
    from mlflow.store.tracking.dbmodels.models import SqlRun
    from mlflow.utils.uri import append_to_uri_path

    return bulk.Bulk(engine, SqlRun.metadata.tables, append_to_uri_path)


class Experiment:
    def __init__(self, start: Start) -> None:
        uri, self._points = _without_credentials(start.uri), start.curve_points
        self.notes: list[str] = []
        if file := database.sqlite_file(uri):
            database.create(file, _fill)
        schema.check(uri, _MIGRATIONS)
        self._client = mlflow.MlflowClient(uri)
        obstacle = _obstacle_to_bulk(uri, _engine(self._client))
        self._bulk = None
        if not obstacle:
            try:
                self._bulk = _bulk_writer(_engine(self._client))
            except ImportError as error:
                obstacle = f"MLflow {mlflow.__version__} has changed ({error})"
        if obstacle:
            self.notes.append(f"Logging is slow, since runs cannot be written in bulk: {obstacle}.")
        self.at_once = IN_BULK if self._bulk else TO_A_SERVER if uri.startswith("http") else 1
        # Studies that run at once announce in a journal which runs they create. Whoever finds a
        # key there asks the server again, as does a retry after a lost answer.
        Path(start.journals).mkdir(parents=True, exist_ok=True)
        journal = Path(start.journals, f"{crc32(start.experiment.encode()):08x}.keys")
        self._lock = FileLock(journal.with_suffix(".lock"))
        with self._lock:
            self.id = self._open(start.experiment)
            self.medians_id = self._open(medians_name(start.experiment))
            self._journal = journal.open("a+", encoding="latin-1")
            self._read_up_to = self._journal.tell()
        if file:
            self._follow_move(file)
        if not f"{mlflow.__version__}.".startswith(f"{views.MLFLOW_SERIES}."):
            self.notes.append(
                f"The links open views that were made for MLflow {views.MLFLOW_SERIES}. If one "
                "shows no charts, choose them by hand; the runs are logged all the same."
            )
        self._announced: set[str] = set()
        read = known_runs(file, self.id) if file and self._bulk else None
        self._known = self._by_key(self._search("") if read is None else read)
        self._names = {known.name: key for key, known in self._known.items()}

    def _follow_move(self, file: Path) -> None:
        try:
            database.follow_move(file)
        except sqlite3.OperationalError as error:
            self.notes.append(
                f"If {file.name} was moved, MLflow may look for its artifacts in the old place, "
                f"since their paths could not be checked: {error}."
            )

    def _open(self, wanted: str) -> str:
        """A deleted experiment keeps its name, and restoring it would bring back all its runs."""
        numbers, name = count(2), wanted
        while (found := self._client.get_experiment_by_name(name)) is not None:
            if found.lifecycle_stage != "deleted":
                break
            name = f"{wanted} ({next(numbers)})"
        if name != wanted:
            self.notes.append(f"The experiment {wanted} was deleted, so the runs are in {name}.")
        if found is not None:
            return str(found.experiment_id)
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return str(self._client.create_experiment(name, tags=kind))

    def _search(self, condition: str) -> Iterator[KnownRun]:
        """Pages go by offset, so a run shows twice when another is created meanwhile.

        They include deleted runs, or a deletion meanwhile would make them skip one.
        """
        token = None
        while True:
            page = self._client.search_runs(
                [self.id], condition, ViewType.ALL, PAGE, page_token=token
            )
            for run in page:
                info, tags = run.info, run.data.tags
                if KEY in tags and info.lifecycle_stage == "active":
                    facts = info.status, info.run_name, tags.get(REVISION), tags.get("command")
                    yield KnownRun(tags[KEY], info.run_id, *facts)
            if not (token := page.token):
                return

    def _by_key(self, runs: Iterable[KnownRun]) -> dict[str, KnownRun]:
        found: dict[str, dict[str, KnownRun]] = {}
        for run in runs:
            found.setdefault(run.key, {})[run.id] = run
        return {key: self._one_of(list(twins.values())) for key, twins in found.items()}

    def _one_of(self, twins: list[KnownRun]) -> KnownRun:
        """A request that was carried out after it had timed out leaves an empty twin."""
        kept, *others = sorted(twins, key=lambda run: run.status != "FINISHED")
        for other in others:
            now = self._client.get_run(other.id)
            if now.info.status == "RUNNING" and not now.data.metrics:
                self._client.delete_run(other.id)
        return kept

    def _is_logged(self, offer: Offer) -> bool:
        if (known := self._known.get(offer.key)) is None:
            return False
        if isinstance(offer, SummaryOffer):
            return known.status == "FINISHED" and known.revision == offer.revision
        has_failed = isinstance(offer, RunOffer) and not offer.address.ok
        return known.status == "FINISHED" or (known.status == "FAILED" and has_failed)

    def _unlogged(self, offers: list[Offer]) -> list[Offer]:
        """Announces them, so the lock must be held until they are logged."""
        self._journal.seek(self._read_up_to)
        self._announced.update(self._journal.read().split())
        keys = {offer.key for offer in offers}
        for key in keys & self._announced:
            self._known |= self._by_key(self._search(f"tags.`{KEY}` = '{key}'"))
        print("", *keys, file=self._journal, flush=True)
        self._read_up_to = self._journal.tell()
        self._announced |= keys
        return list({offer.key: offer for offer in offers if not self._is_logged(offer)}.values())

    def log(self, *offers: Offer) -> None:
        summaries = [offer for offer in offers if isinstance(offer, SummaryOffer)]
        wanted = [offer for offer in offers if not self._is_logged(offer)]
        if not wanted and not summaries:
            return
        with self._lock:
            wanted = self._unlogged(wanted)
            self._write(self.id, [self._logged_run(o) for o in wanted if isinstance(o, RunOffer)])
            self._write(self.id, [self._tuning(o) for o in wanted if isinstance(o, TuningOffer)])
            for summary in summaries:
                if summary.key not in self._known:
                    self._adopt_summary(summary)
                if summary.view:
                    self._log_medians(summary)
                if summary in wanted:
                    self._log_summary(summary)

    def _through_client(self, experiment: str, logged: LoggedRun, run_id: str | None) -> None:
        client = self._client
        run_id = (
            run_id
            or client.create_run(experiment, logged.start, logged.tags, logged.name).info.run_id
        )
        metrics = [
            Metric(key, value, logged.end, step)
            for key, steps, values in logged.metrics
            for step, value in zip(steps, values, strict=True)
        ]
        parameters = [Param(*pair) for pair in logged.parameters.items()]
        client.log_batch(run_id, metrics, parameters, [RunTag(*tag) for tag in logged.tags.items()])
        client.set_terminated(run_id, logged.status, logged.end)

    def _write(self, experiment: str, runs: list[tuple[LoggedRun, str | None]]) -> None:
        """Each with its id, if MLflow has a part of it already."""
        if self._bulk and (new := [logged for logged, run_id in runs if not run_id]):
            self._bulk.create(experiment, new)
            runs = [run for run in runs if run[1]]
        with ThreadPoolExecutor(1 if self._bulk else self.at_once) as pool:
            list(pool.map(lambda run: self._through_client(experiment, *run), runs))

    def _name(self, record: RunRecord, offer: RunOffer) -> str:
        """No two runs get the same. The first keeps the plain one."""
        plain = f"{offer.label} {record['function']} D{record['dim']} run {record['run']}"[-220:]
        versioned = f"{plain}, version {record.get('version', offer.version)}"
        names = plain, versioned, f"{versioned}, {offer.key[:8]}"
        return next(name for name in names if self._names.setdefault(name, offer.key) == offer.key)

    def _logged_run(self, offer: RunOffer) -> tuple[LoggedRun, str | None]:
        """A run that failed before takes its old place, and the cause is cleared."""
        record, earlier = store.read(offer.address), self._known.get(offer.failed_key)
        if offer.key not in self._known and earlier and earlier.status == "FAILED":
            self._known[offer.key] = self._known.pop(offer.failed_key)
        logged = logged_run.of_run(record, offer, self._name(record, offer), self._points)
        if known := self._known.get(offer.key):
            return logged._replace(tags={"cause": ""} | logged.tags), known.id
        return logged, None

    def _tuning(self, offer: TuningOffer) -> tuple[LoggedRun, str | None]:
        """One that was logged in part keeps its time, so that no point is there twice."""
        if known := self._known.get(offer.key):
            start = self._client.get_run(known.id).info.start_time
            return logged_run.of_tuning(offer, start), known.id
        return logged_run.of_tuning(offer, int(time.time() * 1000)), None

    def _adopt_summary(self, offer: SummaryOffer) -> None:
        """Take over the summary that another release logged of the same runs.

        Its key may differ, since that covers the wording of the report's notes.
        """
        for known in list(self._known.values()):
            is_of_this_release = (known.revision or "").startswith(RELEASE_MARK)
            if known.command == offer.command[:7000] and not is_of_this_release:
                with tempfile.TemporaryDirectory() as folder, suppress(MlflowException, OSError):
                    theirs = self._client.download_artifacts(known.id, "runs.csv", folder)
                    if have_same_runs(Path(theirs), Path(offer.folder, "runs.csv")):
                        self._known[offer.key] = known
        if adopted := self._known.get(offer.key):
            self._move_medians(view_of(adopted.key, offer.labels), offer)

    def _move_medians(self, view: str, offer: SummaryOffer) -> None:
        """From an earlier view to that of the offer."""
        keys = {digest(view, name): digest(offer.view, name) for name in offer.labels}
        for run in self._client.search_runs([self.medians_id], f"tags.`{REPORT}` = '{view}'"):
            tags = [RunTag(REPORT, offer.view), RunTag(KEY, keys[run.data.tags[KEY]])]
            self._client.log_batch(run.info.run_id, tags=tags)

    def _log_summary(self, offer: SummaryOffer) -> None:
        """A later revision of the same report takes the place of the earlier one."""
        if offer.key in self._known:
            run_id = self._known[offer.key].id
        else:
            run_id = self._client.create_run(self.id, None, {KEY: offer.key}, "summary").info.run_id
        with tempfile.TemporaryDirectory() as folder:  # The user's own files stay out.
            for name in offer.files:
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(Path(offer.folder, name), Path(folder, name))
            self._client.log_artifacts(run_id, folder)
        tags = {KEY: offer.key, REVISION: offer.revision, "command": offer.command[:7000]}
        self._client.log_batch(run_id, tags=[RunTag(*tag) for tag in tags.items()])
        self._client.set_terminated(run_id)

    def _set_tags(self, experiment: str, tags: dict[str, str]) -> None:
        present = self._client.get_experiment(experiment).tags
        for key, value in tags.items() - present.items():
            self._client.set_experiment_tag(experiment, key, value)

    def _log_medians(self, offer: SummaryOffer) -> None:
        """A run for each algorithm. They stand apart, so the study's experiment has only runs."""
        charts, ranks = list(views.charts(Path(offer.folder))), views.ranks(Path(offer.folder))
        found = self._client.search_runs([self.medians_id], f"tags.`{REPORT}` = '{offer.view}'")
        known = {run.data.tags[KEY]: run.info for run in found}
        now, runs = int(time.time() * 1000), []
        for (name, label), colour in zip(offer.labels.items(), cycle(COLOURS)):
            tags = {
                REPORT: offer.view,
                KEY: digest(offer.view, name),
                "mlflow.runColor": colour,
            }
            metrics = [
                Series(key, [0], [by_name[name]])
                for key, by_name in ranks.items()
                if name in by_name
            ]
            metrics += [chart.curves[name] for chart in charts if name in chart.curves]
            if (run := known.get(tags[KEY])) is None or run.status != "FINISHED":
                start = run.start_time if run else now
                logged = LoggedRun(label[:220], "FINISHED", start, start, tags, {}, metrics)
                runs.append((logged, run.run_id if run else None))
        self._write(self.medians_id, runs)
        self._set_tags(self.id, views.of_single_runs(charts))
        self._set_tags(self.medians_id, views.of_medians(offer.view, charts, list(ranks), self.id))
