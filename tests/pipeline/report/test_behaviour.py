import re
import shutil

import minionpy
import numpy as np
import pandas as pd
import pytest
from commands import ROOT, planned, study

from pipeline.cli import main
from pipeline.commands import behaviour

pytestmark = pytest.mark.usefixtures("here", "no_figures")
# Each population lies at ±r in every coordinate, and r halves.
HALVING = """
import numpy as np
def halving(fun, bounds, budget, rng, population=4):
    for k in range(99):
        fun(np.outer([1, -1, 1, -1], bounds[:, 1]) / 2**k)
"""


def files(folder):
    return {file.stem for file in (folder / "behaviour").glob("*.png")}


@pytest.mark.slow
def test_any_algorithm_is_watched_and_the_store_does_not_grow(here, capsys):
    here.write({"halving.py": HALVING})
    functions = "suite.functions=[F5,F12,F29]"
    done = study(
        "algorithm=halving.py,mkoa,cmaes", "suite.dim=10", functions, "budget.evaluations=120"
    )
    assert main(["behaviour", str(done.folder)]) == 0 and here.stored_lines() == 27
    rows = pd.read_csv(done.folder / "behaviour/behaviour.csv").query("function == 'F5'")
    own = rows[rows.algorithm == "halving"][:3][["evaluations", "diversity", "exploration"]]
    assert own.to_numpy().tolist() == [[4, 0.5, 100], [8, 0.25, 50], [12, 0.125, 25]]
    runs = done.runs.query("function == 'F5' and algorithm == 'mkoa'").set_index("run")
    assert runs.error[rows.run[rows.algorithm == "mkoa"].iloc[0]] == runs.error.median()
    assert files(done.folder) == {"history_F5", *(f"diversity_F{k}" for k in (5, 12, 29))}
    assert "No search history for F12, F29" in capsys.readouterr().out
    here.write({"halving.py": HALVING.replace("2**k", "3**k")})
    assert main(["behaviour", str(done.folder), "F5"]) == 2
    assert "did not repeat" in capsys.readouterr().err


@pytest.mark.parametrize(
    "study_of",
    [
        ("suite=classic23", "suite.functions=[F7]"),
        ("suite=engineering", "suite.functions=[three_bar_truss]"),
        ("suite=bbob", "suite.functions=[F1]", "suite.dim=2", "budget.target_error=0.05"),
    ],
)
@pytest.mark.slow
def test_noise_constraints_instances_and_targets_replay(study_of):
    folder = study("algorithm=de", *study_of, "budget.iterations=5").folder
    assert main(["behaviour", str(folder)]) == 0 and len(files(folder)) == 2


@pytest.mark.servers
def test_a_matlab_algorithm_replays(here, octave):
    shutil.copy(ROOT / "examples/firefly.m", here.path)
    folder = study("algorithm=firefly.m", "suite.functions=[F5]", "budget.evaluations=200").folder
    assert main(["behaviour", str(folder)]) == 0 and len(files(folder)) == 2


@pytest.mark.parametrize("year", [2014, 2017, 2020, 2022])
def test_the_flat_functions_are_the_organisers(year):
    """Their CEC2017 program refuses F21 and F22 here, and minionpy has CEC2020's earlier F4."""
    x, compared = np.random.default_rng(0).uniform(-100, 100, (5, 2)), 0
    for cell in planned(f"suite=cec{year}", "algorithm=de").cells:
        number = int(cell.problem.function[1:])
        if (flat := behaviour._flat(cell)) and (year, number) not in (
            (2017, 21),
            (2017, 22),
            (2020, 4),
        ):
            theirs = getattr(minionpy, f"CEC{year}Functions")(number, 2)
            assert flat(x) == pytest.approx(theirs(x.tolist()), rel=1e-9), number
            compared += 1
    assert compared == {2014: 22, 2017: 15, 2020: 6, 2022: 9}[year]


def test_algorithms_have_the_colours_of_the_report_in_any_order(here, monkeypatch):
    here.write({"first.py": HALVING, "second.py": HALVING.replace("halving", "other")})
    settings = "suite.dim=10", "suite.functions=[F12]", "budget.evaluations=40"
    folder = study("algorithm=first.py,second.py", *settings, "analysis.order=[other]").folder
    page = (folder / "report.html").read_text()
    shown = re.findall(r'"colour": "(#\w+)", "dash": [^}]*"name": "(\w+)"', page)
    drawn, courses = {}, behaviour.figures.courses

    def spy(title, name, rows, looks):
        drawn.update({label: look["color"] for label, look in looks.items()})
        return courses(title, name, rows, looks)

    monkeypatch.setattr(behaviour.figures, "courses", spy)
    assert main(["behaviour", str(folder)]) == 0
    assert drawn == {name: colour for colour, name in shown} and len(set(drawn.values())) == 2
