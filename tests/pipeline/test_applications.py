"""Applied problems in a study: their solutions, metrics, pictures, noise and warnings."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import ROOT, compute_here, planned, study
from mlflow import MlflowClient

import pipeline
from pipeline.errors import UserError
from pipeline.report.assembly import rebuild

TUNING = """
import numpy as np, mkoa

def loss(rate, kernel, features, order):
    return rate + (kernel == "rbf") + features.sum() + order[0]

def describe(features, rate):
    return {"accuracy %": 100 * rate, "error": features.sum(), "cost": 7}

model = mkoa.Problem(loss, metrics=describe, variables={
    "rate": mkoa.Real(1e-4, 1, log=True), "kernel": mkoa.Choice(["rbf", "=poly & <b>"]),
    "features": mkoa.Binary(70), "order": mkoa.Permutation(4)})
"""
SMALL = "algorithm=de,pso", "budget.evaluations=90"
BOWL = "import numpy as np, mkoa, os\nbowl = mkoa.Problem(lambda x: %s, [(-5, 5)] * 2, %s)\n"


def rebuilt(folder, *overrides):
    return pipeline.load(rebuild(Path(folder), [*overrides, "output=again"]).folder)


def page(result):
    return (result.folder / "report.html").read_text("utf-8")


@pytest.mark.usefixtures("no_figures")
def test_solutions_and_metrics_are_in_the_runs_and_the_tables_and_survive_a_merge(here):
    here.write({"tuning.py": TUNING})
    result = study("suite=tuning.py", *SMALL)
    runs, solutions = result.runs, [json.loads(text) for text in result.runs.solution]
    assert list(runs)[-4:] == ["solution", "accuracy %", "metric_error", "cost"]
    assert runs["accuracy %"].tolist() == [100 * solution["rate"] for solution in solutions]
    assert runs.metric_error.tolist() == [sum(solution["features"]) for solution in solutions]
    row = result.tables["metrics"].set_index(["metric", "algorithm"]).loc["error", "pso"]
    of_pso = runs.metric_error[runs.algorithm == "pso"].to_numpy()
    assert (row["mean"], row["std"]) == pytest.approx((of_pso.mean(), of_pso.std(ddof=1)))
    best, table = solutions[runs.best[:3].idxmin()], result.tables["solutions"]
    shown = table[table.algorithm == "de"].set_index("variable").value
    bits = [bit for name, text in shown.items() if "features" in name for bit in json.loads(text)]
    assert (bits, json.loads(shown["order"])) == (best["features"], best["order"])
    assert "designs" not in result.tables and "=poly &amp; &lt;b&gt;" in page(result)
    other = "suite=tuning.py", "algorithm=gwo", "budget.evaluations=90", "name=merged"
    merged = study(*other, "compare_with=[results/tuning]")
    assert set(merged.tables["metrics"].algorithm) == {"gwo", "de", "pso"}
    pd.testing.assert_frame_equal(rebuilt("results/merged").runs, merged.runs)


@pytest.mark.servers
def test_the_three_examples_have_metrics_in_mlflow_and_pictures_that_need_no_code(here):
    examples = {"uav_path": "length", "sensors": "covered twice", "features": "test accuracy"}
    for name in examples:
        shutil.copy(ROOT / "examples" / f"{name}.py", here.path)
    suites = "suite=" + ",".join(f"{name}.py" for name in examples)
    here.run(suites, "algorithm=pso", "seed.runs=2", "budget.evaluations=600", "name=three")
    runs = here.runs("results/three")
    for name, metric in examples.items():
        assert runs[metric].notna().tolist() == (runs.suite == name).tolist()
        Path(f"{name}.py").unlink()
    assert runs.feasible.all() and runs.length.min() > 10 and runs["test accuracy"].min() > 0.85
    client = MlflowClient(f"sqlite:///{here.path / 'mlflow.db'}")
    logged = client.search_runs([e.experiment_id for e in client.search_experiments()])
    found = {run.data.metrics.get("test_accuracy") for run in logged} - {None}
    assert sorted(found) == pytest.approx(sorted(set(runs["test accuracy"].dropna())))
    again = rebuilt("results/three", "labels={pso:Swarm}").folder
    assert len(list(again.glob("figures/*/solutions_*.png"))) == 3
    assert len(list(again.glob("figures/*/solutions/*/Swarm_*.pdf"))) == 6


@pytest.mark.usefixtures("no_figures")
def test_a_failing_metrics_or_draw_loses_no_run(here):
    here.write({"bowl.py": BOWL % ("x @ x", "metrics=lambda x: 1 / 0, draw=lambda ax, x: ax.oops")})
    result = study("suite=bowl.py", *SMALL)
    assert result.failed.empty
    assert "6 of 6 runs on bowl: metrics failed" in page(result) and "oops" in page(result)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("noise", ["np.random.normal()", "os.urandom(1)[0] / 99"])
def test_undeclared_noise_is_proved_and_named(here, noise):
    here.write({"bowl.py": BOWL % (f"x @ x + {noise}", "")})
    assert "Pass noisy=True" in page(study("suite=bowl.py", *SMALL))


@pytest.mark.usefixtures("no_figures")
def test_declared_noise_ranks_by_true_values_and_the_report_says_how(here):
    here.write({"bowl.py": BOWL % ("(x @ x) * (1 + np.random.normal())", "noisy=400, optimum=0")})
    result = study("suite=bowl.py", *SMALL)
    true = [np.sum(np.square(json.loads(x))) for x in result.runs.x]
    assert result.runs.best.tolist() == pytest.approx(true, rel=0.2)
    assert (result.runs.evaluations == 90).all() and "Pass noisy" not in page(result)
    assert "mean of 400 fresh evaluations" in (result.folder / "methods.tex").read_text()
    assert compute_here("suite=bowl.py", *SMALL, "seed.runs=3")[1] == 0
    with pytest.raises(UserError, match="a lucky draw would end its runs"):
        planned("suite=bowl.py", "budget.target_error=0.1")


@pytest.mark.usefixtures("no_figures")
def test_advice_on_constraints_names_the_studys_keys(here):
    here.write({"bowl.py": BOWL % ("x @ x", "inequalities=lambda x: 2 - x[0]")})
    assert "Try constraints.penalty=" in page(
        study("suite=bowl.py", *SMALL, "constraints.penalty=1")
    )
    assert "Warning" not in page(study("suite=bowl.py", *SMALL)).partition("<script")[0]


@pytest.mark.usefixtures("no_figures")
def test_a_stalled_study_is_a_comparison_of_its_own(here):
    here.write({"bowl.py": BOWL % ("1", "")})
    runs = study("suite=bowl.py", *SMALL, "budget.stall=null,20").runs
    assert dict(zip(runs.budget, runs.evaluations, strict=True)) == {
        "90 evaluations": 90,
        "90 evaluations or 20 evaluations without improvement": 21,
    }
