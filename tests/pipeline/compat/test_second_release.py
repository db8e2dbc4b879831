"""What users stored with release 2b3f6f3."""

from pathlib import Path

import pytest
from commands import compute_here, planned
from servers import logged

import pipeline
from mkoa.adapters.matlab.versions import version
from pipeline.cli import main
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store

STORED = 171


@pytest.fixture
def same_octave(octave):
    if "7.3.0" not in version():
        pytest.skip("these runs are of Octave 7.3.0; another version computes them anew")


def missing_runs(command):
    plan = planned(*command)
    assert plan.size
    with Store(plan.settings.store) as store:
        return StoredRuns(store, plan).missing()


@pytest.mark.parametrize("name", ["fit", "target", "every_algorithm", "every_suite"])
def test_every_run_is_found_again(second_release, name):
    assert missing_runs(second_release.commands[name]) == []


@pytest.mark.servers
def test_runs_of_matlab_code_are_found_again(second_release, same_octave):
    for name in ("main", "matlab_problem"):
        assert missing_runs(second_release.commands[name]) == []


@pytest.mark.servers
def test_the_same_command_computes_nothing_and_logs_nothing_twice(second_release, same_octave):
    database = f"sqlite:///{second_release.path}/mlflow.db"
    for name in ("main", "fit"):
        table = Path("results", name, "runs.csv").read_bytes()
        medians = len(logged(database, f"{name} medians")[1])
        output = second_release.run(*second_release.commands[name])
        assert " 0 to compute" in output and "unlogged" not in output
        assert Path("results", name, "runs.csv").read_bytes() == table
        _, found, summaries = logged(database, name)
        assert len(found) == second_release.runs(f"results/{name}").source.isna().sum()
        assert len(summaries) == 1
        assert len(logged(database, f"{name} medians")[1]) == medians
    assert second_release.stored_lines() == STORED


@pytest.mark.servers
def test_matlab_and_compiled_runs_still_give_the_same_bits(second_release, same_octave):
    for name in ("main", "fit"):
        assert "Every bit matches" in second_release.run("verify", f"results/{name}", "--all")


@pytest.mark.parametrize("name", ["main", "fit"])
@pytest.mark.slow
def test_the_report_is_built_again_with_the_same_results(second_release, name, no_figures):
    files = ["runs.csv", "tables/summary.csv"]
    if name == "fit":
        files += ["tables/details.csv", "tables/ranksum.csv"]
    else:  # Its tests against a paper have been corrected.
        files += ["tables/errors.csv"]
    before = [Path("results", name, file).read_bytes() for file in files]
    assert len(pipeline.load(f"results/{name}").curves)
    assert main(["report", f"results/{name}"]) == 0
    assert [Path("results", name, file).read_bytes() for file in files] == before


def test_a_changed_data_file_discards_only_the_runs_that_read_it(second_release):
    second_release.write({"centre.txt": "-4"})
    records, new = compute_here(*second_release.commands["fit"])
    assert new == 4
    assert all(abs(r["x"][0] + 4) < 0.5 for r in records if r["function"] == "peak")
