"""Keeps MLflow's client from a database whose schema it would change.

The client upgrades a schema as soon as it is made. An older MLflow, such as a lab's own, could then
no longer open that database.
"""

from pathlib import Path

import sqlalchemy as sql
from alembic.script import ScriptDirectory

from pipeline.errors import redact
from pipeline.support.shell_text import for_shell

_DIALECTS = ("sqlite", "postgresql", "mysql", "mssql")
_ELSEWHERE = (
    "log to a new database with mlflow.tracking_uri=sqlite:///new.db, or to the server of this "
    "one with mlflow.tracking_uri=http://HOST:PORT"
)


class OtherSchema(Exception):
    """Its message says what to run instead."""


def _tables_and_revision(uri: str) -> tuple[set[str], str | None]:
    address = sql.make_url(uri)
    if address.get_backend_name() == "sqlite" and not Path(address.database or "").parent.exists():
        return set(), None
    with sql.create_engine(address, poolclass=sql.NullPool).connect() as connection:
        tables = set(sql.inspect(connection).get_table_names())
        if "alembic_version" not in tables:
            return tables, None
        return tables, connection.scalar(sql.text("SELECT version_num FROM alembic_version"))


def check(uri: str, migrations: Path) -> None:
    """`migrations` is the folder of the installed MLflow's. An empty database may be filled."""
    if uri.partition(":")[0].partition("+")[0] not in _DIALECTS:
        return
    tables, revision = _tables_and_revision(uri)
    scripts = ScriptDirectory(str(migrations))
    if not tables or revision in scripts.get_heads():
        return
    address = for_shell(redact(uri))
    if not {"experiments", "runs", "params"} <= tables:
        raise OtherSchema(
            "the database has tables that are not MLflow's, and was left as it is. Log to a new "
            "one, as with mlflow.tracking_uri=sqlite:///new.db. Or let MLflow add its tables: "
            f"mlflow server --backend-store-uri {address}"
        )
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise OtherSchema(
            "the database is that of a newer MLflow, and was left as it is. Either "
            f"{_ELSEWHERE}. Or upgrade this MLflow: pip install --upgrade mlflow"
        )
    raise OtherSchema(
        "the database is that of an older MLflow, which could not open it after an upgrade, so it "
        f"was left as it is. Either {_ELSEWHERE}. Or make a copy of it, and then upgrade it: "
        f"mlflow db upgrade {address}"
    )
