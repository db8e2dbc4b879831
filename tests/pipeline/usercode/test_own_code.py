"""Studies of algorithms and problems as researchers write them."""

import shutil

import pytest
from commands import ROOT, compute_here, planned

from pipeline.cli import main
from pipeline.execution import output_cap
from pipeline.storage.frames import read_runs
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.study import _advise

pytestmark = pytest.mark.usefixtures("here")
SIX = """
import numpy as np

def start(dim, ub, lb):
    return np.random.random(dim) * (ub - lb)

def wander(objf, lb, ub, dim, SearchAgents_no, Max_iter, reach=1.0):
    for _ in range(Max_iter * SearchAgents_no):
        objf(lb + reach * start(dim, ub, lb))
"""
FILES = {
    "mine.py": SIX,
    "sub.py": "from mealpy import PSO\nclass MyPSO(PSO.OriginalPSO):\n    pass\n",
    "odd/Odd.m": "function Odd(p)\nrng(1); for i = 1:p.count, p.f(start(p.low)); end",
    "odd/start.m": "function x = start(low)\nx = low + rand(size(low));",
}
CALL = "algorithm.call=Odd(struct('count', evaluations, 'f', fobj, 'low', lb))"
SMALL = "suite=classic", "suite.dim=4", "suite.functions=[sphere]", "seed.runs=2"


@pytest.mark.servers
def test_every_kind_in_one_study(here, octave):
    here.write(FILES)
    shutil.copytree(ROOT / "examples", "examples")
    study = (
        "algorithm=examples/firefly.m,odd/Odd.m,mine.py,sub.py",
        CALL,
        "algorithm.step=0.1,0.3",
        "algorithm.reach=1.1",
        "algorithm.compile=true",
        "suite=examples/tank.m",
        "seed.runs=2",
        "budget.evaluations=200",
        "mlflow.enabled=false",
    )
    output, runs = here.run(*study), here.runs("results/tank")
    assert "called as firefly(N, T, lb, ub, dim, fobj, step), with N = 30, step = 0.1," in output
    assert runs.algorithm.nunique() == 5 and (runs.evaluations == 200).all()
    assert runs.groupby("algorithm").digest.nunique().eq(2).all() and not here.processes()
    page = (here.path / "results/tank/report.html").read_text()
    assert "firefly(step=0.1) counts iterations, so it was given 6" in page
    assert "wander asked for" in page and "Odd seeds its generator itself" in page
    assert output.count("Warning") == 1 and "Odd searches only [0.5, 1.5] of [0.5, 10]" in output


@pytest.mark.servers
def test_the_files_beside_a_matlab_file_count(here, octave):
    here.write(FILES)
    study = "algorithm=odd/Odd.m", CALL, *SMALL, "budget.evaluations=5", "trial.refuse=false"
    assert [compute_here(*study)[1] for _ in range(2)] == [2, 0]
    here.write({"odd/start.m": "function x = start(low)\nx = 0 * low;"})
    assert [record["best"] for record in compute_here(*study)[0]] == [0, 0]


@pytest.mark.servers
def test_a_file_that_gives_a_problem_for_each_name(here, octave):
    text = "function [lb, ub, dim, fobj] = details(F)\nlb = 1; ub = 2; dim = numel(F);"
    text += "fobj = @numel;"
    here.write({"details.m": text})
    records, _ = compute_here(
        "suite=details.m",
        "suite.functions=[F1,F22]",
        "algorithm=de",
        "seed.runs=1",
        "budget.evaluations=3",
    )
    assert [(record["function"], record["best"]) for record in records] == [("F1", 2), ("F22", 3)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["algorithm=odd/start.m"], "no call of start.m was found"),
        (["algorithm=absent.m"], "no MATLAB file"),
        (["algorithm=mine.py", CALL], "must begin with the name"),
        (["algorithm=jso", "algorithm.compile=true"], "has a parameter 'compile'"),
        (["algorithm=bad.py", "algorithm.compile=true"], "line 2"),
        (["budget.seconds=2", "time_limit=1"], "raise it above"),
    ],
)
def test_mistakes_are_refused_before_any_work(here, octave, arguments, message, capsys):
    here.write(
        FILES | {"bad.py": "def bad(fun, bounds, budget, rng):\n    fun(rng.choice(bounds))"}
    )
    assert main(arguments) == 2 and message in capsys.readouterr().err
    assert not (here.path / "results").exists()


def test_check_says_what_compiling_gains(here, capsys):
    here.write(FILES)
    assert main(["check", "mine.py"]) == 0
    assert "Compiles: yes; algorithm.compile=true makes it" in capsys.readouterr().out


def test_a_budget_of_time_replaces_the_others_unless_they_are_given():
    def budget(*overrides):
        return (
            planned("algorithm=de", *SMALL, "budget.seconds=0.05", *overrides).cells[0].budget_text
        )

    assert budget() == budget("experiment=equal_budget") == "0.05 seconds"
    assert budget("budget.evaluations=9") == "0.05 seconds or 9 evaluations"
    records, _ = compute_here("algorithm=de", *SMALL, "budget.seconds=0.05")
    assert all(record["seconds"] >= 0.05 and record["feasible"] for record in records)


def test_a_slow_study_mentions_compiling_once(here, capsys):
    here.write(FILES)
    overrides = "algorithm=mine.py", "algorithm.reach=0.5,1", *SMALL, "budget.evaluations=5"
    compute_here(*overrides)
    plan = planned(*overrides)
    stored = StoredRuns(Store(plan.settings.store), plan)
    runs = read_runs(plan.cells, stored.addresses)
    for seconds, tips in ((1, 0), (60, 1)):
        _advise(plan, stored, runs.assign(seconds=seconds), set(runs.algorithm))
        assert capsys.readouterr().out.count("algorithm.compile=true") == tips


def test_a_talkative_algorithm_is_cut_short(here, capsys, monkeypatch):
    monkeypatch.setattr(output_cap._Capped, "left", output_cap.LINES)
    body = "    for k in range(budget):\n        print('step', k, fun(bounds[:, 0]))"
    here.write({"loud.py": f"def loud(fun, bounds, budget, rng):\n{body}"})
    study = "algorithm=loud.py", "suite.functions=[1]", "seed.runs=2", "budget.evaluations=50"
    compute_here(*study, "trial.refuse=false")
    *steps, last = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in steps] == list(map(str, range(20))) and "dropped" in last
