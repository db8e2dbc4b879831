"""Runs whole commands, of this checkout or of the release that it is measured against."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

RELEASE = "f3ebc75"
SECOND_RELEASE = "2b3f6f3"
UNTRACKED = "mlflow.enabled=false"
SHORT = "budget.iterations=20"
SMALL_TRACKED = "algorithm=mkoa,koa,gwo", "suite.functions=[F1,F5]", "seed.runs=5"
SMALL = *SMALL_TRACKED, UNTRACKED
Variables = Mapping[str, str]
OURS: Variables = {}
ROOT = Path(__file__).resolve().parents[1]


class Cost(NamedTuple):
    seconds: float
    driver: float  # Peak megabytes.
    logger: float


@contextmanager
def new_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name, chdir(name):
        yield Path(name)


@contextmanager
def release(commit: str = RELEASE) -> Iterator[Variables]:
    """The variables under which a command runs the release, which comes from git."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        subprocess.check_call([sys.executable, "-m", "compileall", "-q", folder])
        yield {"PYTHONPATH": folder}


@contextmanager
def running(*arguments: str, env: Variables = OURS, expect: int = 0) -> Iterator[psutil.Popen]:
    with open("log.txt", "w") as log:
        program = [sys.executable, "-m", "pipeline", *arguments]
        with psutil.Popen(program, stdout=log, stderr=log, env={**os.environ, **env}) as process:
            yield process
    output = Path("log.txt").read_text()
    if process.returncode != expect or "unlogged" in output:
        raise RuntimeError(output)


def helper(process: psutil.Process, module: str) -> list[psutil.Process]:
    return [child for child in process.children() if f"pipeline.{module}" in child.cmdline()]


def driver_of(process: psutil.Process) -> list[psutil.Process]:
    """The command's own process, and the one that talks to Ray."""
    return [process, *helper(process, "execution.ray_process")]


def command(*arguments: str, env: Variables = OURS, expect: int = 0) -> Cost:
    start, peaks = time.perf_counter(), [0, 0]
    with running(*arguments, env=env, expect=expect) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                groups = driver_of(process), helper(process, "tracking.service")
                now = [sum(member.memory_info().rss for member in group) for group in groups]
                peaks = list(map(max, peaks, now))
                process.wait(0.25)
    return Cost(time.perf_counter() - start, peaks[0] / 1e6, peaks[1] / 1e6)
