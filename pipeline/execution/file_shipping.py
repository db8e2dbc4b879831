"""Sees to it that every run of users' code reads the files that the study has.

A worker first uses what its node has. If a run saw other content than the driver, or missed a file,
its outcome is dropped, and from then on the files travel with the runs.
"""

import pickle
import sys
from dataclasses import replace

from mkoa import limits
from pipeline.errors import RESUME, UserError
from pipeline.execution.batches import Batch, Outcome
from pipeline.execution.workers import Workers
from pipeline.usercode.inputs import BUILT_IN, Snapshot


class FileShipping:
    def __init__(self, snapshot: Snapshot, own_folders: bool) -> None:
        self.own_folders = self._shipping = own_folders
        self._snapshot = snapshot
        self._written: set[str] = set()  # What any run writes is no input of the study.
        self._shipped: frozenset[str] | None = None

    def send(self, batch: Batch, workers: Workers) -> tuple[int, Batch]:
        """Submit the batch with what it needs. Returns its number, and the batch as it went."""
        if batch.cell.scripts:
            known = frozenset(self._snapshot.files.keys() - self._written)
            if self._shipping and self._shipped != (names := frozenset(self._snapshot.hashes)):
                workers.share(pickle.dumps(self._snapshot.files))
                self._shipped = names
            batch = replace(batch, known=known, shipped=self._shipped, own_folders=self.own_folders)
        return workers.submit(batch, with_files=batch.shipped is not None), batch

    def accepts(self, batch: Batch, outcome: Outcome) -> bool:
        if not outcome.seen and not outcome.written:
            return True
        self._written |= outcome.written
        differing = [n for n in self._snapshot.differing(outcome.seen) if n not in self._written]
        for name in differing:
            if name in (batch.shipped or ()) or name.startswith(BUILT_IN):
                raise UserError(self._cannot_supply(name))
        if differing and not self._shipping:
            self._shipping = True
            print(
                f"\nA worker lacks {differing[0]} as the study first saw it. So runs of your code "
                "now get a copy of their inputs in a temporary folder, and write there.",
                file=sys.stderr,
            )
        return not differing

    def _cannot_supply(self, name: str) -> str:
        if name.startswith(BUILT_IN):
            return f"a worker has other code for {name}; install the same release on every node"
        if name in self._snapshot.files and self._snapshot.files[name].data is None:
            return (
                f"a worker lacks {name} as the study first saw it, and a study sends at most "
                f"{limits.SHIPPED_BYTES / 1e6:.0f} MB; put that file on every node. {RESUME}"
            )
        return (
            f"a worker lacks {name} as the study first saw it, although it got a copy. Open it by "
            f"a path from the current folder or from __file__, and leave it unchanged. {RESUME}"
        )
