"""Tuning from the command line to the report."""

import json
import math
import re

import pytest
from commands import end_group, planned, wait_for

import pipeline
from mkoa.core.space import Range
from pipeline.cli import main
from pipeline.model.cells import ProblemSpec
from pipeline.tuning.sampler import Sampler
from pipeline.tuning.scores import Scale
from pipeline.tuning.search import cells_at

SMALL = "suite.dim=10", "suite.functions=[1,5]", "budget.evaluations=400", "seed.runs=3"
TUNED = *SMALL, "algorithm=de,koa,random", "tune=cec2014", "tune.functions=[1,9]", "tune.trials=24"
# Only `pull` matters, and the error is (pull - 3)².
PULLED = """
import numpy as np

def pulled(fun, bounds, budget, rng, pull=9.0, rule="a"):
    while True:
        fun(np.array([pull, rng.uniform(*bounds[1])]))
"""
PROBLEMS = """
import mkoa

def scaled(factor):
    return mkoa.Problem(lambda x: factor * (x[0] - 3) ** 2, [(0, 10)] * 2, optimum=OPTIMUM)

first, second, third = scaled(1), scaled(2), scaled(5)
"""


def tunings(folder):
    return json.loads((folder / "manifest.json").read_text())["tunings"]


def record(best, feasible=True, status="ok"):
    return {"best": best, "feasible": feasible, "status": status}


def test_a_score_is_in_decades_of_error_from_the_defaults_median_and_at_most_one():
    scale = Scale(ProblemSpec("s", "f", 2, 100.0, False), [record(100 + e) for e in (1, 10, 999)])
    assert scale.score(record(120)) == pytest.approx(math.log10(2))
    assert [scale.score(record(best)) for best in (100, 1e9)] == [-1, 1]
    assert scale.score(record(100, feasible=False)) == scale.score(record(0, status="failed")) == 1


def test_without_an_optimum_a_score_goes_by_the_share_of_better_runs():
    scale = Scale(ProblemSpec("s", "f", 2, None, True), [record(best) for best in (1, 2, 3, 4)])
    assert [scale.score(record(best)) for best in (0, 2.5, 3.5, 9)] == [1, 0, -0.5, -1]


@pytest.mark.parametrize(
    ("values", "edges", "inner"),
    [(Range(0, 1), (0.04, 0.96), 0.06), (Range(1, 100, log=True), (1.2, 81), 1.3)],
)
def test_an_edge_is_a_twentieth_of_the_range_on_its_own_scale(values, edges, inner):
    assert all(map(values.is_at_edge, edges)) and not values.is_at_edge(inner)


@pytest.mark.servers
def test_the_choice_survives_a_kill_and_other_workers_and_a_repeat_computes_nothing(here, capsys):
    from mlflow import MlflowClient

    here.run(*TUNED, "ray.enabled=true", "output=on_ray", "store=first")
    alone = *TUNED, "ray.num_cpus=1", "mlflow.enabled=false", "output=alone"
    process = here.start(*alone)
    wait_for(lambda: here.stored_lines() > 30)
    end_group(process)
    assert not (here.path / "alone").exists()
    here.run(*alone)
    assert tunings(here.path / "alone") == tunings(here.path / "on_ray")
    assert here.digests("alone") == here.digests("on_ray")

    stored = here.stored_lines()
    for command in alone, ("rerun", "alone"), ("report", "alone", "labels={de:Mine}"):
        assert main(command) == 0
    assert here.stored_lines() == stored
    assert "random: untuned, since it has no parameter ranges" in capsys.readouterr().out

    client = MlflowClient(f"sqlite:///{here.path}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("cec2017").experiment_id])
    assert len(runs) == 3 * 2 * 3 + 2 + 1  # With two tunings and the summary.
    (logged,) = (run for run in runs if run.info.run_name == "de tuning D10")
    history = client.get_metric_history(logged.info.run_id, "trial.score")
    trials = tunings(here.path / "alone")[0]["trials"]
    assert [point.value for point in sorted(history, key=lambda p: p.step)] == [
        s for _, s in trials
    ]


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("optimum", ["0", "None"])
def test_an_algorithm_of_the_users_is_tuned_on_a_part_of_their_problems(here, optimum):
    here.write({"pulled.py": PULLED, "mine.py": PROBLEMS.replace("OPTIMUM", optimum)})
    common = "algorithm=pulled.py,random", "suite=mine.py", "suite.functions=[second,third]"
    common += "budget.evaluations=20", "seed.runs=4", "mlflow.enabled=false", "trial.refuse=false"
    space = "tune.space={pull:{low:0,high:10},rule:[a,b]}"
    common += "tune=mine.py", "tune.functions=[first]", "tune.trials=24", space
    pipeline.run(*common)
    stored = here.stored_lines()
    here.write({"pulled.py": f"{PULLED}# A comment changes nothing."})
    study = pipeline.run(*common)
    assert here.stored_lines() == stored
    pull = study.tables["tuning"].set_index("parameter").loc["pull"]
    chosen = float(pull.chosen)
    assert (pull["range"], float(pull.default)) == ("0 to 10", 9)
    assert abs(chosen - 3) < 6  # It beats the default.
    own = study.runs.query("algorithm == 'pulled' and function == 'second'")
    assert own.best.tolist() == pytest.approx([2 * (chosen - 3) ** 2] * 4)
    ranks = study.tables["tuning_ranks"].set_index("algorithm")
    assert ranks["rank at defaults"].to_dict() == {"random": 1, "pulled": 2}
    methods = (study.folder / "methods.tex").read_text("utf-8")
    assert re.search(r"we tuned pulled with the same effort on\s+1 function", methods)
    assert "akiba2019optuna" in (study.folder / "references.bib").read_text("utf-8")
    assert main(["verify", str(study.folder)]) == 0


def test_tuning_has_seeds_and_instances_of_its_own():
    plan = planned(
        "suite=bbob",
        "suite.functions=[1]",
        "algorithm=de",
        "budget.evaluations=9",
        "tune=bbob",
        "tune.functions=[1]",
    )
    (tuning,) = plan.tunings
    stages = [cells_at(tuning, {}, stage, 1)[0] for stage in ("defaults", "trial 0", "selection")]
    assert len({cell.seed(1) for cell in [*stages, *plan.cells]}) == 4
    with tuning.training[0].problem.load() as trained, plan.cells[0].problem.load() as tested:
        assert trained.optimum != tested.optimum


def test_a_narrow_range_keeps_its_inner_values():
    asked = Sampler({"decay": Range(0.999, 0.9999)}, seed=0).ask(8)
    assert len({values["decay"] for values in asked}) == 8


@pytest.mark.servers
@pytest.mark.usefixtures("no_figures", "octave")
def test_a_tuned_value_reaches_a_matlab_input_that_had_none(here, capsys):
    body = "if nargin < 7, pull = 9; end\nfor t = 1:N * T, fobj([pull, 10 * rand]); end"
    here.write({"pulled.m": f"function pulled(N, T, lb, ub, dim, fobj, pull)\n{body}"})
    here.write({"mine.py": PROBLEMS.replace("OPTIMUM", "0")})
    common = "algorithm=pulled.m", "suite=mine.py:second", "budget.evaluations=3", "seed.runs=2"
    tune = "tune=mine.py:first", "tune.trials=8", "tune.space={pull:[4,5]}"
    study = pipeline.run(*common, *tune, "mlflow.enabled=false", "trial.enabled=false")
    assert study.runs.best.tolist() == [2 * (4 - 3) ** 2] * 2
    assert "pull = 4, in" in capsys.readouterr().out
