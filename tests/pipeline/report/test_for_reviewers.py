"""The questions of a reviewer, and the tables that a journal prints."""

import html
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from commands import planned, study
from scipy import stats

from pipeline.contests import scores
from pipeline.report.figures import style
from pipeline.report.tables.digits import with_digits
from pipeline.report.tables.table import Table, result
from pipeline.report.text import narrative, notes

pytestmark = pytest.mark.usefixtures("here", "no_figures")
SMALL = "suite.dim=10", "suite.functions=[1,3]", "budget.evaluations=100"
CENTRED = "import mkoa\nbowl = mkoa.Problem(lambda x: (x**2).sum(), [(-5, {})] * 2)"
RESTLESS = """
import os
import numpy as np

def mine(fun, bounds, budget, rng):
    while True:
        fun(np.random.default_rng(list(os.urandom(8))).uniform(*bounds.T))
"""


def unmet(done):
    """The command that the page gives for each row that is not met."""
    page = (done.folder / "report.html").read_text("utf-8")
    rows = re.findall(r'class="unmet"><td>(.*?)</td>.*?(?:<code>(.*?)</code>)?</td></tr>', page)
    return {question: shlex.split(html.unescape(command))[3:] for question, command in rows}


def test_each_command_meets_its_row(capsys):
    first = unmet(study("algorithm=mkoa,gwo", *SMALL[:2], "budget.iterations=3"))
    assert [*first] == ["Equal evaluations", "Enough runs", "A strong modern rival", "Equal tuning"]
    said = capsys.readouterr().out
    assert "Equal tuning" in said and "Runs that repeat" not in said
    assert planned(*first.pop("Equal tuning")).tunings
    for question, command in first.items():
        assert question not in unmet(study(*command))


def test_a_strong_rival_joins_all_the_default_algorithms():
    done = study("default_algorithms=[mkoa,koa,koa13]", *SMALL, "labels.mkoa=Ours")
    assert "algorithm=mkoa,koa,koa13,lshade" in unmet(done)["A strong modern rival"]


@pytest.mark.parametrize(
    "suite", ["cec2014", "cec2019", "cec2020", "cec2022", "engineering", "cec2014,cec2017"]
)
def test_the_advised_tuning_is_not_refused(suite):
    done = study(f"suite={suite}", "algorithm=de", "budget.evaluations=30", "seed.runs=1")
    assert planned(*unmet(done)["Equal tuning"]).tunings


@pytest.mark.parametrize(
    ("overrides", "question"),
    [
        (["suite=cec2014", *SMALL, "suite.functions=[23]"], "Optima away from the centre"),
        (["suite=centred.py", SMALL[2]], "Optima away from the centre"),
        (["suite=moved.py", SMALL[2]], None),
        (["suite=cec2020,cec2017", *SMALL], "Suites that do not overlap"),
        ([*SMALL, "algorithm=mine.py,lshade"], "Runs that repeat"),
        ([*SMALL, "budget.seconds=5"], "Runs that repeat"),
    ],
)
def test_a_row_is_filled_from_the_study(here, overrides, question):
    here.write(
        {"centred.py": CENTRED.format(5), "moved.py": CENTRED.format(15), "mine.py": RESTLESS}
    )
    found = unmet(study("algorithm=de,lshade", *overrides))
    assert found.keys() - {"Enough runs", "Equal tuning"} == {question} - {None}


def test_a_note_stands_once_for_the_variants_of_an_algorithm():
    labels = {"a(k=1)": "A(k=1)", "a(k=2)": "A(k=2)", "b": "B"}
    said = [f"{name} asked for {count} points." for name, count in zip(labels, "789", strict=True)]
    assert notes.labelled([*said, "Something else."], labels) == [
        "A(k=1) asked for 7 points. The same holds for one other variant, with other numbers.",
        "B asked for 9 points.",
        "Something else.",
    ]


def test_the_comparison_has_the_runs_own_figures_and_the_parameters_their_true_values():
    done = study("algorithm=lshade,random", *SMALL[:2], "budget.evaluations=2000", "seed.runs=6")
    table = done.tables["comparison"].set_index(["function", "statistic"])
    for function, runs in done.runs.groupby("function"):
        ours, theirs = (runs.error[runs.algorithm == name] for name in ("lshade", "random"))
        assert float(table.random[function, "mean"]) == pytest.approx(theirs.mean())
        assert float(table.lshade[function, "std"]) == pytest.approx(ours.std(ddof=1))
        differ = stats.mannwhitneyu(ours, theirs).pvalue < 0.05
        sign = "=" if not differ else "+" if ours.median() < theirs.median() else "−"
        assert table.random[function, "sign"] == sign
    sheet = pd.read_excel(done.folder / "tables.xlsx", "comparison")
    assert [*sheet.random[sheet.statistic == "sign"]] == [*table.random[:, "sign"]]
    parameters = done.tables["parameters"].set_index(["algorithm", "parameter"]).value
    assert float(parameters["lshade", "population"]) == 18 * 10


@pytest.mark.parametrize(
    ("second", "digits", "shown"),
    [
        (409.27, None, ["4.091e+02", "4.093e+02"]),
        (512.0, None, ["4.09e+02", "5.12e+02"]),
        (409.27, 6, ["4.09120e+02", "4.09270e+02"]),
    ],
)
def test_a_bold_result_never_reads_like_another(second, digits, shown):
    row = ["F1", result(409.12, ".2e", bold=True), result(second, ".2e")]
    table = Table("t", "", "", ["function", "a", "b"], [row], wide=True)
    assert [str(entry) for entry in with_digits(table, digits).rows[0][1:]] == shown


@pytest.mark.parametrize(
    "names",
    [
        "mine gwo lshade pso de",
        "mine jso lshade lsrtde cmaes gwo woa other random",
        "mkoa koa hho dbo woa gwo ssa gto vppso",
    ],
)
def test_up_to_nine_algorithms_have_colours_of_their_own_and_the_reference_stands_out(names):
    reference, *others = style.styles(names.split(), names.split()[0]).values()
    assert len({look["color"] for look in (reference, *others)}) == len(names.split())
    assert reference["linestyle"] == (0, ())
    assert all(reference["linewidth"] > look.get("linewidth", 1.5) for look in others)


def test_the_vector_c_counts_violations_by_their_size():
    assert scores.violation_counts(np.array([0, 3, 1, 0.5, 0.01, 0.002, 0])) == (1, 3, 1)


def test_the_key_that_the_methods_ask_for_is_one_that_bibtex_takes(here):
    here.write({"t.csv": "algorithm,function,mean_error,std,n\nBig Heron,F1,5,1,30"})
    arguments = *SMALL, "algorithm=de", "compare_with=[t.csv]"
    methods = study(*arguments).folder / "methods.tex"
    assert "with the key BigHeron to" in methods.read_text()
    methods.with_name("own_references.bib").write_text("@misc{BigHeron, title={Herons}}")
    study(*arguments)
    assert r"(published)~\cite{BigHeron}" in methods.read_text()


def test_the_methods_do_not_vouch_for_the_evaluations_of_imported_runs(here):
    here.write({"in.csv": "algorithm,function,error\nHeron,F1,3.5\nHeron,F1,9.5\nHeron,F1,4\n"})
    done = study("algorithm=gwo", *SMALL, "suite.functions=[1]", "compare_with=[in.csv]")
    methods = " ".join((done.folder / "methods.tex").read_text().split())
    assert "on average 100 (GWO) evaluations" in methods and "over all 1" not in methods
    assert "could not check how many evaluations Heron used" in methods
    assert "set imports.evaluations" in (done.folder / "report.html").read_text("utf-8")


def test_only_a_plain_function_is_advised_to_compile(here):
    of_class = "class Search:\n    def __init__(self, budget, dim): ...\n"
    of_class += "    def __call__(self, func):\n        for k in range(20): func([k * 9 - 90] * 10)"
    here.write({"mine.py": RESTLESS, "search.py": of_class})
    cells = planned("algorithm=mine.py,search.py,de", *SMALL, "trial.enabled=false").cells
    assert {cell.label for cell in cells if cell.algorithm.may_compile} == {"mine"}


def test_the_methods_name_only_the_tests_that_were_made(here):
    here.write({"paper.csv": "algorithm,function,mean_error,std,n\nHeron,F1,3.5,1.5,30\n"})
    done = study("algorithm=gwo", *SMALL, "suite.functions=[1]", "compare_with=[paper.csv]")
    methods = " ".join((done.folder / "methods.tex").read_text().split())
    assert "rank-sum" not in methods and "was used at the 0.05 level" in methods
    assert "degrees of freedom of the smaller sample" in methods


def test_an_assumed_direction_is_named_and_a_stated_one_reaches_the_caption(here, capsys):
    here.write({"in.csv": "algorithm,function,best\n" + "A,wine,0.9\nB,wine,0.6\n" * 2})
    imports = "algorithm=none", "compare_with=[in.csv]"
    for more, is_maximised in (([], False), (["imports.maximize=true"], True)):
        tables = study(*imports, *more).folder / "tables"
        assert ("That is an assumption" in capsys.readouterr().out) != is_maximised
        assert (
            "A larger objective" in (tables / "comparison.md").read_text("utf-8")
        ) == is_maximised
        assert "on 0 functions" not in (tables / "ranking.md").read_text("utf-8")


@pytest.mark.parametrize(("p", "text"), [(0.04979, "0.0498"), (0.0504, "0.05"), (0.0123, "0.012")])
def test_a_printed_p_value_stays_on_its_side_of_the_level(p, text):
    assert narrative.p_text(p, 0.05) == text


@pytest.mark.parametrize(("function", "captions"), [("1 + x @ x", 0), ("max(0, x[0])", 2)])
def test_captions_explain_a_zero_only_where_there_is_one(here, function, captions):
    here.write({"own.py": f"import mkoa\np = mkoa.Problem(lambda x: {function}, [(-5, 5)] * 2)"})
    page = study("suite=own.py", "algorithm=de,gwo", SMALL[2]).folder / "report.html"
    figures = re.findall(r"<figcaption>.*?</figcaption>", page.read_text("utf-8"))
    assert sum("0 is drawn" in caption for caption in figures) == captions
