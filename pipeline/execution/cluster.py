"""Starts a private local Ray, or joins a cluster."""

import os
import secrets
import site
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from mkoa.core.cache import cache_folder
from mkoa.core.processes import APART
from pipeline.errors import UserError, first_line
from pipeline.execution.messages import Start
from pipeline.execution.workers import Work, Workers, WorkersFailed

START_SECONDS = 120  # Ray itself gives up sooner, unless it hangs.
CONNECT_SECONDS = 20
CLIENT_SECONDS = 120  # The head starts a process for each client, and polls for it slowly.
_CLIENT_ATTEMPTS = 4
_CLIENT_NOT_SERVED = "Initialization failure from server"
# Ray's socket paths below it must stay within 107 bytes, or 103 on macOS.
_LONGEST_FOLDER = 39 if sys.platform == "darwin" else 43
HOMES = ("HOME", "USERPROFILE")  # Windows takes its home from the second.
_RAY_PROCESS = "pipeline.execution.ray_process"
_JANITOR = Path(__file__).with_name("janitor.py")
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or, under `uv run`, Ray builds a second environment.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


@contextmanager
def private_folder() -> Iterator[Path]:
    """A short-lived folder for Ray's sockets and logs, which also serves as its home.

    Ray asks cloud metadata addresses about the machine unless its home holds a bootstrap config.
    """
    parent = cache_folder().absolute()
    if len(os.fsencode(parent / "ray-12345678")) > _LONGEST_FOLDER:
        parent = Path("/tmp" if os.name == "posix" else tempfile.gettempdir())
    parent.mkdir(parents=True, exist_ok=True)
    folder = tempfile.mkdtemp(prefix="ray-", dir=parent)
    janitor = [sys.executable, "-P", str(_JANITOR), folder, str(os.getpid())]
    with subprocess.Popen(janitor, stdin=subprocess.PIPE, **APART):
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
        yield Path(folder)


def local_environment(folder: Path) -> dict[str, str]:
    """The variables under which Ray stays on loopback and out of the user's home."""
    return _QUIET | {
        **dict.fromkeys(HOMES, str(folder)),
        "MKOA_CACHE_DIR": str(cache_folder().resolve()),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def start_local(stack: ExitStack, start: Start, meanwhile: Work) -> Workers:
    """Raises WorkersFailed if Ray does not start, and leaves nothing of it behind."""
    with ExitStack() as attempt:
        folder = attempt.enter_context(private_folder())
        variables = local_environment(folder) | {"PYTHONUSERBASE": site.getuserbase()}
        users_homes = dict.fromkeys(HOMES, str(Path.home()))
        private = start._replace(folder=str(folder), variables=start.variables | users_homes)
        workers = Workers(attempt, _RAY_PROCESS, private, variables, meanwhile)
        workers.wait_until_up(START_SECONDS)
        stack.push(attempt.pop_all())
    return workers


def _check_reachable(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    if not parts.hostname or not parts.port:
        raise ValueError("an address has the form host:port")
    socket.create_connection((parts.hostname, parts.port), timeout=4).close()


def _connect(stack: ExitStack, address: str, start: Start, meanwhile: Work) -> Workers:
    variables = _QUIET | {"RAY_NUM_REDIS_GET_RETRIES": "1"}
    with ExitStack() as attempt:
        workers = Workers(attempt, _RAY_PROCESS, start, variables, meanwhile)
        try:
            workers.wait_until_up(
                CLIENT_SECONDS if address.startswith("ray://") else CONNECT_SECONDS
            )
        except WorkersFailed as error:
            if "authentication" in f"{error} {workers.printed_errors()}".lower():
                raise WorkersFailed("the token is missing or wrong") from None
            raise
        stack.push(attempt.pop_all())
    return workers


def _connect_patiently(stack: ExitStack, address: str, start: Start, meanwhile: Work) -> Workers:
    """The process that the head starts for a client dies now and then (Ray's issue 63202)."""
    for _ in range(_CLIENT_ATTEMPTS - 1):
        try:
            return _connect(stack, address, start, meanwhile)
        except WorkersFailed as error:
            if _CLIENT_NOT_SERVED not in str(error):
                raise
        meanwhile = _nothing
    return _connect(stack, address, start, meanwhile)


def _nothing() -> None:
    """Takes the place of work that is done."""


def join(stack: ExitStack, address: str, start: Start, meanwhile: Work) -> Workers:
    try:
        if address != "auto":
            _check_reachable(address)
        return _connect_patiently(stack, address, start, meanwhile)
    except (WorkersFailed, OSError, ValueError) as error:
        cause = first_line(error)
        if _CLIENT_NOT_SERVED in cause:
            last_line = str(error).strip().splitlines()[-1]
            cause = f"its head failed {_CLIENT_ATTEMPTS} times to serve a client ({last_line})"
        raise UserError(
            f"cannot join the Ray cluster at {address}: {cause}. Check that `ray start --head` "
            "runs there and printed this address, and that this machine has the cluster's token "
            "in RAY_AUTH_TOKEN or ~/.ray/auth_token. To compute on this machine, leave ray.address "
            "and RAY_ADDRESS unset."
        ) from None
