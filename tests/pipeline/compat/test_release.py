"""What users stored with release f3ebc75."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from commands import compute_here, planned
from servers import logged

import pipeline
from pipeline.cli import main
from pipeline.planning import summary
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.support import environment

OUTPUTS = "main", "designs"
STORED = 160


@pytest.mark.parametrize("name", [*OUTPUTS, "every_algorithm", "every_suite", "opfunu"])
@pytest.mark.slow
def test_every_run_is_found_again(released, name):
    plan = planned(*released.commands[name])
    with Store(plan.settings.store) as store:
        assert plan.size and StoredRuns(store, plan).missing() == []


@pytest.mark.servers
def test_the_same_command_computes_nothing_and_logs_nothing_twice(released):
    database = f"sqlite:///{released.path}/mlflow.db"
    for name in OUTPUTS:
        table = Path("results", name, "runs.csv").read_bytes()
        for _ in range(2):
            output = released.run(*released.commands[name])
            assert " 0 to compute" in output and "unlogged" not in output
        assert Path("results", name, "runs.csv").read_bytes() == table
        runs = released.runs(f"results/{name}")
        client, found, (summary,) = logged(database, name)
        assert len(found) == runs.source.isna().sum()
        assert "curves.csv" in {file.path for file in client.list_artifacts(summary.info.run_id)}
    assert released.stored_lines() == STORED


@pytest.mark.servers
def test_verify_and_rerun(released):
    assert "Every bit matches in 12 of" in released.run("verify", "results/designs", "--all")
    then = json.loads(Path("results/main/manifest.json").read_text())["machine"]["processor"]
    process = released.start("verify", "results/main", "--all")
    process.wait()
    differing = set(re.findall(r"(\w+) on F\d, run", process.log.read_text()))
    same_processor = then == environment.describe()["machine"]["processor"]
    assert differing <= (set() if same_processor else {"cmaes"})
    assert process.returncode == bool(differing)
    assert "16 stored" in released.run("rerun", "results/main", "output=again")
    assert released.digests("again") == released.digests("results/main")


@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.slow
def test_the_report_is_built_again_from_the_store_alone(
    released, name, tmp_path_factory, monkeypatch
):
    moved = shutil.copytree("results", tmp_path_factory.mktemp("moved") / "elsewhere")
    monkeypatch.chdir(moved.parent)  # None of the user's files is here.
    shutil.rmtree(moved / name / "tables")
    for _ in range(2):  # From the release's manifest, and then from the completed one.
        assert main(["report", f"elsewhere/{name}"]) == 0
        for file in ("runs.csv", "tables/summary.csv", "tables/errors.csv"):
            before = released.path / "results" / name / file
            assert (moved / name / file).read_bytes() == before.read_bytes()
        (moved / name / "figures/ecdf.png").unlink()
    page = (moved / name / "report.html").read_text()
    assert ("heron.csv states no budget" if name == "main" else "Constraints were handled") in page


@pytest.mark.slow
def test_a_report_takes_overrides_of_the_analysis_only(released, capsys):
    assert main(["report", "results/main", "analysis.reference=gwo", "output=other"]) == 0
    ranking = pipeline.load("other").tables["ranking"].set_index("algorithm")
    assert ranking["rank-sum"].gwo == "reference"
    for wrong, message in {
        "seed.runs=3": "cannot be changed here",
        "analysis.reference=jso": "analysis.reference=Heron",
        "analysis.official=true": "one budget of evaluations",
        "store=absent": "there is no store",
    }.items():
        assert main(["report", "other", wrong]) == 2 and message in capsys.readouterr().err
    assert main(["store", "algorithm=gwo", "--prune"]) == 0
    assert main(["report", "other"]) == 2 and "lacks 4 of" in capsys.readouterr().err


@pytest.mark.slow
def test_an_old_output_folder_loads_and_is_left_as_it_is(released):
    study = pipeline.load("results/designs")
    last = study.curves[study.curves.evaluations == 300].set_index(["function", "algorithm"])
    noisy = study.runs[study.runs.function == "noisy"].groupby("algorithm").best.mean()
    pd.testing.assert_series_equal(last["mean"].noisy.sort_index(), noisy, check_names=False)
    assert not Path("results/designs/curves.csv").exists()


def test_the_store_is_shown_and_pruned_only_on_request(released, capsys):
    assert main(["store"]) == 0
    shown = capsys.readouterr().out
    assert re.search(r"cec2017 +mkoa +\w{8} +current +4 +[\d.]+ kB", shown)
    assert re.search(r"designs +climber +unrecorded +own +8", shown) and f"{STORED} runs" in shown
    for refused in (["--prune"], ["--prune", "state=old"], ["--prune", "sweet=designs"]):
        assert main(["store", *refused]) == 2
    assert main(["store", "suite=designs"]) == 0 and released.stored_lines() == STORED
    assert main(["store", "--prune", "suite=designs", "algorithm=de,random"]) == 0
    assert f"Removed from {Path('results/store')}: 4 runs" in capsys.readouterr().out
    assert released.stored_lines() == STORED - 4


def test_corrected_runs_are_computed_again_with_the_reason(released, capsys):
    plan = planned(*released.commands["mealpy"])
    with Store(plan.settings.store) as store:
        stored = StoredRuns(store, plan)
        summary.show_plan(plan, len(stored.missing()), 0, stored.recomputed(), "some")
    said = capsys.readouterr().out
    assert "2 stored, 6 to compute" in said
    assert "2 runs of mealpy_OriginalSA again: under a budget of evaluations, its epochs" in said
    assert "2 runs of mealpy_OriginalPSS again: its runs did not repeat" in said
    records, _ = compute_here(*released.commands["mealpy"])
    assert [r["evaluations"] for r in records if r["budget"]["evaluations"]] == [600] * 4
    assert released.stored_lines() == STORED + 6
    assert main(["store", "state=outdated"]) == 0 and ": 6 runs" in capsys.readouterr().out


def test_runs_that_read_a_file_unwatched_are_not_trusted(released):
    released.write({"target.txt": "-4"})
    records, new = compute_here(*released.commands["lookup"])
    assert new == 2 and all(abs(record["x"][0] + 4) < 1 for record in records)
    assert compute_here(*released.commands["lookup"])[1] == 0
