"""Studies in which a verdict is easy to get wrong."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import planned, study

import pipeline
from pipeline.cli import main
from pipeline.storage import manifest

pytestmark = pytest.mark.usefixtures("here", "no_figures")
SMALL = "suite.dim=10", "budget.evaluations=200"
FILES = {
    "p.py": """
import mkoa
hill = mkoa.Problem(lambda x: 10 - x @ x, [(-5, 5)] * 2, maximize=True)
beaten = mkoa.Problem(lambda x: x @ x, [(-5, 5)] * 2, optimum=3.0)
""",
    "bowl.py": "import mkoa\nbowl = mkoa.Problem(lambda x: x @ x, [(-5, 5)], optimum=0)",
    # It reaches an error of 0.5 at its evaluation `wait` + 1, and the later, the further below.
    "timed.py": """
def timed(fun, bounds, budget, rng, wait=0, levy=0, step=0.1):
    for _ in range(wait + rng.integers(3)):
        fun([5])
    fun([0.7 / (1 + wait) + levy])
    while True:
        fun([5])
""",
}


def merged(*overrides):
    return pipeline.run("algorithm=none", "mlflow.enabled=false", "name=merged", *overrides)


def race(here, *more):
    here.write(FILES)
    settings = "budget.evaluations=50", "budget.target_error=0.5", "seed.runs=5"
    return study("suite=bowl.py", "algorithm=timed.py", *settings, *more)


def test_runs_that_reach_the_target_are_ordered_by_their_evaluations(here):
    own = race(here, "algorithm.wait=0,10,99")
    times = own.runs.groupby("algorithm").evaluations.mean().tolist()
    for tables in (own.tables, merged(f"compare_with=[{own.folder}]").tables):
        assert tables["details"].verdict.tolist() == ["reference", "better", "better"]
        assert tables["details"].algorithm.tolist() == [f"timed(wait={n})" for n in (0, 10, 99)]
        assert tables["success"]["success rate"].tolist() == [1, 1, 0]
        assert tables["success"]["expected running time"].tolist() == [*times[:2], np.inf]
        assert tables["errors"].best[3] == "timed(wait=0); timed(wait=10)"


def test_a_run_that_was_stopped_does_not_lose_to_one_that_went_on(here):
    here.write({"theirs.csv": "function,error\n" + "bowl,1e-9\nbowl,2e-9\n" * 3})
    own = race(here, "algorithm.wait=0,10", "compare_with=[theirs.csv]")
    details = own.tables["details"].set_index("algorithm")
    assert details.verdict[["timed(wait=10)", "theirs"]].tolist() == ["better", "same"]
    assert "below the largest target were tied" in (own.folder / "report.html").read_text()


def test_a_contest_keeps_its_own_rule(monkeypatch):
    monkeypatch.setattr("pipeline.contests.timing.timings", lambda *_: [])
    rules = "experiment=cec2017_official", "suite.dim=10", "suite.functions=[F1]", "seed.runs=5"
    tables = study(*rules, "algorithm=jso,shade").tables
    assert tables["success"].successes.tolist() == [5, 5]
    assert tables["ranking"]["mean rank"].tolist() == [1.5, 1.5]
    outside = study(*rules, "algorithm=jso,shade", "analysis.official=false").tables
    assert outside["ranking"]["mean rank"].tolist() == [1, 2]


def test_the_target_of_an_earlier_release_is_found(second_release):
    assert set(merged("compare_with=[results/target]").tables["success"].target) == {5}
    shutil.copy("results/target/runs.csv", "alone.csv")
    alone = merged("compare_with=[alone.csv]")
    reached = alone.runs.error[alone.runs.reached_target]
    assert alone.tables["success"].target[0] == pytest.approx(reached.max())
    assert alone.tables["success"].successes.sum() == len(reached)


def test_a_switch_may_be_0_and_1_and_labels_are_rounded(here):
    own = race(here, "algorithm.levy=0,1", "algorithm.step=range(0.1,0.35,0.1)")
    effects = own.tables["ablation"]
    assert effects["with"].tolist() == [f"timed(levy=1, step=0.{n})" for n in (1, 2, 3)]
    assert effects.verdict.tolist() == ["harms"] * 3
    assert "ablation" not in race(here, "algorithm.wait=0,1,2").tables
    close = planned("algorithm=mkoa", "algorithm.mu0=0.3,0.30000000000000004").cells
    assert len({cell.label for cell in close}) == 2


def test_an_earlier_releases_exact_labels_still_work(second_release):
    exact, command = "hopper(step=0.30000000000000004)", second_release.commands["target"]
    assert exact in {cell.label for cell in planned(*command).cells}
    saved = manifest.read(Path("results/target"))
    plan = saved.plan_with(["analysis.reference=de"], ("analysis.*",))
    assert [cell.label for cell in plan.cells] == [cell.label for cell in saved.cells]


def test_a_strangers_koa1_is_in_no_ablation_and_not_cited(here):
    rows = "".join(f"{name},F5,{n}.5\n" for name in ("koa", "koa1") for n in range(4))
    here.write({"in.csv": f"algorithm,function,error\n{rows}"})
    assert "ablation" not in merged("compare_with=[in.csv]").tables
    here.write({"de.py": "def de(fun, bounds, budget, rng):\n    fun(bounds[:, 0])"})
    own = study("algorithm=de.py", *SMALL, "suite.functions=[F1]")
    cited = merged(f"compare_with=[{own.folder}]").folder / "references.bib"
    assert "storn" not in cited.read_text()


@pytest.mark.slow
def test_the_ecdf_and_the_times_are_over_the_functions_that_all_have():
    study("algorithm=de", *SMALL, "suite.functions=[F1,F5]", "name=a")
    study("algorithm=random", *SMALL, "suite.functions=[F5]", "name=b")
    right = study("algorithm=de,random", *SMALL, "suite.functions=[F5]").tables
    tables = merged("compare_with=[results/a,results/b]").tables
    assert tables["ranking"].equals(right["ranking"])
    assert tables["runtime"]["mean seconds"].equals(right["runtime"]["mean seconds"])


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("function,mSCA,MSCA\nF5,1.5,91.5\nF5,2.25,97.25", ["mSCA", "MSCA"]),
        ("algorithm,function,error\nmSCA,F5,1.5\nMSCA,5,91.5", ["mSCA", "MSCA"]),
        ("algorithm,function,error\nHeron,F4,1.5\nheron,F5,91.5", ["Heron"]),
    ],
)
def test_names_that_differ_in_capitals_are_not_pooled_on_a_function(here, capsys, content, names):
    here.write({"in.csv": content})
    assert list(merged("compare_with=[in.csv]").runs.algorithm.unique()) == names
    assert "differ only in capitals" in capsys.readouterr().out


@pytest.mark.slow
def test_only_the_very_same_algorithm_is_pooled_across_functions(here):
    def names(first, second):
        study(*first, *SMALL, "suite.functions=[F1]", "name=a")
        study(*second, *SMALL, "suite.functions=[F5]", "name=b")
        return list(merged("compare_with=[results/a,results/b]").runs.algorithm.unique())

    assert names(["algorithm=de"], ["algorithm=de"]) == ["de"]
    assert names(["algorithm=de"], ["algorithm=de", "algorithm.population=9"]) == [
        "de",
        "de (runs.csv)",
    ]
    code = "def own(fun, bounds, budget, rng):\n    fun(bounds[:, {}])"
    here.write(
        {"low.py": code.format(0), "high.py": code.format(1), "own.csv": "function,error\nF4,1"}
    )
    assert len(names(["algorithm=low.py"], ["algorithm=high.py"])) == 2
    assert merged("suite.dim=10", "compare_with=[results/a,own.csv]").runs.algorithm.nunique() == 2


@pytest.mark.slow
def test_a_score_names_the_runs_that_it_leaves_out(monkeypatch, capsys):
    monkeypatch.setattr("pipeline.contests.timing.timings", lambda *_: [])
    np.savetxt("Heron_F1_D30.txt", np.linspace(9e11, 8e11, 1001)[:, None] + [0, 1e9])
    rules = "experiment=cec2024_official", "suite.functions=[F1]", "algorithm=de"
    own = study(*rules, "compare_with=[Heron_F1_D30.txt]")
    assert own.tables["score"].score.tolist() == [4, 0]
    assert "leaves out 1 of 3 runs of DE." in capsys.readouterr().out
    assert "leaves out 1 of 3 runs of DE." in (own.folder / "tables/score.md").read_text()


def test_a_function_that_a_suite_lacks_is_not_counted_as_run(capsys):
    rules = "experiment=cec2020_official", "algorithm=de", "suite.dim=5", "budget.evaluations=50"
    study(*rules, "suite.functions=[F1,F2]")
    assert "2 of the 10 functions" in capsys.readouterr().out
    study(*rules)
    assert "of the 10 functions" not in capsys.readouterr().out


def test_curves_keep_their_quartiles_in_order_and_a_negative_error(here):
    here.write(FILES)
    own = study("suite=p.py", "algorithm=de", "budget.evaluations=100", "seed.runs=5")
    last = own.curves.groupby("function").last()
    for function, column in (("hill", "best"), ("beaten", "error")):
        finals = own.runs[column][own.runs.function == function]
        assert last.loc[function, ["low", "median", "high"]].tolist() == sorted(finals)[1:4]
    assert last["median"].beaten < 0


def test_runs_csv_may_be_saved_by_a_spreadsheet():
    own = study("algorithm=de", *SMALL, "suite.functions=[F1]")
    file = own.folder / "runs.csv"
    text = file.read_text().replace(",True,", ",TRUE,").replace(",False,", ",FALSE,")
    file.write_text(text, "utf-8-sig", newline="\r\n")
    pd.testing.assert_frame_equal(pipeline.load(own.folder).runs, own.runs)
    file.write_text(text.replace("TRUE", "WAHR"))
    with pytest.raises(pipeline.UserError, match="feasible has 'WAHR', and not true or false"):
        pipeline.load(own.folder)


def test_a_verdict_in_a_rivals_row_says_whom_it_is_about(here):
    rows = "".join(f"F{k},{n}.5,{n + 9}.5\n" for k in range(3, 10) for n in range(9))
    here.write({"in.csv": f"function,good,poor\n{rows}"})
    tables = (
        merged("compare_with=[in.csv]", "imports.layout=functions_by_algorithms").folder / "tables"
    )
    for name in ("details", "signed_rank", "ranksum"):
        assert "good is better" in (tables / f"{name}.tex").read_text()
        assert "| better |" not in (tables / f"{name}.md").read_text()
        assert "is better" not in (tables / f"{name}.csv").read_text()
    assert main(["report", "results/merged", "analysis.reference=poor"]) == 0
    assert "| poor is better / same / worse |" in (tables / "ranking.md").read_text()
