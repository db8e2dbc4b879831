"""The workers of a study: a private local Ray, or a cluster."""

import math
import os
import pickle
import secrets
import site
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from mkoa.core.jit import cache_folder
from pipeline.errors import RESUME, UserError
from pipeline.execution.batches import Batch
from pipeline.execution.cores import usable_cores
from pipeline.execution.messages import (
    Cores,
    Death,
    Done,
    Printed,
    Refused,
    Share,
    Start,
    Submit,
    Trouble,
)
from pipeline.support.child import APART, Child, Ended
from pipeline.support.environment import signature

CONNECT_SECONDS = 20
CLIENT_SECONDS = 120  # The head starts a process for each client, and polls for it slowly.
# Ray's socket paths below it must stay within 107 bytes, or 103 on macOS.
_LONGEST_FOLDER = 39 if sys.platform == "darwin" else 43
HOMES = ("HOME", "USERPROFILE")  # Windows takes its home from the second.
Work = Callable[[], object]
_JANITOR = Path(__file__).with_name("janitor.py")
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or, under `uv run`, Ray builds a second environment.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


class _RayFailed(Exception):
    pass


class Workers:
    """Submits batches, and collects their answers."""

    def __init__(self, child: Child, can_grow: bool) -> None:
        self._child, self._numbers, self.can_grow = child, count(), can_grow
        self.cores = -1  # Until Ray is up.

    def share(self, bundle: bytes) -> None:
        self._child.send(Share(bundle))

    def submit(self, batch: Batch, with_files: bool) -> int:
        number = next(self._numbers)
        self._child.send(Submit(number, pickle.dumps(batch), with_files, batch.alone))
        return number

    def finished(self) -> Iterator[tuple[int, Any]]:
        """Wait up to half a second, and give each batch that has ended, with its answer."""
        try:
            for message in self._child.receive(0.5):
                match message:
                    case Cores(total):
                        if total == 0 and self.cores != 0:
                            print(
                                "The cluster has no cores; waiting for nodes to join.", flush=True
                            )
                        self.cores = total
                    case Printed(text, error):
                        (sys.stderr if error else sys.stdout).write(text)
                    case Trouble(cause):
                        raise _RayFailed(cause)
                    case Done(_, Refused(how)):
                        raise UserError(
                            f"refused {how}. Install the same code and versions on every node, "
                            "restart Ray there, and repeat the command; none of that worker's "
                            "results were kept."
                        )
                    case Done(number, Death() as death):
                        yield number, death
                    case Done(number, bytes() as answer):
                        yield number, pickle.loads(answer)
        except Ended:
            raise _RayFailed("its process ended") from None

    def wait_for_ray(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.cores < 0:
            if time.monotonic() > deadline:
                raise _RayFailed(f"no Ray answered within {seconds:.0f} s")
            list(self.finished())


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


def _launch(
    stack: ExitStack, start: Start, variables: dict[str, str], seconds: float, meanwhile: Work
) -> Workers:
    errors = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    child = Child("pipeline.execution.ray_process", variables, errors)
    stack.callback(child.close, 5)
    child.send(start)
    workers = Workers(child, can_grow=start.address is not None)
    meanwhile()
    try:
        workers.wait_for_ray(seconds)
    except _RayFailed as failure:
        errors.seek(0)
        if "authentication" in f"{failure} {errors.read()!r}".lower():
            raise _RayFailed("the token is missing or wrong") from None
        raise
    return workers


def _start(stack: ExitStack, start: Start, meanwhile: Work) -> Workers:
    folder = stack.enter_context(private_folder())
    variables = local_environment(folder) | {"PYTHONUSERBASE": site.getuserbase()}
    try:
        return _launch(stack, start._replace(folder=str(folder)), variables, math.inf, meanwhile)
    except _RayFailed as failure:
        raise UserError(
            f"the local Ray did not start: {failure}\nCheck the free memory and the free space "
            f"in {folder.parent}, and repeat the command."
        ) from None


def _connect(stack: ExitStack, address: str, start: Start, meanwhile: Work) -> Workers:
    """Ray itself would go on trying for minutes."""
    try:
        if address != "auto":
            parts = urlsplit(address if "://" in address else f"//{address}")
            if not parts.hostname or not parts.port:
                raise ValueError("an address has the form host:port")
            socket.create_connection((parts.hostname, parts.port), timeout=4).close()
        seconds = CLIENT_SECONDS if address.startswith("ray://") else CONNECT_SECONDS
        variables = _QUIET | {"RAY_NUM_REDIS_GET_RETRIES": "1"}
        return _launch(stack, start, variables, seconds, meanwhile)
    except (_RayFailed, OSError, ValueError) as error:
        cause = str(error).strip().split("\n")[0].rstrip(".")
        raise UserError(
            f"cannot join the Ray cluster at {address}: {cause}. Check that `ray start --head` "
            "runs there and printed this address, and that this machine has the cluster's token "
            "in RAY_AUTH_TOKEN or ~/.ray/auth_token. For a local Ray, leave ray.address and "
            "RAY_ADDRESS unset."
        ) from None


@contextmanager
def workers(
    address: str | None, num_cpus: int | None, show_output: bool, meanwhile: Work = lambda: None
) -> Iterator[Workers]:
    """Ray for as long as the block runs. `show_output` passes on what users' code prints.

    `meanwhile` is called while Ray starts.
    """
    homes = {} if address else dict.fromkeys(HOMES, str(Path.home()))
    start = Start(address, None, num_cpus or usable_cores(), homes, signature(), show_output)
    with ExitStack() as stack:
        join = partial(_connect, stack, address) if address else partial(_start, stack)
        ready = join(start, meanwhile)
        try:
            yield ready
        except _RayFailed as failure:
            mend = "Start the cluster's head again" if address else "Check the free memory"
            raise UserError(f"Ray was lost: {failure}. {mend}. {RESUME}") from None
