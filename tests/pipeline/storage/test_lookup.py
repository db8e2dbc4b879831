"""Which stored line stands for a run."""

import pytest
from commands import compute_here, planned

from pipeline.execution.batches import failure
from pipeline.model.cells import RunSpec
from pipeline.storage import lookup, record_format
from pipeline.storage.lookup import StoredRuns, recorded_addresses
from pipeline.storage.store import Store, read

FILES = {
    "data.txt": "1",
    "fit.py": """
from pathlib import Path
import mkoa
fit = mkoa.Problem(lambda x: float(Path("data.txt").read_text()), [(0, 1)])
other = mkoa.Problem(lambda x: 0.0, [(0, 1)])
""",
}
STUDY = "suite=fit.py:fit", "algorithm=random", "seed.runs=2", "budget.evaluations=1"


def opened(*overrides):
    plan = planned(*overrides)
    store = Store(plan.settings.store)
    return plan, store, StoredRuns(store, plan)


def rewritten(change):
    """The store's runs, each with `change` applied to its record."""
    (file,) = planned(*STUDY).settings.store.glob("v1/*.runs")
    old = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(
        b"".join(
            record_format.encode(record_format.key_of(t), change(record_format.decode(t)))
            for t in old
        )
    )


@pytest.fixture
def computed(here):
    here.write(FILES)
    compute_here(*STUDY)
    return here


def test_the_first_result_counts_or_else_the_last_failure(computed):
    plan, store, _ = opened(*STUDY[:2], "seed.runs=3", STUDY[3])
    (cell,) = plan.cells
    (first,) = store.find({cell.key(1)})[cell.key(1)]
    again = record_format.encode(cell.key(1), read(first) | {"best": 9.0})
    store.add(again, *(failure(cell, n, "error", why).line for n in (1, 3) for why in "ab"))
    runs = StoredRuns(store, plan)
    assert runs.missing() == [RunSpec(cell, 3)] and not runs.recomputed()
    assert runs.addresses == recorded_addresses(store, plan.cells, runs.variants)
    assert (
        runs.addresses[cell.key(1)] == first and read(runs.addresses[cell.key(3)])["cause"] == "b"
    )


def test_each_state_of_a_data_file_has_its_own_results(computed):
    plan, store, before = opened(*STUDY)
    computed.write({"data.txt": "2"})
    _, _, changed = opened(*STUDY)
    assert changed.recomputed() == {("random", "data.txt has changed"): 2}
    assert recorded_addresses(store, plan.cells, dict.fromkeys(before.variants, "other")) == {}
    compute_here(*STUDY)
    _, _, after = opened(*STUDY)
    assert not after.missing() and not after.recomputed()
    for runs, best in ((before, 1), (after, 2)):
        addresses = recorded_addresses(store, plan.cells, runs.variants)
        assert (
            addresses == runs.addresses
            and [read(p)["best"] for p in addresses.values()] == [best] * 2
        )


def test_runs_that_read_their_files_from_another_place_do_not_count(computed):
    rewritten(lambda record: record | {"anchor": ["elsewhere"]})
    reason = "the code now reads its files from another place"
    assert opened(*STUDY)[2].recomputed() == {("random", reason): 2}


def test_runs_in_a_shared_folder_count_until_they_are_found_to_interfere(computed):
    rewritten(lambda record: record | {"shared": record["run"] == 1})
    assert opened(*STUDY, "run_folders=true")[2].recomputed() == {("random", lookup.SHARED): 1}
    plan, store, runs = opened("suite=fit.py", STUDY[1], "seed.runs=4", STUDY[3])
    fit, _ = plan.cells
    assert runs.has(fit.key(1)) and lookup.interfering(store, plan.cells) == set()
    runs.add((RunSpec(fit, 3), failure(fit, 3, "error", "its file was spoilt").line, ""))
    assert runs.note_interference(fit) == [RunSpec(fit, 1), RunSpec(fit, 3)]
    assert lookup.interfering(store, plan.cells) == {fit.code.problem}
    assert [run.number for run in opened(*STUDY)[2].missing()] == [1]


def test_unwatched_runs_count_if_one_trial_shows_no_input(released, monkeypatch):
    for _ in range(2):
        assert opened(*released.commands["lookup"])[2].recomputed() == {
            ("random", lookup.UNWATCHED): 2
        }
        assert opened(*released.commands["designs"], "run_folders=true")[2].missing() == []
        monkeypatch.setattr(
            "pipeline.compat.unwatched_runs._watched", lambda *_: 1 / 0
        )  # It is noted.


def test_a_correction_and_an_edit_each_give_their_reason(released, monkeypatch):
    reasons = opened(*released.commands["mealpy"])[2].recomputed()
    assert reasons["mealpy_OriginalPSS", "its runs did not repeat from their seed"] == 2
    assert reasons.total() == 6 and len(reasons) == 3
    monkeypatch.setattr("mkoa.revisions.fingerprint", lambda _: "edited")
    reasons = opened(*released.commands["opfunu"])[2].recomputed()
    assert reasons == {("random", lookup.EDITED): 1}


def test_a_study_without_a_variant_finds_its_line_after_one_with_a_variant(computed):
    plan, store, _ = opened(*STUDY)
    key = plan.cells[0].key(1)
    (with_variant,) = store.find({key})[key]
    record = read(with_variant)
    assert record.pop("variant")
    (plain,) = store.add(record_format.encode(key, record))
    assert recorded_addresses(store, plan.cells, {})[key] == plain


def test_a_new_run_keeps_its_variant(computed):
    plan, _, runs = opened(*STUDY)
    run = RunSpec(plan.cells[0], 1)
    runs.add((run, record_format.encode(run.key, read(runs.addresses[run.key])), "new"))
    assert runs.variants[run.key] == "new"
