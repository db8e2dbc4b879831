"""What running a user's code has shown against its stored runs."""

import os
import uuid

from mkoa.core.fingerprint import digest
from pipeline.model.cells import Cell
from pipeline.model.records import RunRecord
from pipeline.storage import store
from pipeline.storage.store import LineAddress, Store

OTHER_POINTS = (
    "it now asks for other points in a trial, so something that it uses has changed, such as an "
    "environment variable or a library"
)
OTHER_VALUE = (
    "{} now gives another value at a stored point, so something that it uses has changed, such as "
    "an environment variable or a library"
)


def trial_memo(cell: Cell) -> str:
    """For the runs of an algorithm whose records have no hash of a trial."""
    described = cell.algorithm.method, cell.algorithm.parameters, cell.budget, cell.problem.dim
    return f"{digest(cell.code.algorithm, repr(described))}.trial"


def _problem_name(cell: Cell) -> str:
    return digest(cell.code.problem, cell.problem.function)


def _problem_in_file(cell: Cell, address: LineAddress) -> str:
    return digest(_problem_name(cell), os.path.basename(address.file))


class Refutations:
    def __init__(self, source: Store) -> None:
        self._store = source
        self._trials: dict[str, str] = {}  # By the names of their memos.
        self._values_hold: dict[str, bool] = {}  # For a problem in a file, once that is checked.

    def _adopted_trial(self, cell: Cell) -> str:
        if (memo := trial_memo(cell)) not in self._trials:
            self._trials[memo] = self._store.memo(memo)
        return self._trials[memo]

    def against(self, cell: Cell, record: RunRecord, address: LineAddress) -> str:
        """Why this record does not hold, if it does not. The cell's runs are then a new take."""
        why = ""
        trial = cell.witness and (record.get("trial") or self._adopted_trial(cell))
        if trial and trial != cell.witness:
            why = OTHER_POINTS
        elif not self._values_hold.get(_problem_in_file(cell, address), True):
            why = OTHER_VALUE.format(cell.problem.function)
        if why and not cell.retake:
            cell.retake = uuid.uuid4().hex
        return why

    def lacks_a_trial(self, cell: Cell, address: LineAddress) -> bool:
        if not cell.witness or self._adopted_trial(cell):
            return False
        return not store.read(address).get("trial")

    def note_trial(self, cell: Cell, holds: bool) -> None:
        memo = trial_memo(cell)
        self._trials[memo] = cell.witness if holds else "refuted"
        self._store.add_memo(memo, self._trials[memo])

    def was_refuted(self, cell: Cell, address: LineAddress) -> bool:
        """Whether the problem once gave another value than in the file of this line."""
        return self._store.has_memo(f"{_problem_in_file(cell, address)}.refuted")

    def is_noisy(self, cell: Cell) -> bool:
        """Whether a check has found its problem to be."""
        return self._store.has_memo(f"{_problem_name(cell)}.noisy")

    def is_unchecked(self, cell: Cell, address: LineAddress) -> bool:
        """Whether the problem is still to be asked for a value of this line's file."""
        if not cell.problem.script or cell.problem.fresh_evaluations:
            return False
        name = _problem_in_file(cell, address)
        if name not in self._values_hold and self.is_noisy(cell):
            self._values_hold[name] = True
        return name not in self._values_hold

    def note_value(self, cell: Cell, address: LineAddress, holds: bool, is_noisy: bool) -> None:
        name = _problem_in_file(cell, address)
        self._values_hold[name] = holds
        if is_noisy:
            self._store.add_memo(f"{_problem_name(cell)}.noisy")
        if not holds:
            self._store.add_memo(f"{name}.refuted")
