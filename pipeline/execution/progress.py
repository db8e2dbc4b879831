"""The bar of a study's runs. On a user's problem, which may be slow, it counts evaluations."""

import time
from collections.abc import Iterable
from pathlib import Path

from pipeline.model.cells import RunSpec
from pipeline.storage import unfinished
from pipeline.support import terminal

_LOOK_EVERY = 0.4  # Seconds.


class Progress:
    """`folder` is where runs note how far they are, if they do."""

    def __init__(self, runs: list[RunSpec], folder: Path | None) -> None:
        self._folder, self._runs, self._looked = folder, len(runs), 0.0
        self._pending = {run.key: run.cell.budget.evaluations or 0 for run in runs}
        self._by_evaluations = bool(folder) and all(self._pending.values())
        self._under_way: dict[str, int] = {}
        self._finished_evaluations = 0
        if self._by_evaluations:
            self._bar = terminal.bar("Computing", sum(self._pending.values()), "evaluations")
        else:
            self._bar = terminal.bar("Computing", len(runs))

    def finish(self, runs: Iterable[RunSpec]) -> None:
        """A run that ended early counts with its whole budget."""
        for run in runs:
            self._finished_evaluations += self._pending.pop(run.key, 0)
            self._under_way.pop(run.key, None)
        self._show()

    def look(self) -> None:
        if self._folder and time.monotonic() - self._looked > _LOOK_EVERY:
            self._under_way |= unfinished.counts(self._folder, self._pending)
            self._looked = time.monotonic()
            self._show()

    def _show(self) -> None:
        done = self._runs - len(self._pending)
        if self._by_evaluations:
            begun = sum(min(count, self._pending[key]) for key, count in self._under_way.items())
            self._bar.set_postfix_str(f"{done}/{self._runs} runs", refresh=False)
            done = self._finished_evaluations + begun
        elif self._folder:
            begun = sum(self._under_way.values())
            self._bar.set_postfix_str(f"and {begun} evaluations" if begun else "", refresh=False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()
