"""Computes the tuning's runs, a round at a time, on workers that last for all rounds."""

from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from mkoa.adapters.languages import LANGUAGES
from pipeline.errors import RESUME, UserError
from pipeline.execution.file_shipping import FileShipping
from pipeline.execution.placement import Placement
from pipeline.execution.recheck import recheck
from pipeline.execution.scheduler import Interference, Scheduler
from pipeline.execution.workers import Workers
from pipeline.model.cells import Cell, RunSpec, runs_of
from pipeline.model.records import LOST, RunRecord
from pipeline.planning.plan import Plan
from pipeline.storage import store, unfinished
from pipeline.storage.lookup import StoredRuns
from pipeline.support import terminal
from pipeline.trials.process import TrialProcess


class Rounds:
    def __init__(self, plan: Plan, source: store.Store, stack: ExitStack) -> None:
        self._plan, self._store, self._stack = plan, source, stack
        self.size = sum(tuning.size for tuning in plan.tunings)
        self._cells = [cell for tuning in plan.tunings for cell in tuning.training]
        self.placement = Placement(replace(plan, cells=self._cells), self.size)
        self._shipping = FileShipping(plan.snapshot, plan.settings.run_folders)
        self._checker = stack.enter_context(closing(TrialProcess()))
        self._workers: Workers | None = None
        self._bar: Any = None
        self._wants_bar = False
        self.computed = self._done = 0

    def _started(self) -> Workers:
        if self._workers is None:
            for language in LANGUAGES:  # The workers start their own.
                language.close_idle()
            own_code = any(cell.scripts for cell in self._cells)
            self._workers = self._stack.enter_context(self.placement.workers(own_code))
        return self._workers

    def show_progress(self) -> None:
        """Count from here on. The bar appears with the next run that is computed."""
        self._wants_bar, self._done = True, 0

    def _advance(self, count: int, are_new: bool) -> None:
        self._done += count
        if self._bar is None and are_new and self._wants_bar:
            self._bar = self._stack.enter_context(
                terminal.bar("Tuning", self.size, initial=self._done)
            )
        elif self._bar is not None:
            self._bar.update(count)

    def _has_failed_for_good(self, run: RunSpec) -> bool:
        """A trial that failed has its score, so a repeat must not give it a second chance."""
        address = self._stored.addresses.get(run.key)
        return address is not None and store.read(address)["status"] not in (LOST, "skipped")

    def compute(self, cells: list[Cell], retries: bool = False) -> None:
        plan = replace(self._plan, cells=cells)
        stored = self._stored = StoredRuns(self._store, plan)
        recheck(plan, stored, self._checker)
        missing = [run for run in stored.missing() if retries or not self._has_failed_for_good(run)]
        self._advance(plan.size - len(missing), are_new=False)
        if not missing:
            return
        may_be_slow = any(cell.problem.script for cell in cells)
        journals = str(unfinished.folder_in(plan.settings.store)) if may_be_slow else ""
        proven = frozenset() if retries else frozenset(cell.label for cell in cells)
        interference = Interference(stored.interfering, stored.note_interference)
        scheduler = Scheduler(missing, self._shipping, proven, interference, journals)
        for batch in scheduler.outcomes(self._started()):
            stored.add(*((run, outcome.line, outcome.variant) for run, outcome in batch))
            self._advance(len(batch), are_new=True)
        self.computed += len(missing)
        self._store.end_file()

    def records(self, cell: Cell) -> list[RunRecord]:
        """Of a cell of the last round."""
        found = [store.read(self._stored.addresses[run.key]) for run in runs_of([cell])]
        if lost := [record["cause"] for record in found if record["status"] == LOST]:
            raise UserError(f"a run of the tuning could not finish: {lost[0]}. {RESUME}")
        return found
