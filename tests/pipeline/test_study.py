import json
import shutil

import numpy as np
import pandas as pd
import pytest
from commands import ROOT, Folder
from servers import assert_logged_once, logged, mlflow_server

import mkoa

pytestmark = pytest.mark.servers
STUDY = (
    "suite=cec2017",
    "suite.dim=10",
    "suite.functions=[F1,F5]",
    "seed.runs=3",
    "budget.iterations=30",
)
UNTRACKED = "mlflow.enabled=false"
OUTPUT = "results/cec2017"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("study"))
    folder.output = folder.run(*STUDY, "-m", "algorithm=mkoa,gwo", "ray.enabled=true")
    folder.database = f"sqlite:///{folder.path}/mlflow.db"
    return folder


@pytest.fixture
def copy(first, folder):
    shutil.copytree(first.path / "results", folder.path / "results")
    return folder


def test_a_study_writes_its_results(first):
    runs, output = first.runs(OUTPUT), first.path / OUTPUT
    assert len(runs) == 12 and runs.feasible.all() and not first.processes()
    assert (runs.best - runs.error).round().tolist() == [
        100 * int(name[1:]) for name in runs.function
    ]
    for run in runs.itertuples():
        alone = mkoa.minimize(
            mkoa.get_problem("cec2017", run.function, 10),
            method=run.algorithm,
            maxiter=30,
            rng=run.seed,
        )
        assert (alone.fun, alone.nfev, alone.x.tolist()) == (
            run.best,
            run.evaluations,
            json.loads(run.x),
        )
    summary = pd.read_csv(output / "tables/summary.csv", index_col=[0, 1])
    means = runs[runs.function == "F5"].groupby("algorithm").best.mean()
    assert summary.loc["F5", "mean"].tolist() == [
        pytest.approx(means.mkoa),
        pytest.approx(means.gwo),
        means.idxmin(),
    ]
    assert summary.loc["all", "evaluations"].tolist()[:2] == [1860, 900]
    assert {file.suffix for file in (output / "figures").iterdir()} == {".png", ".pdf"}
    assert "budget.evaluations=900" in first.output and "mlflow ui" in first.output


def test_mlflow_has_every_run_and_the_report(first):
    assert_logged_once(first.database, "cec2017", first.runs(OUTPUT))
    client, runs, (summary,) = logged(first.database, "cec2017")
    last = client.get_metric_history(runs[0].info.run_id, "best_so_far")[-1]
    assert (last.step, last.value) == (
        runs[0].data.metrics["evaluations"],
        runs[0].data.metrics["best"],
    )
    assert {"report.html", "tables", "runs.csv"} <= {
        file.path for file in client.list_artifacts(summary.info.run_id)
    }


def test_the_mlflow_ui_shows_medians_and_then_runs(first, browser):
    page = browser.new_page(viewport={"width": 1600, "height": 1200})
    page.set_default_timeout(90_000)
    page.goto((first.path / OUTPUT / "report.html").as_uri())
    page.locator("select").select_option("F5")
    link = page.locator("a.mlflow:visible").get_attribute("href")
    assert f"Link    {link.rpartition('-')[0]}\n" in first.output
    with mlflow_server(first.path, "ui") as server:
        page.goto(link.replace("http://127.0.0.1:5000", server.address))
        page.locator(".scatterlayer path.js-line").nth(1).wait_for(state="attached")
        drawn = page.evaluate("document.querySelector('.js-plotly-plot').data.map(own => own.y)")
        medians = first.runs(OUTPUT).query("function == 'F5'").groupby("algorithm").error.median()
        assert sorted({y[-1] for y in drawn}) == pytest.approx(sorted(np.log10(medians)))
        with page.context.expect_page() as opened:
            page.get_by_role("link", name="F5", exact=True).click()
        page = opened.value
        page.set_default_timeout(90_000)
        page.get_by_text("6 matching runs").wait_for()
        page.get_by_role("columnheader", name="error").first.wait_for()
        page.get_by_text("mkoa F5 D10 run 1").first.click()
        page.get_by_role("tab", name="Model metrics").click()
        line = page.locator(".scatterlayer path.js-line").first
        line.wait_for(state="attached")
        assert line.get_attribute("d").count("L") > 3


def test_the_report_of_two_algorithms_in_a_browser(first, browser):
    page = browser.new_context(offline=True).new_page()
    page.goto((first.path / OUTPUT / "report.html").as_uri())
    assert "2.07 times the 900 of GWO" in page.locator(".unmet").first.inner_text()
    assert page.locator("img").count() == 5
    page.locator("select").select_option("F5")
    page.get_by_label("GWO").uncheck()
    (curve,) = page.evaluate("document.querySelector('.curves').data.filter(own => own.name)")
    box = page.evaluate("document.querySelector('.boxes').data")[0]
    median = first.runs(OUTPUT).query("function == 'F5' and algorithm == 'mkoa'").error.median()
    assert [curve["y"][-1], *box["median"]] == pytest.approx([median] * 2, rel=1e-3)
    rows = page.locator(".rows").inner_text()
    assert f"{median:.2e}" in rows and "MKOA" in rows and "GWO" not in rows


def test_the_report_reads_without_scripts(first, browser):
    page = browser.new_context(offline=True, java_script_enabled=False).new_page()
    page.goto((first.path / OUTPUT / "report.html").as_uri())
    assert "over 2 functions" in page.locator(".answer").first.inner_text()
    assert page.locator("img:visible").count() == 5 and not page.locator("select").is_visible()
    assert page.locator("a.mlflow:visible").all_inner_texts() == ["F1", "F5"]


def test_repeating_computes_nothing_and_logs_nothing(first):
    report = (first.path / OUTPUT / "report.html").stat().st_mtime_ns
    assert "12 stored, 0 to compute" in first.run(
        *STUDY, "-m", "algorithm=mkoa,gwo", "ray.enabled=true"
    )
    assert [len(part) for part in logged(first.database, "cec2017")[1:]] == [12, 1]
    assert len(logged(first.database, "cec2017 medians")[1]) == 2
    assert (
        first.stored_lines() == 12
        and (first.path / OUTPUT / "report.html").stat().st_mtime_ns == report
    )


def test_more_runs_are_added_and_a_missing_database_is_rebuilt(copy):
    assert "12 stored, 12 to compute" in copy.run(*STUDY, "seed.runs=4", "algorithm=woa,mkoa,gwo")
    assert_logged_once(f"sqlite:///{copy.path}/mlflow.db", "cec2017", copy.runs(OUTPUT))


def test_one_worker_and_another_order_give_the_same_bits_and_studies_merge(first, folder):
    folder.run(*STUDY, "algorithm=gwo,mkoa", "ray.num_cpus=1", UNTRACKED)
    assert folder.digests(OUTPUT) == first.digests(OUTPUT)
    both = f"compare_with=['{first.path / OUTPUT}','{OUTPUT}/runs.csv']"
    folder.run("algorithm=none", both, "output=merged", UNTRACKED)
    assert (
        folder.runs("merged")
        .drop(columns="source")
        .equals(first.runs(OUTPUT).drop(columns="source"))
    )


def test_verify_and_rerun(copy):
    assert "Every bit matches in 12 of" in copy.run("verify", OUTPUT, "--all")
    copy.run("rerun", OUTPUT, "output=again", UNTRACKED)
    assert copy.digests("again") == copy.digests(OUTPUT)
    runs, manifest = copy.runs(OUTPUT), copy.path / OUTPUT / "manifest.json"
    runs.assign(best=np.nextafter(runs.best, 0)).to_csv(
        copy.path / OUTPUT / "runs.csv", index=False
    )
    manifest.write_text(manifest.read_text().replace(f'"{np.__version__}"', '"0.1"'))
    output = copy.run("verify", OUTPUT, "--sample", 3, expect=1)
    assert "3 of 3 runs differ" in output and "numpy: was 0.1" in output


def test_the_examples_and_other_libraries(folder):
    shutil.copytree(ROOT / "examples", folder.path, dirs_exist_ok=True)
    assert "No fault" in folder.run("check", "own_algorithm.py", "step=0.1")
    algorithms = "algorithm=own_algorithm.py,jso,cmaes,scipy_de,dual_annealing,mealpy:OriginalPSO"
    study = (
        "suite=own_problem.py",
        algorithms,
        "algorithm.step=0.1,0.2",
        "budget.evaluations=2000",
        "seed.runs=2",
        UNTRACKED,
    )
    folder.run(*study)
    runs = folder.runs("results/own_problem")
    assert runs.algorithm.nunique() == 7 and (runs.evaluations == 2000).all()
    assert 0 <= runs.error[runs.feasible].min() < 1
    assert "feasible" in (folder.path / "results/own_problem/tables/designs.md").read_text()
    with (folder.path / "own_algorithm.py").open("a") as file:
        file.write("EDITED = True\n")
    assert "10 stored, 4 to compute" in folder.run(*study)


def test_the_audit_flags_a_biased_optimiser_only(folder):
    (folder.path / "two.py").write_text(
        """
def biased(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))) * rng.random((budget, 1)) ** 8)

def fair(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))
"""
    )
    folder.run(
        "experiment=centre_bias",
        "algorithm=two.py:biased,two.py:fair",
        "budget.evaluations=200",
        "suite.functions=[sphere,ackley]",
        UNTRACKED,
    )
    audit = pd.read_csv(folder.path / "results/centre_bias/tables/centre_bias.csv", index_col=0)
    assert audit.verdict.to_dict() == {"biased": "biased", "fair": "not flagged"}


def test_the_official_protocol(folder):
    folder.run(
        "experiment=cec2017_official",
        "algorithm=jso,gwo",
        "suite.dim=10",
        "suite.functions=[F1]",
        UNTRACKED,
    )
    runs, output = folder.runs("results/cec2017_official"), folder.path / "results/cec2017_official"
    solved, unsolved = (np.loadtxt(output / f"official/{name}_1_10.txt") for name in ("jso", "gwo"))
    assert solved.shape == (14, 51) and (solved[-1] == 0).all() and (solved[0] > 0).all()
    assert unsolved[-1].tolist() == runs.error[runs.algorithm == "gwo"].tolist()
    assert runs.groupby("algorithm").evaluations.max().eq(100_000).to_dict() == {
        "gwo": True,
        "jso": False,
    }
    assert pd.read_csv(output / "tables/score.csv", index_col=0).score.to_dict() == {
        "jso": 100,
        "gwo": 25,
    }


AWKWARD = """
import mkoa
hill = mkoa.Problem(lambda x: 3 - x @ x, [(-5, 5), (1, 1)], maximize=True, optimum=1.5)
never = mkoa.Problem(lambda x: x[0], [(0, 1)], inequalities=lambda x: 2 - x[0])
nan = mkoa.Problem(lambda x: float("nan"), [(0, 1)])
huge = mkoa.Problem(lambda x: 1e308 * x[0], [(-1, 1)])
"""


def test_awkward_problems_get_a_truthful_report(folder):
    (folder.path / "awkward.py").write_text(AWKWARD)
    output = folder.run(
        "suite=awkward.py", "algorithm=mkoa,de", "seed.runs=2", "budget.iterations=5"
    )
    assert "8 runs found no feasible point" in output and "Warning" not in output
    assert "4 runs did better than the declared optimum of hill" in output
    summary = pd.read_csv(folder.path / "results/awkward/tables/summary.csv", index_col=[0, 1])
    assert summary.loc["never", "mean"].mkoa == "infeasible"
    assert float(summary.loc["hill", "best"].de) == pytest.approx(2, abs=0.1)
