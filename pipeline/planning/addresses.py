"""Checks the addresses of MLflow and Ray, as far as that can be done without asking them."""

import os
import re
from importlib.metadata import entry_points
from importlib.util import find_spec

from pipeline.errors import UserError

DEFAULT_TRACKING = "sqlite:///mlflow.db"
_BUILT_IN = r"(https?|sqlite|postgresql|mysql|mssql)(\+\w+)?://.+"


def _missing_driver(uri: str) -> str | None:
    import sqlalchemy

    try:
        sqlalchemy.make_url(uri).get_dialect().import_dbapi()
    except ImportError as error:
        package = {"psycopg2": "psycopg2-binary", "MySQLdb": "mysqlclient"}.get(error.name or "")
        return f"needs a database driver; add it with: pip install {package or error.name}"
    except (sqlalchemy.exc.ArgumentError, ValueError):
        return "is no address that SQLAlchemy knows; correct it"
    return None


def _fault(uri: str, name: str) -> str | None:
    if re.fullmatch(r"databricks(://.+)?", uri):
        mend = "whose experiments are paths; set name=/Users/YOU/NAME"
        return None if name.startswith("/") else f"is Databricks, {mend}"
    if re.fullmatch(_BUILT_IN, uri):
        return None if uri.startswith(("http", "sqlite:")) else _missing_driver(uri)
    if uri.partition(":")[0] in entry_points(group="mlflow.tracking_store").names - {"file", ""}:
        return None
    return (
        f"must be a server or a database, such as http://localhost:5000 or {DEFAULT_TRACKING}, "
        "or have the scheme of an installed MLflow plug-in"
    )


def is_inherited(uri: str) -> bool:
    return uri == os.environ.get("MLFLOW_TRACKING_URI")


def tracking_uri(given: object, name: str) -> str:
    """`name` is the study's. So that 0 or false is judged as an address, only None means none."""
    inherited = os.environ.get("MLFLOW_TRACKING_URI")
    uri = str(given) if given not in (None, "") else inherited or DEFAULT_TRACKING
    if not (fault := _fault(uri, name)):
        return uri
    if given in (None, ""):
        raise UserError(
            f"the environment's MLFLOW_TRACKING_URI, {uri}, {fault}. Or unset that variable, or "
            "give mlflow.tracking_uri or mlflow.enabled=false"
        )
    raise UserError(f"mlflow.tracking_uri {fault}")


def ray_address(given: object, enabled: bool | str) -> str | None:
    """None stands for this machine alone. `enabled` is the value of ray.enabled."""
    if enabled is False:
        if given not in (None, "", "local"):
            raise UserError("only Ray can join a cluster; leave out ray.enabled or ray.address")
        return None
    address = str(given) if given not in (None, "") else os.environ.get("RAY_ADDRESS") or "local"
    if (enabled is True or address != "local") and not find_spec("ray"):
        raise UserError(
            "Ray is not installed; add it with: pip install ray. Or compute on this machine "
            "without it: ray.enabled=false"
        )
    if address.startswith("ray://") and not find_spec("grpc"):
        raise UserError(
            f"{address} needs Ray's client; add it with: pip install 'mkoa[client]'. Or run the "
            "study on a node of the cluster, with ray.address=HOST:6379"
        )
    return None if address == "local" else address
