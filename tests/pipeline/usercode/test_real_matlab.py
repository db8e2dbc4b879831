"""What differs in MATLAB itself, through a launcher of its name that starts Octave."""

import json
import os
import sys
from pathlib import Path

import commands
import pytest
from commands import compute_here, planned

from mkoa import minimize
from mkoa.adapters.matlab import errors, installed, interpreter
from pipeline.execution import placement
from pipeline.planning.plan import make_plan

# It takes MATLAB's options, notes each start, and has a startup.m that leaves the folder.
LAUNCHER = """#!/bin/sh
[ "$1 $2" = "-singleCompThread -batch" ] || exit 9
home=$(dirname "$0")
echo >> "$home/starts"
[ -e "$home/unlicensed" ] && { echo "License checkout failed. Error -15"; exit 1; }
sleep "${START_SECONDS:-0}"
exec octave-cli --norc --quiet --path "$home/toolbox" --eval "cd /; $3"
"""
VERSION = "function text = version(varargin)\ntext = '24.2.0.27 (R2024b)';\n"
PLAIN = "function plain(N, T, lb, ub, dim, fobj)\nfor t = 1:T, fobj(lb + rand * (ub - lb)); end\n"
STUDY = "suite.dim=10", "suite.functions=[F1]", "seed.runs=2", "budget.iterations=3"
STUDY += "mlflow.enabled=false", "ray.num_cpus=1"


@pytest.fixture
def matlab(here, octave, monkeypatch):
    """Its folder, which is first on the PATH."""
    here.write({"lab/bin/matlab": LAUNCHER, "lab/bin/toolbox/version.m": VERSION})
    here.write({"code/plain.m": PLAIN, "lab/bin/starts": ""})
    folder = here.path / "lab/bin"
    (folder / "matlab").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    yield folder
    interpreter.close_idle()


def starts(matlab):
    return (matlab / "starts").read_text().count("\n")


@pytest.mark.servers
def test_matlab_comes_first_unless_the_study_has_runs_from_octave(here, matlab):
    study = "algorithm=code/plain.m", *STUDY
    assert "in GNU Octave" in here.run(*study, "matlab=octave")
    output = here.run(*study, "seed.runs=3")
    assert "stays with Octave" in output and "2 stored, 1 to compute" in output
    assert "Every bit matches" in here.run("verify", "results/cec2017") and starts(matlab) == 0
    assert "0 stored" in here.run(*study, "matlab=matlab")
    output = here.run(*study, "seed.base=5")
    assert "in MATLAB 24.2.0.27" in output and "stays with" not in output
    manifest = json.loads((here.path / "results/cec2017/manifest.json").read_text())
    assert manifest["jobs"][0]["matlab"] == "matlab"


@pytest.mark.servers
def test_runs_that_a_release_stored_without_a_version_are_kept(here, matlab):
    study = "algorithm=code/plain.m", *STUDY
    as_released = {"MKOA_MATLAB_WITHOUT_VERSION": "true", "MKOA_MATLAB": "matlab"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in as_released.items():
            patch.setenv(name, value)
        patch.setattr(commands, "plan_keeping_runs", make_plan)
        compute_here(*study)
    output = here.run(*study, "seed.runs=3")
    assert "2 stored, 1 to compute" in output and "did not know this MATLAB's version" in output


@pytest.mark.servers
def test_no_start_counts_against_the_time_limit(here, matlab):
    """This file swallows the end of its budget, so its interpreter is ended and started again."""
    (matlab.parent / "VersionInfo.xml").write_text("<version>24.2</version>")
    body = "for t = 1:MaxFEs + 9, try, fobj(lb); catch, end, end"
    here.write({"deaf/deaf.m": f"function deaf(N, MaxFEs, lb, ub, dim, fobj)\n{body}\n"})
    study = "algorithm=deaf/deaf.m", *STUDY, "time_limit=1.5", "trial.enabled=false"
    here.run(*study, env={"START_SECONDS": "2"})
    assert starts(matlab) > 1 and (here.runs("results/cec2017").seconds < 1.5).all()


@pytest.mark.servers
def test_the_trial_and_a_worker_start_one_each_even_if_a_call_fails(here, matlab):
    (matlab.parent / "VersionInfo.xml").write_text("<version>24.2</version>")
    here.write({"code/plain.m": PLAIN.replace("fobj(lb + ", "x(1) = lb; fobj(ones(1, dim) + ")})
    assert "given two numbers" in here.run("algorithm=code/plain.m", *STUDY)
    assert starts(matlab) == 2


@pytest.mark.servers
@pytest.mark.parametrize("transport", ["", "files"])
def test_what_it_prints_before_it_connects_is_shown(matlab, monkeypatch, transport):
    monkeypatch.setenv("MKOA_MATLAB_TRANSPORT", transport)
    (matlab / "unlicensed").touch()
    with pytest.raises(errors.MatlabError, match=r"did not start \(code 1\). License checkout"):
        minimize(sum, [(0, 1)], method="code/plain.m")


@pytest.mark.parametrize(("kind", "workers"), [("matlab", 4), ("octave", 8)])
def test_through_files_a_run_in_matlab_gets_two_cores(matlab, monkeypatch, kind, workers):
    (matlab.parent / "VersionInfo.xml").write_text("<version>24.2</version>")
    monkeypatch.setenv("MKOA_MATLAB_TRANSPORT", "files")
    monkeypatch.setattr(placement, "usable_cores", lambda: 8)
    plan = planned("algorithm=code/plain.m", f"matlab={kind}")
    assert placement.Placement(plan, 99).text().startswith(f"{workers} local")


def test_errors_are_known_in_any_language(tmp_path):
    text = "MATLAB:UndefinedFunction\n未定义与 'double' 类型的输入参数相对应的函数 'normr'。"
    assert "toolbox that has normr" in str(errors.explain(text, tmp_path, is_octave=False))
    assert errors.explain(
        "MATLAB:maxlhs\n输出参数太多。", tmp_path, False
    ).is_for_too_many_outputs()
    assert not errors.explain(
        "MATLAB:badsubscript\n索引", tmp_path, False
    ).is_for_too_many_outputs()


@pytest.mark.parametrize(
    ("system", "kind", "older", "newer"),
    [
        ("darwin", "matlab", "Applications/MATLAB_R2023b.app", "Applications/MATLAB_R2024a.app"),
        ("linux", "matlab", "MATLAB/R2024a", "MATLAB/R2024b"),
    ],
)
def test_the_newest_is_found_off_the_path(here, monkeypatch, system, kind, older, newer):
    here.write({f"{place}/bin/matlab": "" for place in (older, newer)})
    monkeypatch.setattr(sys, "platform", system)
    for name, value in {"PATH": "", "HOME": here.path, "USERPROFILE": here.path}.items():
        monkeypatch.setenv(name, str(value))
    assert Path(installed.find(kind).path) == here.path / newer / "bin/matlab"
