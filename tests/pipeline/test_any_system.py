"""Whole commands that work on Windows too, in a folder whose name has a space and Chinese."""

import os
import sys
import tarfile
from contextlib import suppress

import psutil
import pytest
from commands import DATA, Folder, wait_for
from servers import assert_logged_once

from mkoa.adapters.matlab import installed
from pipeline.usercode.paths import in_copy, original_of

pytestmark = [pytest.mark.servers, pytest.mark.windows]
UNTRACKED = "mlflow.enabled=false"
MINE = """
import time
import numpy as np

def 搜索(fun, bounds, budget, rng):
    time.sleep(0.2)
    fun(rng.uniform(bounds[:, 0], bounds[:, 1], (budget, len(bounds))))

def looped(fun, bounds, budget, rng):
    for _ in range(budget):
        fun(bounds[:, 0] + rng.random(len(bounds)) * (bounds[:, 1] - bounds[:, 0]))

def sleeps(fun, bounds, budget, rng):
    time.sleep(600)

def spins(fun, bounds, budget, rng):
    while True:
        pass
"""
SIMULATED = """
from pathlib import Path
import mkoa, numpy as np

def value(x):
    Path("point.txt").write_text(repr(float(x[0])))
    centre = np.loadtxt(Path(__file__).with_name("数据 1.txt"))
    return abs(float(Path("point.txt").read_text()) - centre)

峰 = mkoa.Problem(value, [(0, 9)])
"""
SMALL = "suite.dim=10", "suite.functions=[F1]", "budget.evaluations=100"


@pytest.fixture
def folder(tmp_path):
    own = Folder(tmp_path / "我的 研究")
    own.write({"代码/算法.py": MINE, "代码/模型.py": SIMULATED, "代码/数据 1.txt": "3"})
    yield own
    own.close()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_runs_that_linux_stored_are_found_and_give_the_same_bits(folder):
    with tarfile.open(DATA / "release-f3ebc75.tar.xz") as archive:
        archive.extractall(folder.path, filter="data")
    folder.run("rerun", "results/main", "store=anew", "output=here", UNTRACKED)
    then, now = folder.digests("results/main"), folder.digests("here")
    built_in = [key for key in then if key[0] in ("mkoa", "gwo")]
    assert built_in and all(now[key] == then[key] for key in built_in)


def test_a_killed_study_goes_on_and_is_logged_reported_and_verified(folder):
    study = 'algorithm="代码/算法.py:搜索",gwo', *SMALL, "seed.runs=30", 'name="结果 1"'
    process = folder.start(*study)
    wait_for(lambda: folder.stored_lines() > 4)
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    assert len(family) > 2
    wait_for(lambda: not any(map(is_alive, family)), 30)
    stored = folder.stored_lines()
    assert stored < 60 and f"{stored} stored" in folder.run(*study)
    output = "results/结果_1"
    assert_logged_once(f"sqlite:///{folder.path}/mlflow.db", "结果 1", folder.runs(output))
    assert "Every bit matches" in folder.run("verify", output, "--sample", "6")
    assert "\\u2212" not in folder.run("report", output, "analysis.alpha=0.01")


def test_a_compiled_algorithm_beside_imported_runs(folder):
    rows = [f"别的,F1,{run},{run}e30" for run in (1, 2, 3)]
    folder.write({"外部 结果.csv": "\n".join(["algorithm,function,run,error", *rows])})
    study = 'algorithm="代码/算法.py:looped"', "algorithm.compile=true", *SMALL, "seed.runs=3"
    folder.run(*study, 'compare_with=["外部 结果.csv"]', UNTRACKED)
    runs = folder.runs("results/cec2017")
    assert runs.algorithm.value_counts().to_dict() == {"looped": 3, "别的": 3}
    assert (runs.evaluations[:3] == 100).all()


def test_each_run_has_a_folder_with_its_data(folder):
    study = 'suite="代码/模型.py"', "algorithm=de", "budget.evaluations=200", "seed.runs=4"
    for centre in (3, 7):
        folder.write({"代码/数据 1.txt": str(centre)})
        assert "0 stored" in folder.run(*study, "run_folders=true", UNTRACKED)
        assert [r["x"][0] for r in folder.records()[-4:]] == pytest.approx([centre] * 4, abs=0.5)
    assert not (folder.path / "point.txt").exists()


def test_the_time_limit_interrupts_what_never_evaluates(folder):
    names = ",".join(f'"代码/算法.py:{name}"' for name in ("sleeps", "spins"))
    folder.run(f"algorithm={names},gwo", *SMALL, "seed.runs=1", "time_limit=1", UNTRACKED, expect=1)
    runs = folder.runs("results/cec2017")
    assert runs.status.tolist() == ["timeout", "timeout", "ok"] and (runs.seconds < 4).all()


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file in place")
def test_an_open_workbook_leaves_the_old_report_whole(folder):
    study = "algorithm=gwo,de", *SMALL, UNTRACKED
    folder.run(*study, "seed.runs=2")
    with (folder.path / "results/cec2017/tables.xlsx").open("rb"):
        assert "is open in another program" in folder.run(*study, "seed.runs=3", expect=2)
    assert len(folder.runs("results/cec2017")) == 4
    assert (folder.path / "results/cec2017/report.html").exists()


@pytest.mark.skipif(os.name != "nt", reason="only Windows has drives")
@pytest.mark.parametrize(
    ("path", "copy"), [(r"D:\a\b", r"C:\t\D\a\b"), (r"\\lab\share\a", r"C:\t\UNC\lab\share\a")]
)
def test_a_copy_holds_every_drive(path, copy):
    assert in_copy(r"C:\t", path) == copy and original_of(r"C:\t", copy) == path


@pytest.mark.skipif(os.name != "nt", reason="these are the places of Windows")
def test_the_newest_matlab_and_octave_are_found_where_installers_put_them(folder, monkeypatch):
    matlabs = [f"MATLAB/{name}/bin/matlab.exe" for name in ("R2023b", "R2024a")]
    octaves = [f"GNU Octave/Octave-{v}/mingw64/bin/octave-cli.exe" for v in ("9.4.0", "10.1.0")]
    folder.write(dict.fromkeys([*matlabs, *octaves], ""))
    monkeypatch.setenv("PROGRAMFILES", str(folder.path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(installed, "_registered_matlabs", list)
    assert installed.find("matlab").path == str(folder.path / matlabs[1])
    assert installed.find("octave").path == str(folder.path / octaves[1])
