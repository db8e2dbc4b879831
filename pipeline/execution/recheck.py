"""Checks the stored runs of users' code by running it, before a study reuses them.

The watch of a run misses some changes, such as that of an environment variable. One call of a
study wrote each file of the store, so one run speaks for all of a problem's in its file.
"""

import pickle
from collections.abc import Callable
from contextlib import closing, nullcontext

from pipeline.execution.stored_results import Answer, start_again, value_again
from pipeline.model.cells import Cell, RunSpec
from pipeline.model.records import RunRecord
from pipeline.planning.plan import Plan
from pipeline.planning.settings import trial_switches
from pipeline.storage import store
from pipeline.storage.lookup import StoredRuns
from pipeline.support import terminal
from pipeline.trials.process import Crashed, TrialProcess

Question = Callable[[Cell, RunRecord, bytes | None], Answer]


def recheck(plan: Plan, stored: StoredRuns, process: TrialProcess | None = None) -> None:
    """What no longer holds is missing afterwards. A `process` that is given stays open."""
    switches = trial_switches(plan.jobs[0])
    if switches.enabled and switches.recheck and any(cell.scripts for cell in plan.cells):
        with nullcontext(process) if process else closing(TrialProcess()) as checker:
            _recheck(plan, stored, checker)


def _recheck(plan: Plan, stored: StoredRuns, process: TrialProcess) -> None:
    def ask(question: Question, run: RunSpec) -> Answer:
        bundle = pickle.dumps(plan.snapshot.files) if plan.settings.run_folders else None
        try:
            return process.call(question, run.cell, store.read(stored.addresses[run.key]), bundle)
        except Crashed:
            return Answer.UNKNOWN

    while run := stored.without_a_trial():
        can_replay = not (run.cell.problem.script or run.cell.budget.seconds)
        stored.note_trial(run, holds=not can_replay or ask(start_again, run) != Answer.CHANGED)
    while run := stored.with_an_unchecked_problem():
        answer = ask(value_again, run)
        if answer == Answer.UNKNOWN:
            terminal.warn(
                f"{run.cell.problem.function} fails when it is evaluated again at a stored point, "
                "so its stored runs are used unchecked. trial.recheck=false skips this check."
            )
        stored.note_value(run, holds=answer != Answer.CHANGED, is_noisy=answer == Answer.NOISY)
