"""Commands as real processes in a user's folder."""

import os
import pickle
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import pipeline
from mkoa.core import processes
from pipeline.execution.batches import Batch
from pipeline.execution.recheck import recheck
from pipeline.execution.worker import serve
from pipeline.planning import configs
from pipeline.storage import record_format
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.matlab_choice import plan_keeping_runs
from pipeline.storage.store import Store, read
from pipeline.support.child import Child

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no such thing")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def end_group(process):
    """End a process that was started in a session of its own, with its children."""
    processes.end_group(process.pid)
    process.wait()


class Folder:
    """A user's working folder, in which commands run as real processes."""

    def __init__(self, path):
        self.path = path
        self.started = []
        self.always = []  # Overrides for every command.

    def start(self, *arguments, env=None, within=(), **options):
        log = self.path / f"command{len(self.started)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*within, sys.executable, "-m", "pipeline", *map(str, arguments), *self.always],
                cwd=self.path,
                env=os.environ | (env or {}),
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )
        process.log = log
        self.started.append(process)
        return process

    def finish(self, process, expect=0):
        code, output = process.wait(300), process.log.read_text(errors="replace")
        assert code == expect, output
        return output

    def run(self, *arguments, expect=0, **options):
        return self.finish(self.start(*arguments, **options), expect)

    def runs(self, output):
        return pd.read_csv(self.path / output / "runs.csv")

    def digests(self, output):
        runs = self.runs(output)
        return dict(
            zip(zip(runs.algorithm, runs.function, runs.run, strict=True), runs.digest, strict=True)
        )

    def stored_lines(self, store="results/store"):
        return sum(file.read_bytes().count(b"\n") for file in (self.path / store).glob("v1/*.runs"))

    def records(self, store="results/store"):
        found = Store(self.path / store).every_line()
        return [record_format.decode(line) for line in found if record_format.is_whole(line)]

    def write(self, files):
        for name, text in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_text(text, "utf-8")

    def processes(self):
        """Whatever still runs here. Ray's processes and the logger inherit the folder."""
        found = psutil.process_iter(["cwd", "cmdline", "pid"])
        return [p.info for p in found if p.info["cwd"] == str(self.path) and p.pid != os.getpid()]

    def close(self):
        for process in self.started:
            if process.poll() is None:
                end_group(process)


def planned(*overrides):
    return plan_keeping_runs(configs.compose(overrides), list(overrides))


def compute_here(*overrides, may_fail=False):
    """A study's runs by the worker's code in this process. Gives them, and how many are new."""
    plan = planned(*overrides)
    with Store(plan.settings.store) as own:
        stored = StoredRuns(own, plan)
        recheck(plan, stored)
        for run in (new := stored.missing()):
            batch = pickle.dumps(Batch(run.cell, [run.number]))
            (outcome,) = pickle.loads(serve("here", batch, None))
            assert may_fail or not outcome.fault, record_format.decode(outcome.line)["traceback"]
            stored.add((run, outcome.line, outcome.variant))
        return [read(stored.addresses[key]) for key in stored.runs], len(new)


def study(*overrides):
    """A whole study in this process, without Ray or MLflow."""
    arguments = "seed.runs=3", *overrides, "mlflow.enabled=false"
    compute_here(*arguments)
    return pipeline.run(*arguments)


@contextmanager
def figures_skipped():
    """Saving them takes most of a small report's time, and other tests look at them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "pipeline.report.figures.figure_writer.Child", lambda _: Child("no_such_module")
        )
        patch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.touch())
        yield


def missing(program):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is missing")
