"""A killed run on a slow problem goes on from where it was, and ends with the same bits."""

import os
import pickle
import signal
from pathlib import Path

import pytest
from commands import planned, posix_only, wait_for

from pipeline.execution import attempts, journal
from pipeline.execution.batches import Batch
from pipeline.execution.worker import serve
from pipeline.storage import record_format
from pipeline.storage.frames import result_digest

FILE = """
import itertools, os, random, time
import numpy as np, mkoa

held, hidden = np.random.default_rng(5), itertools.count()

def cost(x):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    with open("calls.log", "a") as log:
        log.write(".")
    return x @ x + NOISE

problem = mkoa.Problem(cost, [(-5, 5)] * 3, MORE)

def search(fun, bounds, budget, rng):
    while True:
        fun(np.random.uniform(*bounds.T, (4, 3)) * random.random())
"""
DRAWS = "np.random.rand() + random.gauss(0, 1) + held.normal() + np.random.default_rng().normal()"


def calls():
    return os.path.getsize("calls.log") if os.path.exists("calls.log") else 0


@pytest.fixture
def interrupted(here, monkeypatch):
    """Gives an undisturbed run, one that goes on from its first 60 notes, and their calls."""
    monkeypatch.setattr(journal, "SLOW_CALL", 0)
    monkeypatch.setattr(journal, "_SAVE_EVERY", 0)
    monkeypatch.setattr(attempts, "_SHORT_RUN", 0)
    monkeypatch.setattr(attempts, "_fast_cells", set())

    def both(algorithm, noise="0", more="", between=lambda lines: lines):
        here.write({"slow.py": FILE.replace("NOISE", noise).replace("MORE", more)})
        study = "suite=slow.py", f"algorithm={algorithm}", "budget.evaluations=100"
        (cell,) = planned(*study, "trial.enabled=false").cells

        def run():
            before = calls()
            (outcome,) = pickle.loads(serve("", pickle.dumps(Batch(cell, [2], journals=".")), None))
            return record_format.decode(outcome.line), calls() - before

        with monkeypatch.context() as kill:
            kill.setattr("pipeline.storage.unfinished.remove", list)
            whole, all_calls = run()
        (file,) = Path().glob("*.calls")
        lines = [line for line in file.read_bytes().splitlines(keepends=True) if line.strip()]
        file.write_bytes(b"".join(between(lines[:60])) + lines[60][:30])
        resumed, later_calls = run()
        assert not list(Path().glob("*.calls"))
        assert result_digest(resumed) == result_digest(whole)
        return all_calls, later_calls

    return both


@pytest.mark.parametrize("algorithm", ["mkoa", "slow.py", "scipy_de"])
@pytest.mark.parametrize(("noise", "more"), [("0", ""), (DRAWS, ""), (DRAWS, "noisy=True")])
def test_only_the_last_noted_evaluation_is_computed_again(interrupted, algorithm, noise, more):
    all_calls, later_calls = interrupted(algorithm, noise, more)
    assert (all_calls, later_calls) == ((130, 71) if more else (100, 41))


def test_constraints_repairs_and_repeats_are_replayed_too(interrupted):
    more = "integrality=True, inequalities=lambda x: 1 - x[0], repair=abs"
    all_calls, later_calls = interrupted("gwo", more=more)
    assert later_calls < all_calls < 100


def test_state_that_cannot_be_restored_starts_the_run_again(interrupted):
    assert interrupted("de", noise="next(hidden) % 7") == (100, 101)


def test_a_damaged_note_loses_only_what_follows_it(interrupted):
    def damaged(lines):
        return [*lines[:30], lines[30].replace(b"[", b"[1", 1), *lines[31:]]

    assert interrupted("de", between=damaged) == (100, 71)


def test_a_fast_problem_is_not_noted(here, monkeypatch):
    monkeypatch.setattr(journal, "SLOW_CALL", 60)
    here.write({"slow.py": FILE.replace("NOISE", "0").replace("MORE", "")})
    with journal.journal_of(".", "key", False) as notes:
        with planned("suite=slow.py", "algorithm=de").cells[0].problem.load() as problem:
            monkeypatch.setattr(journal, "_SAVE_EVERY", 0)
            notes.recording(problem)([[0, 0, 0]] * 50)
        assert notes.is_fast and len(Path("key.calls").read_bytes().split(b"\n\n")) < 20


@posix_only
@pytest.mark.servers
@pytest.mark.parametrize("on_ray", ["true", "false"])
def test_a_killed_study_shows_its_evaluations_and_goes_on(here, on_ray):
    here.write({"slow.py": FILE.replace("NOISE", "0").replace("MORE", "")})
    study = "suite=slow.py", "algorithm=de", "seed.runs=1", "budget.evaluations=150"
    study += "mlflow.enabled=false", f"ray.enabled={on_ray}"
    process = here.start(*study, env={"PAUSE": "0.04"})
    wait_for(lambda: calls() >= 100)
    process.send_signal(signal.SIGTERM)
    process.wait(60)
    shown = process.log.read_text().rpartition("/150 [")[0].split()[-1]
    wait_for(lambda: not here.processes())
    before = calls()
    assert 40 < int(shown) <= before < 150
    here.run(*study, "ray.enabled=false")
    assert calls() - before < 150 - before + 10
    assert here.runs("results/slow").seconds[0] > 3.5
    assert "Every bit matches" in here.run("verify", "results/slow", "ray.enabled=false")
    assert not list(Path("results/store/unfinished").iterdir())
