"""MLflow's own client on a database, which needs no server."""

import shutil
import sqlite3
from pathlib import Path

import pytest
from commands import planned

from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.tracking import experiment
from pipeline.tracking.experiment import Experiment
from pipeline.tracking.messages import RunOffer, Start, SummaryOffer

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def opened():
    return Experiment(
        Start(f"sqlite:///{Path.cwd()}/mlflow.db", "main", 5, "results/store/tracking")
    )


def offers(released):
    plan = planned(*released.commands["main"])
    addresses = StoredRuns(Store(plan.settings.store), plan).addresses
    return [
        RunOffer(key, address, "label", "v1", 100.0, False) for key, address in addresses.items()
    ]


def test_a_run_on_two_pages_is_neither_deleted_nor_logged_again(released, monkeypatch):
    client, other = opened()._client, iter(range(3))
    search = type(client).search_runs

    def while_another_study_writes(self, *arguments, **options):
        page = search(self, *arguments, **options)
        for _ in other:
            client.create_run("1", tags={experiment.KEY: f"other {_}"})
        return page

    monkeypatch.setattr(experiment, "PAGE", 5)
    monkeypatch.setattr(experiment, "known_runs", lambda *_: None)  # As for a server.
    monkeypatch.setattr(type(client), "search_runs", while_another_study_writes)
    own = opened()
    for offer in offers(released):
        own.log(offer)
    assert len(client.search_runs(["1"])) == len(client.search_runs(["1"], run_view_type=3)) == 20


def test_runs_of_other_code_differ_in_name_and_parameters(released):
    own, offer = opened(), offers(released)[0]
    for key in "ab":
        own.log(offer._replace(key=key * 32, version=key))
    runs = own._client.search_runs([own.id], "tags.label = 'label'")
    assert len({run.info.run_name for run in runs}) == 2
    assert {run.data.params["version"] for run in runs} == {"a", "b"}


def test_a_deleted_experiment_stays_deleted(released):
    opened()._client.delete_experiment("1")
    own = opened()
    own.log(offers(released)[0])
    assert own._client.get_experiment("1").lifecycle_stage == "deleted"
    assert len(own._client.search_runs([own.id])) == 1 and opened().id == own.id
    assert own.notes == ["The experiment main was deleted, so the runs are in main (2)."]


@pytest.mark.parametrize("bring", [shutil.move, shutil.copytree])
def test_artifacts_follow_the_folder(released, bring, tmp_path_factory, monkeypatch):
    experiment._engine(opened()._client).dispose()  # Windows moves nothing that is in use.
    monkeypatch.chdir(released.path.parent)
    monkeypatch.chdir(bring(released.path, tmp_path_factory.mktemp("new") / "place"))
    own = opened()
    own.log(SummaryOffer("k" * 32, "edition", "results/main", ["runs.csv"], "another command"))
    summaries = own._client.search_runs([own.id], "attributes.run_name = 'summary'")
    assert len(summaries) == len(list(Path("mlruns/1").glob("*/artifacts/runs.csv"))) == 2
    assert all(Path.cwd().as_posix() in run.info.artifact_uri for run in summaries)


def test_an_mlflow_whose_insides_changed_still_logs_and_says_what_it_lacks(released, monkeypatch):
    def without_the_table(_):
        raise sqlite3.OperationalError("no such table: experiments")

    monkeypatch.delattr("mlflow.utils.uri.append_to_uri_path")
    monkeypatch.setattr("pipeline.tracking.database.follow_move", without_the_table)
    monkeypatch.setattr("mlflow.__version__", "3.19.0")
    logging = opened()
    logging.log(offers(released)[0]._replace(key="a" * 32))
    assert len(logging._client.search_runs([logging.id], "tags.label = 'label'")) == 1
    slow, moved, views = logging.notes
    assert "Logging is slow" in slow and "append_to_uri_path" in slow
    assert "no such table" in moved and "made for MLflow 3.18" in views
