"""Algorithms as programs of their own, and the examples for other libraries."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from commands import ROOT, compute_here, missing, planned

from mkoa import minimize
from mkoa.adapters.language import ForeignError
from pipeline.cli import main

pytestmark = [pytest.mark.servers, pytest.mark.usefixtures("here")]
STUDY = "suite=classic_moved", "suite.dim=4", "suite.functions=[sphere]", "seed.runs=2"
STUDY += ("budget.evaluations=900",)
ECHO = """
import sys
dim, budget, seed = map(int, input().split())
low, high = input(), input()
print(low, flush=True)
print(*sys.argv[1:], dim, budget, input(), file=open("heard", "w"))
print(high, flush=True)
"""


def program(here, text):
    here.write({"mine.py": text})
    return f"exec:'{sys.executable}' mine.py"


def test_the_protocol(here):
    box, options = [(-1.5, 2), (0.1, 3)], {"step": 0.5}
    result = minimize(
        lambda x: x[0] or np.nan, box, method=program(here, ECHO), maxfev=7, options=options
    )
    assert (here.path / "heard").read_text() == "step=0.5 2 7 -1.5\n" and result.nfev == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [("print('Iteration 1')", "wrote 'Iteration 1', which is not a point"), ("exit(3)", "code 3")],
)
def test_a_wrong_program_is_told_how(here, text, message):
    with pytest.raises(ForeignError, match=message):
        minimize(sum, [(0, 1)] * 2, method=program(here, text))


def test_a_program_that_does_not_flush_is_refused(here, capsys):
    method = program(
        here, "import sys; out = open(1, 'w'); print(0, 0, 0, 0, file=out); sys.stdin.read()"
    )
    assert main([f'algorithm="{method}"', *STUDY, "time_limit=1"]) == 2
    assert "must flush" in capsys.readouterr().err


@pytest.mark.parametrize("tool", ["g++", "Rscript"])
def test_the_examples_in_cpp_and_r(here, tool):
    if not shutil.which(tool):
        missing(tool)
    if tool == "g++":
        subprocess.check_call(["g++", "-O1", "-o", "search", ROOT / "examples/search.cpp"])
        method, file = "exec:./search", "search"
    else:
        method, file = (
            '"exec:Rscript search.R"',
            shutil.copy(ROOT / "examples/search.R", "search.R"),
        )
    study = f"algorithm={method}", *STUDY, "mlflow.enabled=false"
    assert "Warning" not in here.run(*study)
    runs = here.runs("results/classic_moved")
    assert (runs.algorithm == "search").all() and (runs.evaluations == 900).all()
    assert (runs.error < 1e-6).all() and runs.digest.nunique() == 2
    assert compute_here(*study)[1] == 0 and not here.processes()
    with open(file, "ab") as changed:
        changed.write(b"\n")
    assert compute_here(*study)[1] == 2


@pytest.mark.parametrize("name", ["with_pymoo", "with_niapy", "ask_and_tell"])
def test_the_examples_for_other_libraries(here, name):
    shutil.copy(ROOT / f"examples/{name}.py", here.path)
    study = f"algorithm={name}.py,random", *STUDY
    assert planned(*study).cells[0].algorithm.warnings == []
    records, _ = compute_here(*study)
    assert [record["evaluations"] for record in records] == [900] * 4
    assert records[0]["best"] != records[1]["best"]
