"""Ray or local processes: the choice, and that it changes no result."""

import subprocess
import sys

import pytest
from commands import planned, wait_for

import pipeline
from pipeline.execution.placement import Placement

SMALL = "suite.dim=10", "suite.functions=[F5]", "seed.runs=2", "mlflow.enabled=false"
OUTPUT = "results/cec2017"


@pytest.fixture
def no_ray(monkeypatch):
    for module in ("execution.placement", "planning.addresses"):
        monkeypatch.setattr(f"pipeline.{module}.find_spec", lambda _: None)


def text(runs, *overrides):
    return Placement(planned(*SMALL, "ray.num_cpus=4", *overrides), runs).text()


@pytest.mark.parametrize(
    ("runs", "override", "expected"),
    [
        (999, "ray.enabled=auto", "4 local processes, without Ray"),
        (1, "ray.enabled=auto", "1 local process, without Ray"),
        (1000, "ray.enabled=auto", "4 on a local Ray"),
        (1, "ray.enabled=true", "4 on a local Ray"),
        (5220, "ray.enabled=false", "4 local processes, without Ray"),
        (1, "ray.address=head:6379", "the Ray cluster at head:6379"),
    ],
)
def test_the_choice(here, runs, override, expected):
    assert text(runs, override) == expected


def test_without_ray_only_a_study_that_asks_for_it_is_refused(here, no_ray):
    assert text(5220) == "4 local processes, since Ray is not installed"
    for override in ("ray.enabled=true", "ray.address=head:6379"):
        with pytest.raises(pipeline.UserError, match=r"Ray is not installed.*ray.enabled=false"):
            text(1, override)


def test_switching_ray_off_overrules_an_inherited_address_but_not_a_given_one(here, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "head:6379")
    assert text(9, "ray.enabled=false") == "4 local processes, without Ray"
    with pytest.raises(pipeline.UserError, match="only Ray can join a cluster"):
        text(9, "ray.enabled=false", "ray.address=head:6379")
    with pytest.raises(pipeline.UserError, match=r"ray.enabled must be one of auto, true, false"):
        text(9, "ray.enabled=maybe")


@pytest.mark.servers
def test_a_ray_that_does_not_start_gives_way_unless_it_was_asked_for(folder):
    folder.write({"broken/ray/__init__.py": "import os; os._exit(3)"})
    study = *SMALL, "algorithm=random", "budget.evaluations=10", "seed.runs=1000"
    broken = {"PYTHONPATH": str(folder.path / "broken")}
    refusal = folder.run(*study, "ray.enabled=true", env=broken, expect=2)
    assert "did not start" in refusal and "busy" in refusal and "ray.enabled=false" in refusal
    output = folder.run(*study, env=broken)
    assert "on a local Ray" in output and "so the study uses" in output
    assert (folder.runs(OUTPUT).status == "ok").sum() == 1000


TALKER = """
import os, subprocess, sys
import numpy as np

def talker(fun, bounds, budget, rng):
    print("said 你好")
    os.write(2, b"by compiled code\\n")
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    x = rng.uniform(*bounds.T, (budget, len(bounds)))
    fun(x @ np.linalg.qr(x[: len(bounds)])[0])
"""


@pytest.mark.servers
def test_both_give_the_same_bits_pass_on_output_and_leave_no_process(folder):
    folder.write({"talker.py": TALKER})
    for enabled in ("true", "false"):
        places = f"store={enabled}_store", f"output=with_{enabled}"
        study = *SMALL, "algorithm=talker.py,mkoa,cmaes", "budget.evaluations=500", *places
        output = folder.run(*study, f"ray.enabled={enabled}")
        wait_for(lambda: not folder.processes(), 20)
    assert output.count("said 你好") == output.count("by compiled code") == 2
    assert folder.digests("with_true") == folder.digests("with_false")


@pytest.mark.servers
def test_a_script_needs_no_guard_around_its_study(folder):
    study = [*SMALL, "algorithm=gwo"]
    folder.write({"mine.py": f"import pipeline\nprint('began')\npipeline.run(*{study})"})
    output = subprocess.check_output([sys.executable, "mine.py"], cwd=folder.path, text=True)
    assert output.count("began") == 1 and "without Ray" in output
