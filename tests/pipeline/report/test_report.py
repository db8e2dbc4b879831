import csv
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import Folder, missing

from pipeline.report.figures.style import styles

AWKWARD = ["a_b & <c>", "=1+1", "<img src=x onerror=alert(1)>", "[é] 50% $x$ {\\input} #|~^ μ 算"]
NAMES = [*AWKWARD, *(f"method {n}" for n in range(11))]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Fifteen algorithms on 29 functions, in a known order."""
    folder, rng = Folder(tmp_path_factory.mktemp("report")), np.random.default_rng(0)
    rows = [
        (name, f"F{k}", n + rng.random())
        for n, name in enumerate(NAMES)
        for k in (1, *range(3, 31))
        for _ in range(3)
    ]
    pd.DataFrame(rows, columns=["algorithm", "function", "error"]).to_csv(
        folder.path / "in.csv", index=False
    )
    output = folder.run(
        "algorithm=none",
        "compare_with=[in.csv]",
        "mlflow.enabled=false",
        env={"PYTHONPROFILEIMPORTTIME": "1"},
    )
    assert "ray" not in {line.rpartition("|")[2].strip() for line in output.splitlines()}
    return folder.path / "results/cec2017"


@pytest.mark.servers
def test_the_page_opens_offline_and_leads_with_the_answer(report, browser):
    page, events = browser.new_context(offline=True).new_page(), []
    for kind in ("dialog", "pageerror", "requestfailed"):
        page.on(kind, lambda event: events.append(event))
    page.goto((report / "report.html").as_uri())
    assert page.locator(".answer").first.inner_text().startswith("a_b & <c> ranks first of 15")
    page.locator(".live .boxes .main-svg").first.wait_for()
    assert page.locator(".boxes .ytick").all_text_contents() == NAMES
    assert page.locator("table:not(.review)").first.locator("td.key").all_inner_texts() == NAMES
    assert all(page.evaluate("[...document.images].map(image => image.naturalWidth > 1000)"))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth") and not events
    assert "compare_with=[in.csv]" in page.locator("pre").last.inner_text()


@pytest.mark.slow
def test_latex_compiles_and_fits_the_page(report):
    if not shutil.which("pdflatex"):
        missing("pdflatex")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
    done = subprocess.run(
        command, cwd=report / "tables", capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout and "too large" not in done.stdout


def test_names_stay_text_and_numbers_stay_numbers(report):
    book = openpyxl.load_workbook(report / "tables.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [cell.value for cell in book["summary"][1]][2:] == NAMES
    mean = (
        pd.read_csv(report / "runs.csv")
        .query("function == 'F1' and algorithm == '=1+1'")
        .best.mean()
    )
    assert book["summary"]["D3"].value == pytest.approx(mean) and book["summary"]["C3"].font.bold
    assert [cell.value for cell in book["runs"]["D"][88:262:87]] == AWKWARD[1:3]
    header, _, means, *_ = csv.reader((report / "tables/summary.csv").read_text().splitlines())
    assert header[3] == "'=1+1" and means[-1] == "a_b & <c>"
    assert "<img" not in (report / "tables/summary.md").read_text()


def test_each_algorithm_has_its_own_look_in_every_study():
    assert len({str(look) for look in styles([*NAMES, "mkoa", "jso"]).values()}) == 17
    assert styles(["mine", "jso"])["jso"] == styles(["jso", "mkoa"])["jso"]
