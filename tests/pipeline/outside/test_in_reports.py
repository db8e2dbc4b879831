"""What imported curves and published figures do in a report."""

import shutil

import pandas as pd
import pytest
from commands import study
from scipy import stats

import pipeline
from pipeline.cli import main

pytestmark = pytest.mark.usefixtures("here", "no_figures")
SMALL = "suite.dim=10", "suite.functions=[F1,F5]", "budget.evaluations=200"
PAPER = """Function,Heron,Otter
F1,1.2345678E+10 ± 2.0E+09 (+),4.0E+02 ± 1.0E+01
F5,1.5123456E+02 ± 9.0E+00 (=),5.0E+00 ± 1.0E+00
W/T/L,1/1/0,
"""


def merged(*overrides):
    return pipeline.run("algorithm=none", "mlflow.enabled=false", "name=merged", *overrides)


def test_a_papers_figures_join_the_ranks_with_welchs_test(here, capsys):
    here.write({"paper.csv": PAPER})
    done = study(
        *SMALL, "algorithm=de", "compare_with=[paper.csv]", "imports.runs=30", "labels={Heron:H}"
    )
    said = capsys.readouterr().out
    assert (
        said.index("a summary of 30 runs each") < said.index("ranks first") and len(done.runs) == 6
    )
    own = done.runs.error[done.runs.function == "F5"]
    t, _ = stats.ttest_ind_from_stats(own.mean(), own.std(), 3, 151.23456, 9, 30, equal_var=False)
    p = 2 * stats.t.sf(abs(t), 2)  # The degrees of freedom of the three runs.
    for _ in range(2):  # The second time from the folder alone.
        tables = pipeline.load(done.folder).tables
        assert tables["ranksum"]["Heron (published)"][1] == pytest.approx(p, rel=1e-4)
        assert tables["ranking"].algorithm[0] == "Otter (published)"
        assert tables["summary"]["Otter (published)"][4:6].tolist() == [505, 1]
        page = (done.folder / "report.html").read_text()
        assert "H (published)" in page and "Welch" in page and "paper.csv: a column per" in page
        (here.path / "paper.csv").unlink(missing_ok=True)
        assert main(["report", str(done.folder), "analysis.alpha=0.04"]) == 0


def test_figures_alone_make_a_report(here):
    here.write({"paper.csv": PAPER})
    done = merged("compare_with=[paper.csv]", "imports.runs=30")
    assert done.runs.empty and done.tables["ranking"]["mean rank"].tolist() == [1, 2]
    assert main(["report", str(done.folder), "analysis.alpha=0.04"]) == 0


@pytest.mark.slow
def test_the_curves_of_our_own_studies_are_merged(here):
    first = study(*SMALL, "algorithm=de,gwo", "name=first", "analysis.iohprofiler=true")
    again = merged("compare_with=[results/first]")
    assert again.curves.equals(first.curves) and again.tables["ranking"].equals(
        first.tables["ranking"]
    )
    logs = merged("compare_with=[results/first/iohprofiler]", "imports.evaluations=200")
    pd.testing.assert_frame_equal(
        logs.curves.sort_values(list(logs.curves), ignore_index=True),
        first.curves.sort_values(list(logs.curves), ignore_index=True),
    )
    shutil.rmtree("results/store")
    assert merged("compare_with=[results/first]").curves.equals(first.curves)
    assert main(["report", "results/merged", "analysis.alpha=0.04"]) == 0
    assert pipeline.load("results/merged").curves.equals(first.curves)


@pytest.mark.parametrize(
    ("year", "keys"),
    [
        (2022, ["suite.dim=10"]),
        (2024, []),
        (2026, []),
    ],
)
@pytest.mark.slow
def test_contest_files_score_as_the_runs_that_they_came_from(year, keys, monkeypatch):
    monkeypatch.setattr("pipeline.contests.timing.timings", lambda *_: [])
    rules = f"experiment=cec{year}_official", "suite.functions=[F1,F5]", *keys
    ours = study(*rules, "algorithm=jso,de")
    theirs = merged(*rules, f"compare_with=['{ours.folder}/official']")
    assert theirs.tables["score"].score.tolist() == ours.tables["score"].score.tolist()
    last = theirs.curves.groupby(["algorithm", "function"])["median"].last()
    assert last.equals(ours.curves.groupby(["algorithm", "function"])["median"].last())
    assert main(["report", str(theirs.folder), "analysis.alpha=0.04"]) == 0
    assert pipeline.load(theirs.folder).tables["score"].equals(theirs.tables["score"])
