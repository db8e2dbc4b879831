"""Notices tasks that Ray will never answer. It can lose one when a node's link is cut."""

from collections.abc import Collection
from typing import NamedTuple

PATIENCE = 10.0  # Seconds in which nothing happens, although a core is free.


class Load(NamedTuple):
    """A look at the cluster."""

    cores: float
    free: float
    dead_nodes: frozenset[str]


class Watchdog:
    """A task that only takes long keeps a core busy, so it is not sent again for that."""

    def __init__(self) -> None:
        self._load: Load | None = None
        self._quiet_since: float | None = None
        self._patience = PATIENCE
        self._suspects: set[int] = set()  # The tasks that were out when a node died.

    def note_answer(self) -> None:
        self._quiet_since, self._patience = None, PATIENCE

    def overdue(self, unanswered: Collection[int], load: Load, now: float) -> list[int]:
        """Of the `unanswered` tasks, those to send again."""
        if self._load and load.dead_nodes - self._load.dead_nodes:
            self._suspects = set(unanswered)
        if self._quiet_since is None or load != self._load or not unanswered:
            self._quiet_since, self._load = now, load
        if load.free < 1 or now - self._quiet_since < self._patience:
            return []
        busy_cores = load.cores - load.free
        if len(unanswered) > busy_cores:
            again = list(unanswered)
        else:  # The busy cores may be working for other people.
            again = [number for number in unanswered if number in self._suspects]
        if again:
            self._suspects.clear()
            self._quiet_since, self._patience = now, 2 * self._patience
        return again
