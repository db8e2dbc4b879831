import json
import shutil
import subprocess
import sys

import pytest
from commands import ROOT

from maintenance import revisions
from mkoa.revisions import CORRECTIONS, TABLE, CodePart, Correction, Release

RECORDED = json.loads(revisions.DIGESTS.read_text())


@pytest.mark.slow
@pytest.mark.windows
def test_no_result_has_changed_without_a_correction():
    measured = revisions.measure()
    changed = list(revisions.unannounced(measured))
    if sys.platform != "linux":  # Minion is C++, and its build for Windows makes other runs.
        changed = [name for name in changed if not name.startswith("minion:")]
    assert changed == []
    assert {name: own["revision"] for name, own in measured.items()} == {
        name: own["revision"] for name, own in RECORDED.items()
    }, "run: make revisions"


def test_the_shipped_table_is_that_of_the_source():
    assert revisions.table() == json.loads(TABLE.read_text()), "run: make revisions"
    assert {correction.part for correction in CORRECTIONS} <= revisions.table().keys()


def test_a_changed_result_is_noticed_unless_its_revision_is_new():
    name = "koa, iterations"
    changed = RECORDED[name] | {"exact": "0"}
    assert list(revisions.unannounced(RECORDED | {name: changed})) == [name]
    assert list(revisions.unannounced(RECORDED | {name: changed | {"revision": "new"}})) == []


def test_a_correction_changes_only_what_it_names():
    part = CodePart("cec2017", "mkoa.problems.cec2017")
    before, after = Release(()), Release([Correction("c", "cec2017", "", {"function": "F9"})])
    same = [
        before.revision(part, function=f) == after.revision(part, function=f) for f in ("F8", "F9")
    ]
    assert same == [True, False]


@pytest.mark.parametrize(
    ("file", "old", "new", "stored"),
    [
        ("limits.py", "DIMENSION = 100_000", "# Why.\n\nDIMENSION = (100000)", 16),
        ("algorithms/koa.py", "One value per planet.", "A value for each.", 16),
        ("algorithms/koa.py", "EPSILON = 2.2e-16", "EPSILON = 1e-16", 12),
        ("core/evaluator.py", "CEILING = 1e100", "CEILING = 1e99", 0),
    ],
)
@pytest.mark.slow
def test_an_edited_checkout_keeps_only_runs_that_it_would_repeat(released, file, old, new, stored):
    shutil.copytree(ROOT / "mkoa", "mkoa")
    for name in ("pipeline", "conf"):
        shutil.copytree(ROOT / name, name)
    source = released.path / "mkoa" / file
    source.write_text(source.read_text().replace(old, new))
    program = """
import sys
from pipeline.planning import configs, plan
from pipeline.storage import lookup, store
own = plan.make_plan(configs.compose(sys.argv[1:]), [])
runs = lookup.StoredRuns(store.Store(own.settings.store), own)
print(len(runs.addresses), sum(n for (_, why), n in runs.recomputed().items() if "edited" in why))
"""
    command = [sys.executable, "-c", program, *released.commands["main"]]
    assert subprocess.check_output(command, text=True).split() == [str(stored), str(16 - stored)]
