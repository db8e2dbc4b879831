"""MLflow's client is the reference for what is written into its tables."""

import json
import re
import subprocess
import sys
from pathlib import Path

import alembic.command
import psutil
import pytest
import sqlalchemy as sql
from alembic.script import ScriptDirectory
from commands import planned
from mlflow.store.db.utils import _get_alembic_config
from mlflow.store.tracking.dbmodels.initial_models import Base as InitialBase
from servers import postgresql

from pipeline.execution.batches import failure
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.tracking import bulk, experiment
from pipeline.tracking.experiment import Experiment
from pipeline.tracking.messages import RunOffer, Start
from pipeline.tracking.schema import OtherSchema

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
LABEL = 'it\'s 100% "结果"; DROP TABLE runs; -- :a ?'


@pytest.fixture(params=sorted(bulk.DIALECTS))
def uri(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/own.db"
    else:
        with postgresql() as address:
            yield address


@pytest.fixture
def offers(released):
    """Those of real runs, and of one that failed."""
    plan = planned(*released.commands["main"])
    with Store(plan.settings.store) as store:
        addresses = StoredRuns(store, plan).addresses
        (addresses["f" * 32],) = store.add(failure(plan.cells[0], 99, "error", LABEL).line)
    return [RunOffer(key, address, LABEL, "v1", 100.0, False) for key, address in addresses.items()]


def opened(uri, name):
    return Experiment(Start(uri, name, 5, "journals"))


def read_back(own):
    """All that the client tells of each run, and its row, without the ids."""
    client, found = own._client, {}
    root = client.get_experiment(own.id).artifact_location
    for run in client.search_runs([own.id]):
        told, run_id = client.get_run(run.info.run_id).to_dictionary(), run.info.run_id
        history = {key: client.get_metric_history(run_id, key) for key in run.data.metrics}
        told["history"] = {k: [m.to_dictionary() for m in points] for k, points in history.items()}
        told["latest"] = sorted(str(metric.to_dictionary()) for metric in run.data._metric_objs)
        with experiment._engine(client).connect() as connection:
            query = sql.text("SELECT * FROM runs WHERE run_uuid = :id")
            told["row"] = connection.execute(query, {"id": run_id}).one()._asdict()
        assert str(told["info"].pop("experiment_id")) == str(told["row"].pop("experiment_id"))
        text = json.dumps(told).replace(run_id, "RUN").replace(root, "ROOT")
        found[run.data.tags[experiment.KEY]] = json.loads(text)
    return found


@pytest.mark.slow
def test_it_reads_back_as_what_the_client_writes(uri, offers, monkeypatch):
    ours = opened(uri, "bulk")
    assert ours._bulk and ours.notes == []
    monkeypatch.setattr(bulk, "changed_tables", lambda _: ["runs"])
    reference = opened(uri, "client")
    assert reference._bulk is None
    for own in (ours, reference):
        own.log(*offers)
    expected = read_back(reference)
    assert read_back(ours) == expected and len(expected) == len(offers) > 10
    assert expected["f" * 32]["data"]["tags"]["cause"] == LABEL
    assert len(expected[offers[0].key]["history"]["best_so_far"]) == 5


@pytest.mark.slow
def test_a_failed_transaction_leaves_nothing_and_two_studies_log_each_run_once(
    uri, offers, monkeypatch
):
    first, second, insert = opened(uri, "study"), opened(uri, "study"), bulk._insert

    def failing(connection, table, rows):
        insert(connection, table, rows * (2 if table.name == "latest_metrics" else 1))

    with monkeypatch.context() as patch, pytest.raises(sql.exc.IntegrityError):
        patch.setattr(bulk, "_insert", failing)
        first.log(*offers)
    assert not first._client.search_runs([first.id])
    first.log(*offers[:8])
    second.log(*offers)
    first.log(*offers)
    runs = first._client.search_runs([first.id])
    assert sorted(run.data.tags[experiment.KEY] for run in runs) == sorted(o.key for o in offers)


@pytest.mark.slow
def test_a_new_database_is_closed_before_it_gets_its_name(here, monkeypatch):
    """Windows would refuse otherwise."""
    seen = []

    def spy(rename):
        def renaming(draft, name):
            seen.append([f.path for f in psutil.Process().open_files() if f.path == str(draft)])
            return rename(draft, name)

        return renaming

    for method in ("rename", "replace"):
        monkeypatch.setattr(Path, method, spy(getattr(Path, method)))
    opened(f"sqlite:///{here.path}/mlflow.db", "study")
    assert seen == [[]]


def execute(uri, *statements):
    with sql.create_engine(uri, poolclass=sql.NullPool).begin() as connection:
        for statement in statements:
            connection.execute(sql.text(statement))


def schema_of(uri):
    inspector = sql.inspect(sql.create_engine(uri, poolclass=sql.NullPool))
    return {
        table: [column["name"] for column in inspector.get_columns(table)]
        for table in inspector.get_table_names()
    }


@pytest.mark.slow
def test_only_the_tables_that_are_written_decide_and_a_line_says_so(uri, offers):
    opened(uri, "study")
    execute(uri, "CREATE TABLE news (a INT)", "ALTER TABLE datasets ADD COLUMN later INT")
    assert opened(uri, "study")._bulk
    execute(uri, "ALTER TABLE metrics ADD COLUMN later INT")
    slow = opened(uri, "study")
    slow.log(*offers[:2])
    assert slow._bulk is None and len(slow._client.search_runs([slow.id])) == 2
    assert slow.notes == [
        "Logging is slow, since runs cannot be written in bulk: the columns of the table metrics "
        "are not those of MLflow 3.18."
    ]


def make_older(uri):
    """By MLflow's own migrations, up to the tenth before its latest."""
    scripts = ScriptDirectory(str(experiment._MIGRATIONS))
    revision = list(scripts.walk_revisions())[10].revision
    engine, config = sql.create_engine(uri, poolclass=sql.NullPool), _get_alembic_config(uri)
    InitialBase.metadata.create_all(engine)
    with engine.begin() as config.attributes["connection"]:
        alembic.command.upgrade(config, revision)


@pytest.mark.slow
def test_the_schema_of_a_database_that_exists_is_never_changed(uri):
    def refused(advice):
        before = schema_of(uri)
        with pytest.raises(OtherSchema, match=advice):
            opened(uri, "study")
        assert schema_of(uri) == before

    execute(uri, "CREATE TABLE samples (a INT)")
    refused("not MLflow's")
    make_older(uri)
    refused("older MLflow.*mlflow db upgrade")
    execute(uri, "UPDATE alembic_version SET version_num = 'of_next_year'")
    refused("newer MLflow.*pip install --upgrade mlflow")


@pytest.mark.servers
def test_a_study_says_what_to_run_on_an_older_database_and_that_works(released):
    uri = "sqlite:///lab.db"
    make_older(uri)
    before, study = Path("lab.db").read_bytes(), released.commands["designs"]
    output = released.run(*study, f"mlflow.tracking_uri={uri}")
    assert Path("lab.db").read_bytes() == before and "mlflow ui" not in output
    (advice,) = re.findall(r"mlflow db upgrade \S+", output)
    subprocess.run([sys.executable, "-m", *advice.split()], check=True)
    assert "unlogged" not in released.run(*study, f"mlflow.tracking_uri={uri}")
