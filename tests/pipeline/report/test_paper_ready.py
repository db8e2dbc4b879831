import re
import shutil
import subprocess

import pandas as pd
import pytest
from commands import missing, planned, study

import pipeline
from mkoa import method_names
from mkoa.problems import SUITES
from pipeline.cli import main
from pipeline.model.presentation import Presentation, shown_names
from pipeline.report.text import citations

pytestmark = pytest.mark.usefixtures("here", "no_figures")
SMALL = "suite.dim=10", "suite.functions=[F1,F5]", "budget.evaluations=200"
MINE = """
def search(fun, bounds, budget, rng, wide=True, idle=False, reach=1.0):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))) * (reach if wide else 0))
"""


def csv_files(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*.csv")}


@pytest.mark.slow
def test_labels_change_what_is_read_and_no_data(here):
    folder = study(*SMALL, "algorithm=mkoa,lshade,jso,de").folder
    before = csv_files(folder)
    assert "MKOA & L-SHADE & jSO & DE" in (folder / "tables/summary.tex").read_text()
    assert main(["report", str(folder), "labels={mkoa:mean,de:jso,jso:F1 & 50%}"]) == 0
    assert csv_files(folder) == before and here.stored_lines() == 24
    assert r"mean & L-SHADE & F1 \& 50\% & jso" in (folder / "tables/summary.tex").read_text()
    assert list(pd.read_excel(folder / "tables.xlsx", "summary"))[2:4] == ["mkoa", "lshade"]
    assert main(["report", str(folder), "analysis.order=[jSO,de]", "labels.de=Old"]) == 0
    assert "jSO & Old & MKOA & L-SHADE" in (folder / "tables/summary.tex").read_text()
    ranking = pipeline.load(folder).tables["ranking"].set_index("algorithm")
    assert ranking["rank-sum"].mkoa == "reference"
    assert (folder / "runs.csv").read_bytes() == before["runs.csv"]
    sheet = pd.read_excel(folder / "tables.xlsx", "curves")
    pd.testing.assert_frame_equal(sheet, pd.read_csv(folder / "curves.csv"))


def test_spellings_and_labels_as_typed():
    names = ["gwo", "GWO", "koa24", "cmaes(sigma=0.1)", "minion_IMODE", "mine"]
    assert list(shown_names(names, Presentation()).values()) == [
        *("GWO (built-in)", "GWO", "KOA24", "CMA-ES(sigma=0.1)", "IMODE (minionpy)", "mine")
    ]
    typed = "labels={de(f=0.5, cr=0.1):DE (slow), 'a b':\"x, y\",算:法}"
    labels = planned("algorithm=de", typed).settings.analysis.presentation.labels
    assert labels == {"de(f=0.5, cr=0.1)": "DE (slow)", "a b": "x, y", "算": "法"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("labels={serch:A}", "serch is not in this study; choose from de, gwo"),
        ("labels={de:A,gwo:A}", "de and gwo would both be A"),
        ("labels=IKOA", "labels must give names"),
        ("analysis.order=[woa]", "woa is not in this study"),
        ("figures.functions=[F7]", "choose from F1, F5"),
        ("figures.formats=[eps]", "pdf, png, svg"),
        ("figures.width=wide", "column, page"),
    ],
)
def test_wrong_wishes_are_refused_before_any_work(here, override, message):
    with pytest.raises(pipeline.UserError, match=message):
        pipeline.run(*SMALL, "algorithm=de,gwo", override)
    assert not (here.path / "results").exists()


def typeset(folder):
    if not shutil.which("bibtex"):
        missing("bibtex")
    latex = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape"]
    for program in (latex, ["bibtex"], latex, latex):
        done = subprocess.run([*program, "methods_alone"], cwd=folder, capture_output=True)
        assert done.returncode == 0 and b"Warning--" not in done.stdout, done.stdout[-1500:]
    assert b"undefined" not in done.stdout


def test_the_methods_compile_and_cite_what_the_study_used(here):
    here.write({"mine.py": MINE.replace("search", "pso")})
    folder = study(*SMALL, "algorithm=mine.py,jso,koa", "labels={pso:50% #1 _x_}").folder
    typeset(folder)
    keys = set(re.findall(r"@\w+\{(\w+)", (folder / "references.bib").read_text()))
    assert keys == {
        *("brest2017jso", "abdelbasset2023koa", "awad2016cec2017", "wilcoxon1945", "mann1947"),
        *("holm1979", "vargha2000", "friedman1937", "demsar2006", "efron1993"),
    }
    assert r"jSO~\cite{brest2017jso} and KOA" in (folder / "methods.tex").read_text()


def test_every_algorithm_and_suite_has_a_reference_that_compiles(here):
    methods = [name for name in [*method_names(), "mealpy:X", "minion:X"] if name != "random"]
    marks = [*map(citations.of_method, methods), *map(citations.of_suite, SUITES)]
    assert all(marks)
    texts = (
        citations.as_latex(marks, []),
        citations.ALONE,
        citations.bibliography(marks, "").decode(),
    )
    here.write(
        dict(zip(("methods.tex", "methods_alone.tex", "references.bib"), texts, strict=True))
    )
    typeset(here.path)


@pytest.mark.slow
def test_a_section_appears_only_with_its_runs(here):
    here.write({"mine.py": MINE})
    optional = {"ablation", "sensitivity", "scalability"}
    tables = study(*SMALL, "algorithm=mine.py,de,scipy_de").tables
    assert not optional & tables.keys() and len(tables["signed_rank"]) == 2
    assert tables["runtime"].code.tolist() == ["Python", "compiled", "Python"]
    assert tables["families"].family.tolist() == ["unimodal", "multimodal", "evaluations"]

    centred = "suite=classic", "suite.functions=[sphere,ackley]", "budget.evaluations=20"
    switches = "algorithm.wide=true,false", "algorithm.idle=true,false"
    effects = study(*centred, "algorithm=mine.py", *switches).tables["ablation"]
    assert effects.A12.tolist() == [0, 0, 0.5, 0.5]
    result = study(*centred, "algorithm=mine.py", "algorithm.reach=1,0.01,0.1", "suite.dim=5,10")
    ranks = result.tables["sensitivity"][["reach", "mean rank"]].to_numpy().tolist()
    assert ranks == [[0.01, 1], [0.1, 2], [1, 3]] * 2
    scaling = result.tables["scalability"].set_index(["algorithm", "D"])
    errors = result.runs.query("dim == 5 and algorithm == 'search(reach=1)'").groupby("function")
    assert scaling["geometric mean error"]["search(reach=1)", 5] == pytest.approx(
        errors.error.mean().prod() ** 0.5
    )
    assert (result.folder / "figures/scalability.png").exists()
