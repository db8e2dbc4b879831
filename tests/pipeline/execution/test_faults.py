import os
import signal
import time
from contextlib import suppress

import psutil
import pytest
from commands import Folder, wait_for
from servers import assert_logged_once, logged

pytestmark = pytest.mark.servers
SLOW = """
import random, time
import numpy as np

def slow(fun, bounds, budget, rng):
    time.sleep(0.1)
    fun(np.random.uniform(*bounds.T) * random.random())
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))
"""
STUDY = (
    "algorithm=slow.py",
    "suite.dim=10",
    "suite.functions=[F5]",
    "budget.evaluations=200",
    "seed.runs=120",
)
UNTRACKED = "mlflow.enabled=false"
OUTPUT = "results/cec2017"
# For faults of the driver, in which the kind of workers plays little part.
long_on_ray = pytest.mark.parametrize(
    "folder", [pytest.param("ray", marks=pytest.mark.long), "pool"], indirect=True
)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("undisturbed"))
    (folder.path / "slow.py").write_text(SLOW)
    folder.run(*STUDY, UNTRACKED)
    return folder.digests(OUTPUT)


@pytest.fixture(params=["ray", "pool"])
def folder(folder, request):
    (folder.path / "slow.py").write_text(SLOW)
    on_ray = request.param == "ray"
    folder.always = [f"ray.enabled={str(on_ray).lower()}"]
    # What the command lines of a first process, and of a busy worker, have in them.
    folder.first, folder.worker = ("gcs_server", "run_batch") if on_ray else ("spawn_main",) * 2
    return folder


def under_way(folder, *extra):
    before, process = folder.stored_lines(), folder.start(*STUDY, *extra)
    wait_for(lambda: folder.stored_lines() >= before + 6)
    return process


def test_signals_lose_nothing_and_leave_nothing(folder, undisturbed):
    for number, code in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        for moment in ("starting", "computing"):
            process = under_way(folder) if moment == "computing" else folder.start(*STUDY)
            wait_for(lambda: any(folder.first in "".join(p["cmdline"]) for p in folder.processes()))
            (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
            assert "Traceback" not in folder.finish(process, code)
            wait_for(lambda: not folder.processes(), 20)
            assert not (folder.path / OUTPUT / "report.html").exists()
    stored = folder.stored_lines()
    assert f"{stored} stored" in folder.run(*STUDY)
    assert folder.digests(OUTPUT) == undisturbed and folder.stored_lines() == 120
    assert_logged_once(f"sqlite:///{folder.path}/mlflow.db", "cec2017", folder.runs(OUTPUT))


def test_killed_and_terminated_workers(folder, undisturbed):
    process = under_way(folder, UNTRACKED)

    def busy_workers():
        with suppress(psutil.Error):
            return [
                p
                for p in psutil.Process(process.pid).children(True)
                if folder.worker in "".join(p.cmdline())
            ]

    wait_for(busy_workers)[0].kill()
    time.sleep(2)
    wait_for(busy_workers)[0].terminate()
    folder.finish(process)
    assert folder.digests(OUTPUT) == undisturbed


@long_on_ray
def test_a_full_disk_then_a_damaged_store(folder, undisturbed):
    process = under_way(folder, UNTRACKED)
    (file,) = folder.path.glob("results/store/v1/*.runs")
    psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (file.stat().st_size + 30_000,) * 2)
    output = folder.finish(process, 2)
    assert "Free some disk space" in output and "Traceback" not in output
    wait_for(lambda: not folder.processes(), 20)
    stored = folder.stored_lines()
    with file.open("r+b") as damaged:
        damaged.write(bytes(100))
    assert f"{stored - 1} stored" in folder.run(*STUDY, UNTRACKED)
    assert folder.digests(OUTPUT) == undisturbed


@long_on_ray
def test_two_studies_at_once(folder, undisturbed):
    for process in [folder.start(*STUDY) for _ in range(2)]:
        assert "unlogged" not in folder.finish(process)
    assert folder.digests(OUTPUT) == undisturbed
    assert_logged_once(f"sqlite:///{folder.path}/mlflow.db", "cec2017", folder.runs(OUTPUT))


FAILING = """
import os, signal, time

def unless_mended(action):
    def search(fun, bounds, budget, rng):
        fun(bounds[:, 0])
        if not os.path.exists("mended"):
            action()
    return search

def deaf():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    time.sleep(600)

raises = unless_mended(lambda: 1 / 0)
crashes = unless_mended(lambda: os._exit(1))
sleeps = unless_mended(lambda: time.sleep(600))
hangs = unless_mended(deaf)
killed = unless_mended(lambda: os.kill(os.getpid(), signal.SIGKILL))
greedy = unless_mended(lambda: bytearray(10**15))
"""


def test_failing_runs_are_recorded_and_retried(folder):
    (folder.path / "bad.py").write_text(FAILING)
    names = ",".join(
        f"bad.py:{name}" for name in ("hangs", "raises", "crashes", "sleeps", "killed", "greedy")
    )
    study = f"algorithm=gwo,{names}", "suite.functions=[F1]", "seed.runs=1", "time_limit=1"
    output = folder.run(*study, expect=1)
    assert (
        "lambda: 1 / 0" in output
        and "4 runs failed" in (folder.path / OUTPUT / "report.html").read_text()
    )
    runs = folder.runs(OUTPUT)
    assert runs.status.tolist() == ["ok", "crashed", "error", "crashed", "timeout", "lost", "lost"]
    assert runs.cause[-2:].str.contains("memory").all() and "The machine ended 2 runs" in output
    assert "killed" not in (folder.path / OUTPUT / "tables/ranking.csv").read_text()
    database = f"sqlite:///{folder.path}/mlflow.db"
    assert sorted(run.info.status for run in logged(database, "cec2017")[1]) == ["FAILED"] * 6 + [
        "FINISHED"
    ]
    (folder.path / "mended").touch()
    assert "1 stored, 6 to compute" in folder.run(*study)
    assert [run.info.status for run in logged(database, "cec2017")[1]] == ["FINISHED"] * 7


def test_a_hopeless_study_stops_early(folder):
    (folder.path / "bad.py").write_text(FAILING)
    folder.run(
        "algorithm=bad.py:raises",
        "suite.functions=[F1,F3]",
        "seed.runs=500",
        "ray.num_cpus=1",
        UNTRACKED,
        expect=1,
    )
    counts = folder.runs(OUTPUT).status.value_counts()
    assert counts.error + counts.skipped == 1000 and 10 <= counts.error < 30


@long_on_ray
def test_a_driver_without_memory_says_so(folder):
    process = under_way(folder, UNTRACKED)
    driver = psutil.Process(process.pid)
    driver.rlimit(psutil.RLIMIT_AS, (driver.memory_info().vms + 2_000_000,) * 2)
    output = folder.finish(process, 2)
    assert "ran out of memory" in output and "Traceback" not in output
    assert folder.stored_lines() > 6
