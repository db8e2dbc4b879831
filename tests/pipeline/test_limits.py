"""Each limit of docs/configuration.md is refused, within 4 GB of memory."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from layouts import imported, save

from mkoa import limits
from pipeline.errors import UserError
from pipeline.outside import dispatch

FILES = {
    "wide.py": "import mkoa\np = mkoa.Problem(lambda x: x[0], [(0, 1)] * 100000)\n",
    "huge.m": "function p = huge()\np.objective = @(x) x(1); p.lb = 0; p.ub = 1; p.dim = 1e9;\n",
}


def refusal(folder, *overrides):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    folder.write(FILES)
    output = folder.run(*overrides, "mlflow.enabled=false", expect=2, preexec_fn=cap)
    assert "Traceback" not in output and "to compute" not in output
    return output


@pytest.mark.parametrize(
    ("overrides", "limit"),
    [
        ("suite=classic suite.dim=1000000000", "to 100,000"),
        ("suite=wide.py algorithm=cmaes", "to 3,000 variables"),
        ("suite=wide.py algorithm=minion:RCMAES", "to 3,000 variables"),
        ("algorithm=de algorithm.population=100001", "to 100,000"),
        ("suite=wide.py algorithm=minion:LSHADE", "limited to 50,000,000"),
        ("algorithm=de budget.evaluations_per_dim=1e12", "to 1,000,000,000,000"),
        ("algorithm=de seed.runs=10001", "to 10,000"),
        ("seed.runs=10000", "limit is 2,000,000"),
        ("seed.base=range(0,1000000000)", "over 2,000 combinations"),
    ],
)
@pytest.mark.slow
def test_a_study_past_a_limit(folder, overrides, limit):
    assert limit in refusal(folder, *overrides.split())


@pytest.mark.servers
def test_a_matlab_problem_past_the_dimension(folder, octave):
    assert "to 100,000" in refusal(folder, "suite=huge.m", "algorithm=de")


@pytest.mark.slow
def test_an_imported_file_with_far_too_many_runs(folder):
    folder.write({"many.csv": "function,error\n" + "F1,1\n" * 30_000_000})
    assert "over 2,000,000 runs" in refusal(folder, "algorithm=none", "compare_with=[many.csv]")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_runs_are_counted_exactly_from_the_ends_of_a_file(here, monkeypatch, ending):
    monkeypatch.setattr(limits, "TOTAL_RUNS", 3000)
    rows = [["F1", *pair] for pair in np.random.default_rng(0).random((1501, 2)).tolist()]
    save(here.path / f"most.{ending}", {"Raw": [["function", "a", "b"], *rows[1:]]})
    assert len(imported(f"most.{ending}")[0]) == 3000
    save(here.path / f"more.{ending}", {"Raw": [["function", "a", "b"], *rows]})
    monkeypatch.setattr(dispatch, "read_table", None)  # The whole table is never read.
    with pytest.raises(UserError, match="over 3,000 runs"):
        imported(f"more.{ending}")


@pytest.mark.parametrize("order", [["run", "evaluations"], ["evaluations", "run"]])
def test_a_log_may_have_more_lines_than_the_limit(here, monkeypatch, order):
    monkeypatch.setattr(limits, "TOTAL_RUNS", 3000)
    log = pd.DataFrame(product(range(1, 1201), (10, 20, 30)), columns=["run", "evaluations"])
    log.assign(function="F1", error=50 - log.evaluations).sort_values(order).to_csv(
        "a.csv", index=False
    )
    assert imported("a.csv")[0].error.tolist() == [20] * 1200
