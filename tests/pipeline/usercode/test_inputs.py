"""A run is computed again exactly when something that it loaded or opened has changed."""

import os
import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from commands import compute_here, planned

from pipeline.cli import main
from pipeline.errors import UserError

pytestmark = pytest.mark.usefixtures("here")
STUDY = "algorithm=random", "seed.runs=2", "budget.evaluations=3"
PROBLEM = """
import glob, importlib, os, pkgutil, runpy, shutil, subprocess, sys, tempfile
from pathlib import Path
from tempfile import TemporaryDirectory
import mkoa, numpy as np, pandas as pd
SHOW = "type" if os.name == "nt" else "cat"
{top}

def value(x):
    {late}
    return {value}

problem = mkoa.Problem(value, [(0, 1)])
"""
MODULE = "V = {}\n"
NUMBA = "from numba import njit\n{}\n@njit(cache=True)\ndef compiled():\n    return {}"
# The file that decides the value, and how the problem in pkg/problem.py gets at it.
CASES = {
    "package": ("pkg/ops.py", {"top": "from pkg.ops import V"}),
    "relative": ("pkg/ops.py", {"top": "from .ops import V"}),
    "relative, late": ("pkg/sub/ops.py", {"late": "from .sub.ops import V"}),
    "sys.path": ("lib/ops.py", {"top": "sys.path.insert(0, 'lib'); from ops import V"}),
    "by name, late": ("pkg/ops.py", {"value": "importlib.import_module('ops').V"}),
    "run by path": ("lib/ops.py", {"top": "V = runpy.run_path('lib/ops.py')['V']"}),
    "data": ("v.txt", {"top": "V = np.loadtxt('v.txt')"}),
    "data, late": ("v.txt", {"value": "pd.read_csv('v.txt', header=None)[0][0]"}),
    "beside it": ("pkg/v.txt", {"value": "float(Path(__file__).with_name('v.txt').read_text())"}),
    "above": ("../v.txt", {"value": "float(open('../v.txt').read())"}),
    "for updating": ("v.txt", {"value": "float(open('v.txt', 'r+').read())"}),
    "copied aside": (
        "v.txt",
        {"late": "with TemporaryDirectory() as d: V = np.loadtxt(shutil.copy('v.txt', d))"},
    ),
    "a package's data": (
        "lab/v.txt",
        {"top": "import lab.ops", "value": "float(pkgutil.get_data('lab.ops', 'v.txt'))"},
    ),
    "numba, helper": (
        "pkg/ops.py",
        {"top": NUMBA.format("from ops import V", "V"), "value": "compiled()"},
    ),
    "numba, data": (
        "v.txt",
        {"top": NUMBA.format("A = np.loadtxt('v.txt', ndmin=1)", "A[0]"), "value": "compiled()"},
    ),
}


def problem(top="", late="pass", value="V"):
    return PROBLEM.format(top=top, late=late, value=value)


def result(*overrides):
    time.sleep(0.03)  # A file that is newer counts as written by the run.
    records, new = compute_here(*STUDY, "trial.recheck=false", *overrides)  # The watch alone.
    (best,) = {record["best"] for record in records}
    return best, new


@pytest.mark.parametrize("init", [True, False], ids=["package", "folder"])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_an_edit_is_noticed(here, case, init, monkeypatch):
    file, parts = CASES[case]
    here.path /= "study"
    here.write({"lab/ops.py": ""})
    here.write({"pkg/problem.py": problem(**parts)} | ({"pkg/__init__.py": ""} if init else {}))
    monkeypatch.chdir(here.path)
    for value, new in ((1, 2), (1, 0), (2, 2), (1, 0)):
        here.write({file: MODULE.format(value) if file.endswith(".py") else str(value)})
        os.utime(here.path / file, (0, 0))  # Neither time nor size shows the edit.
        assert result("suite=pkg/problem.py") == (value, new)


def test_a_file_that_appears_is_noticed(here):
    value = "os.path.exists('extra.txt') + sum(np.loadtxt(f) for f in glob.glob('parts/*.txt'))"
    here.write({"p.py": problem(value=value), "parts/a.txt": "10"})
    assert result("suite=p.py") == (10, 2)
    here.write({"parts/b.txt": "100"})
    assert result("suite=p.py") == (110, 2)
    here.write({"parts/notes.md": "", "unrelated.txt": ""})
    assert result("suite=p.py") == (110, 0)
    here.write({"extra.txt": ""})
    assert result("suite=p.py") == (111, 2)


@pytest.mark.parametrize(
    "look",
    ["len(glob.glob('a/1/v'))", "os.access('a/1/v', os.R_OK)", "len(glob.glob('a/*/v')) - 1"],
)
def test_any_way_of_looking_for_a_file_counts(here, look):
    here.write({"p.py": problem(value=f"0 + {look}"), "a/0/v": ""})
    assert result("suite=p.py") == (0, 2)
    here.write({"a/1/v": ""})
    assert result("suite=p.py") == (1, 2)


@pytest.mark.parametrize("name", ["v.txt", ".config/v.txt"])
def test_a_file_from_the_future_or_among_settings_is_an_input(here, name, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(here.path))
    here.write({"p.py": problem(value=f"np.loadtxt('{name}')")})
    for value in (1, 2):
        here.write({name: str(value)})
        os.utime(name, (time.time() + 9999,) * 2)
        assert result("suite=p.py") == (value, 2)


def test_code_without_inputs_has_none(here):
    top = "HERE = Path(__file__).resolve().parent; os.makedirs('out', exist_ok=True)"
    top += "; import matplotlib"
    here.write({"p.py": problem(top, value="1")})
    assert planned("suite=p.py").cells[0].problem.script.files == {}
    records, _ = compute_here(*STUDY, "suite=p.py")
    assert not any(records[0]["inputs"].values()) and not records[0]["variant"]


@pytest.mark.parametrize("address", ["'v.db'", "'file:v.db?mode=ro', uri=True"])
def test_a_database_is_an_input(here, address):
    value = f"sqlite3.connect({address}).execute('PRAGMA user_version').fetchone()[0]"
    here.write({"p.py": problem("import sqlite3", value=value)})
    for version in (1, 2):
        with closing(sqlite3.connect("v.db")) as database:
            database.execute(f"PRAGMA user_version = {version}")
        assert result("suite=p.py") == (version, 2)


def test_files_that_a_run_writes_are_no_inputs(here):
    late = """
    print(x, file=open("log.txt", "a")); open("log.txt").read()
    with tempfile.TemporaryDirectory() as d: np.savetxt(f"{d}/t", [1]); np.loadtxt(f"{d}/t")
    Path("in.txt").write_text("7"); subprocess.run(f"{SHOW} in.txt > out.txt", shell=True)
    """.strip()
    here.write({"p.py": problem(late=late, value="np.loadtxt('out.txt')"), "out.txt": "old"})
    assert result("suite=p.py") == (7, 2)
    here.write({"log.txt": "", "in.txt": "1", "out.txt": "2"})
    assert result("suite=p.py") == (7, 0)


def test_what_cannot_be_seen_can_be_named(here):
    here.write({"p.py": problem(value="float(subprocess.getoutput(f'{SHOW} model{os.sep}v'))")})
    for value, new in ((1, 2), (1, 0), (2, 2)):
        here.write({"model/v": str(value)})
        assert result("suite=p.py", "inputs=[model]") == (value, new)
    with pytest.raises(UserError, match="matches no file"):
        planned("suite=p.py", "inputs=[absent*]")


def test_copies_of_one_script_keep_their_own_data_and_a_moved_folder_its_runs(here, monkeypatch):
    text = problem(value="np.loadtxt(Path(__file__).with_name('v.txt'))")
    here.write({"a/one/p.py": text, "a/one/v.txt": "1", "a/two/p.py": text, "a/two/v.txt": "2"})
    monkeypatch.chdir("a")
    assert [result(f"suite={name}/p.py") for name in ("one", "two")] == [(1, 2), (2, 2)]
    monkeypatch.chdir("..")
    monkeypatch.chdir(shutil.move(here.path / "a", here.path / "b"))
    assert [result(f"suite={name}/p.py") for name in ("one", "two")] == [(1, 0), (2, 0)]


def test_a_built_in_algorithm_that_the_code_calls_is_an_input(here):
    here.write({"p.py": problem(value="mkoa.minimize(sum, [(1, 2)], method='de', maxfev=1).nfev")})
    records, _ = compute_here(*STUDY, "suite=p.py")
    assert list(records[0]["inputs"]) == ["mkoa:algorithm de"] and result("suite=p.py") == (1, 0)


def test_a_vectorised_problem_of_rows_is_refused_before_any_work(here):
    rows = "mkoa.Problem(lambda x: x.sum(axis=1), [(0, 1)] * 30, vectorized=True)"
    here.write({"p.py": f"import mkoa\np = {rows}"})
    with pytest.raises(UserError, match="points are the columns"):
        planned("suite=p.py")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"# \xc2\xe0\xf1\n", "line 1, is not UTF-8"),
        (b"\n\n\nx = '\xe9'", "line 4, is not UTF-8"),
        (b"\n\0", "line 2"),
    ],
)
def test_a_file_that_is_no_text_is_refused_with_its_line(here, text, message, capsys):
    (here.path / "mine.py").write_bytes(text)
    assert main(["check", "mine.py"]) == 2 and message in capsys.readouterr().err


def test_a_library_may_announce_a_removal_without_a_folder(here):
    """As filelock does on Windows."""
    late = "sys.audit('os.remove', 'gone.lock', None)"
    here.write({"problem.py": PROBLEM.format(top="", late=late, value="7")})
    records, _ = compute_here("suite=problem.py", *STUDY)
    assert [record["best"] for record in records] == [7, 7]
