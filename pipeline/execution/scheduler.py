"""Feeds runs to the workers: in bounded number, batched by cost, and again if a process dies."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from pipeline.execution.batches import Batch, Exit, Outcome, failure
from pipeline.execution.crash_cause import ATTEMPTS, crash_cause
from pipeline.execution.file_shipping import FileShipping
from pipeline.execution.messages import Death
from pipeline.execution.workers import Work, Workers
from pipeline.model.cells import Cell, RunSpec
from pipeline.model.records import LOST, Status
from pipeline.storage import record_format

BATCH_SECONDS = 0.25  # Long enough to hide Ray's millisecond, short enough to lose little.
TASKS_A_SECOND = 128  # On many cores batches last longer, so that the driver keeps up.
LARGEST_BATCH = 200
EARLY_FAILURES = 10
BACKLOG = 1000  # Tasks that wait on a cluster, by which its autoscaler knows the demand.


class Finished(NamedTuple):
    run: RunSpec
    outcome: Outcome


class Interference(NamedTuple):
    """Of runs that share a simulator's files. It goes by the revision of their problem."""

    known: frozenset[str] = frozenset()
    # Told of a new case, it gives the finished runs that must be computed again.
    found: Callable[[Cell], Iterable[RunSpec]] = lambda _: ()


@dataclass
class _Health:
    """How one algorithm's runs have fared so far."""

    problems: int
    succeeded: bool
    lost: bool = True  # Whether the machine ended all that failed.
    faults: Counter[str] = field(default_factory=Counter)
    failed_on: set[tuple[str, str, int]] = field(default_factory=set)

    def hopeless(self) -> bool:
        """Whether every early run failed alike, and on enough problems to blame the algorithm."""
        alike = len(self.faults) == 1 and self.faults.total() >= EARLY_FAILURES
        widely = len(self.failed_on) >= min(self.problems, EARLY_FAILURES)
        return alike and widely and not self.succeeded


def _problem(cell: Cell) -> tuple[str, str, int]:
    return cell.problem.suite, cell.problem.function, cell.problem.dim


def _in_turn(runs: list[RunSpec]) -> deque[RunSpec]:
    """One run of every cell goes first. It shows the cell's cost, and whether it works at all.

    Taking the algorithms in turn lets workers compile different ones at the same time.
    """
    by_cell = [list(group) for _, group in groupby(runs, key=lambda run: run.cell.name)]
    problems = dict.fromkeys(_problem(group[0].cell) for group in by_cell)
    position = {problem: number for number, problem in enumerate(problems)}
    by_cell.sort(key=lambda group: position[_problem(group[0].cell)])
    return deque(
        [*(group[0] for group in by_cell), *(run for group in by_cell for run in group[1:])]
    )


class Scheduler:
    """`proven` names the algorithms that already have results, which are never given up early."""

    def __init__(
        self,
        runs: list[RunSpec],
        shipping: FileShipping,
        proven: frozenset[str] = frozenset(),
        interference: Interference = Interference(),  # noqa: B008
        journals: str = "",
    ) -> None:
        self._journals = journals
        problems = defaultdict(set)
        for run in runs:
            problems[run.cell.label].add(_problem(run.cell))
        self._health = {name: _Health(len(runs), name in proven) for name, runs in problems.items()}
        self._shipping, self._found = shipping, interference.found
        self._interfering, self._noisy = set(interference.known), set[str]()
        self._queue = _in_turn(runs)
        self._solo: deque[RunSpec] = deque()  # Suspects, for a last attempt with nothing beside it.
        self._doubted: list[Finished] = []
        self._flying: dict[int, Batch] = {}
        self._cost: dict[str, float] = {}
        self._deaths: Counter[str] = Counter()
        self._fragile: set[str] = set()

    def _interferes(self, cell: Cell) -> bool:
        return cell.code.problem in self._interfering and not self._shipping.own_folders

    def _batch(self, cell: Cell, runs: list[int], alone: bool) -> Batch:
        isolated = len(runs) == 1 and self._deaths.get(cell.key(runs[0]), 0) == ATTEMPTS - 1
        settled = alone or self._shipping.own_folders or cell.code.problem in self._noisy
        checked = cell.problem.script is not None and not settled
        journals = self._journals if cell.problem.script else ""
        return Batch(cell, runs, alone=alone, checked=checked, isolated=isolated, journals=journals)

    def _room(self, workers: Workers) -> int:
        """How many batches may be out. Few, until the next algorithm is known to work."""
        health = self._health.get(self._queue[0].cell.label)
        backlog = workers.can_grow and (workers.cores == 0 or (health and health.succeeded))
        return 2 * max(1, workers.cores) + (BACKLOG if backlog else 0)

    def _next_batch(self, workers: Workers) -> Batch | None:
        """None while there is nothing to start, or what is next must wait to be alone."""
        alone = len(self._flying) == 1 and next(iter(self._flying.values())).alone
        if self._doubted or self._solo or (self._queue and self._interferes(self._queue[0].cell)):
            if self._flying:
                return None
            if self._doubted:
                run, outcome = self._doubted[0]
                return Batch(run.cell, [], alone=True, repeat=outcome.doubt)
            cell, number = (self._solo or self._queue).popleft()
            return self._batch(cell, [number], alone=True)
        if alone or not self._queue or len(self._flying) >= self._room(workers):
            return None
        cell, number = self._queue.popleft()
        size, runs = 1.0, [number]
        if cell.name in self._cost and cell.name not in self._fragile:
            # So that no core idles at the end.
            fair_share = len(self._queue) / max(1, workers.cores)
            seconds = max(BATCH_SECONDS, workers.cores / TASKS_A_SECOND)
            size = min(seconds / self._cost[cell.name], LARGEST_BATCH, fair_share)
        while len(runs) + 1 <= size and self._queue and self._queue[0].cell is cell:
            runs.append(self._queue.popleft().number)
        return self._batch(cell, runs, alone=False)

    def _noted(self, run: RunSpec, outcome: Outcome) -> Finished:
        cell = run.cell
        health = self._health.get(cell.label) or self._health.setdefault(
            cell.label, _Health(1, True)
        )
        if outcome.fault:
            health.faults[outcome.fault] += 1
            health.failed_on.add(_problem(cell))
            health.lost &= record_format.decode(outcome.line)["status"] == LOST
        else:
            health.succeeded = True
            self._cost[cell.name] = max(outcome.seconds, 0.9 * self._cost.get(cell.name, 0.0), 1e-6)
        return Finished(run, outcome)

    def _skipped(self, batch: Batch) -> Iterator[Finished]:
        cell = batch.cell
        status: Status = LOST if self._health[cell.label].lost else "skipped"
        cause = f"not run: the first runs of {cell.label} all failed alike"
        return (Finished(RunSpec(cell, n), failure(cell, n, status, cause)) for n in batch.runs)

    def _recover(self, batch: Batch, death: Death | Exit) -> Iterator[Finished]:
        """Queue the runs again, singly so that a culprit shows; give up one that keeps dying."""
        cell, runs = batch.cell, [RunSpec(batch.cell, number) for number in batch.runs]
        self._fragile.add(cell.name)
        deaths = self._deaths[runs[0].key] = self._deaths[runs[0].key] + (len(runs) == 1)
        if deaths >= ATTEMPTS:
            status, cause = crash_cause(death, bool(cell.time_limit))
            yield self._noted(runs[0], failure(cell, runs[0].number, status, cause))
        elif deaths == ATTEMPTS - 1 and len(runs) == 1:
            self._solo.extend(runs)
        else:
            self._queue.extendleft(reversed(runs))

    def _judge(self, cell: Cell, steady: bool) -> Iterator[Finished]:
        """Settle the doubts about the cell's problem."""
        of_problem = [
            doubted
            for doubted in self._doubted
            if doubted.run.cell.code.problem == cell.code.problem
        ]
        self._doubted = [doubted for doubted in self._doubted if doubted not in of_problem]
        if steady:
            self._interfering.add(cell.code.problem)
            self._queue.extendleft([*(run for run, _ in of_problem), *self._found(cell)])
        else:
            self._noisy.add(cell.code.problem)
            yield from (self._noted(*doubted) for doubted in of_problem)

    def _take(
        self, batch: Batch, answer: list[Outcome] | Death | Exit | bool
    ) -> Iterator[Finished]:
        if batch.repeat is not None:
            yield from self._judge(batch.cell, steady=answer is True)
        elif isinstance(answer, Death | Exit):
            yield from self._recover(batch, answer)
        elif isinstance(answer, list):
            for outcome in answer:
                run = RunSpec(batch.cell, outcome.run)
                if not self._shipping.accepts(batch, outcome):
                    self._queue.appendleft(run)
                elif outcome.doubt is not None:
                    self._doubted.append(Finished(run, outcome))
                else:
                    yield self._noted(run, outcome)

    def outcomes(self, workers: Workers, on_wait: Work = lambda: None) -> Iterator[list[Finished]]:
        """An outcome for every run, as its batch arrives; a second if the first was spoilt."""
        while self._queue or self._solo or self._doubted or self._flying:
            while batch := self._next_batch(workers):
                health = self._health.get(batch.cell.label)
                if batch.runs and health and health.hopeless():
                    yield list(self._skipped(batch))
                else:
                    number, sent = self._shipping.send(batch, workers)
                    self._flying[number] = sent
            for number, answer in workers.finished() if self._flying else ():
                if taken := list(self._take(self._flying.pop(number), answer)):
                    yield taken
            on_wait()
