"""Logging to a database."""

import time
from unittest.mock import patch

from benchmarks.commands import UNTRACKED, command, new_folder
from benchmarks.measure import Rows, more
from pipeline.planning import configs
from pipeline.planning.plan import make_plan
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.tracking import bulk
from pipeline.tracking.messages import RunOffer, Start


def _rate(offers: list[RunOffer], uri: str) -> float:
    from pipeline.tracking.experiment import Experiment

    experiment = Experiment(Start(uri, "study", 100, "journals"))
    start = time.perf_counter()
    for first in range(0, len(offers), experiment.at_once):
        experiment.log(*offers[first : first + experiment.at_once])
    return len(offers) / (time.perf_counter() - start)


def database() -> Rows:
    """From the store to SQLite, with 100 points of each curve. The client logs a tenth."""
    study = ["algorithm=gwo", "suite.functions=[F1,F5]", "seed.runs=2500", UNTRACKED]
    with new_folder() as folder:
        command(*study)
        plan = make_plan(configs.compose(study), study)
        addresses = StoredRuns(Store(plan.settings.store), plan).addresses
        offers = [
            RunOffer(key, address, "gwo", "1", 100.0, False) for key, address in addresses.items()
        ]
        ours = _rate(offers, f"sqlite:///{folder}/bulk.db")
        with patch.object(bulk, "DIALECTS", set()):
            peer = _rate(offers[::10], f"sqlite:///{folder}/client.db")
    yield more("Runs logged to SQLite; through MLflow's client", ours, peer, 20)
