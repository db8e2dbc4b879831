"""What a study and its logging process say to each other."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from mkoa import __version__
from mkoa.core.fingerprint import digest
from pipeline.storage.store import LineAddress

ALL_RUNS = "runs"  # The key of a view.
RELEASE_MARK = f"{__version__} "  # A summary's revision starts with it.


def view_of(summary_key: str, labels: Mapping[str, str]) -> str:
    """The key of a summary's median curves."""
    return digest(summary_key, json.dumps(labels))[:12]


def medians_name(experiment: str) -> str:
    """Of the experiment beside a study's own that has its median curves."""
    return f"{experiment} medians"


def runs_page(experiment: str, view: str, charts: bool = False) -> str:
    """A new browser would land on an empty GenAI page without the workflow's type."""
    query = f"workflowType=machine_learning&viewStateShareKey={view}"
    if charts:
        query = f"compareRunsMode=CHART&{query}"
    return f"#/experiments/{experiment}/runs?{query}"


class Start(NamedTuple):
    uri: str  # It goes through the pipe, since `ps` shows arguments.
    experiment: str
    curve_points: int
    journals: str


class RunOffer(NamedTuple):
    key: str
    address: LineAddress
    label: str
    version: str
    optimum: float | None
    maximize: bool
    failed_key: str = ""  # That of an earlier failure of this run, if it is not `key`.


class SummaryOffer(NamedTuple):
    """The last offer of a study."""

    key: str  # The same for the same runs and choices of analysis.
    revision: str  # Of the code that wrote the report.
    folder: str
    files: list[str]
    command: str
    view: str = ""  # The key of its median curves; it covers the labels too.
    labels: Mapping[str, str] = {}


class TuningOffer(NamedTuple):
    key: str
    name: str
    parameters: dict[str, str]
    series: dict[str, list[float]]  # A value for each trial; NaN where it has none.


Offer = RunOffer | SummaryOffer | TuningOffer


class Opened(NamedTuple):
    experiment_id: str
    medians_id: str  # Of the experiment beside it that has the median curves.
    notes: list[str]


class Logged(NamedTuple):
    offers: int


class Trouble(NamedTuple):
    cause: str
    other_schema: bool = False  # Then `mlflow ui` must not be advised, since it would upgrade it.
