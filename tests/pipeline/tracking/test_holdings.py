"""A study with nothing new reads from the SQLite file that there is nothing to log."""

import mlflow
import pytest
from commands import compute_here

import pipeline
from pipeline.tracking import tracker

pytestmark = [pytest.mark.servers, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
STUDY = "algorithm=gwo,de", "suite.functions=[F1]", "seed.runs=2", "budget.iterations=5"


def test_the_logging_process_starts_only_if_something_is_missing(here, no_figures, monkeypatch):
    starts, child, database = [], tracker.Child, f"sqlite:///{here.path}/mlflow.db"
    monkeypatch.setattr(tracker, "Child", lambda *a, **k: starts.append(1) or child(*a, **k))

    def starts_logging():
        starts.clear()
        pipeline.run(*STUDY)
        return bool(starts)

    compute_here(*STUDY)
    assert starts_logging() and not starts_logging()
    assert "experiments/2/runs" in (here.path / "results/cec2017/report.html").read_text("utf-8")
    client = mlflow.MlflowClient(database)
    for experiment in "12":
        client.delete_run(client.search_runs([experiment], "run_name != 'summary'")[0].info.run_id)
        assert starts_logging() and not starts_logging()
    assert [len(client.search_runs([number])) for number in "12"] == [5, 2]  # With the summary.
    monkeypatch.setattr("pipeline.study.version", lambda _: "another MLflow")
    assert starts_logging()
