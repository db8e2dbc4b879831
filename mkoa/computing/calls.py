"""Calls an objective with a seed for each evaluation, here or in other processes.

A noisy objective then gives the same values with any number of workers.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from mkoa import limits
from mkoa.computing.generators import Draws, Generators, States
from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem

Map = Callable[[Any, Any], Iterable[Any]]
Workers = int | Map
_MOST_WORKERS = 4096
_CHUNKS = 4  # For each worker and batch.
_in_worker: list["_Task"] = []


class _Job(NamedTuple):
    x: Floats
    number: int  # Of the call, within its run.


class _Task:
    """It travels to the workers."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._objective, self._functions = problem.objective, problem.functions
        self._seed, self._is_noisy, self._home = seed, bool(problem.fresh_evaluations), os.getpid()
        self._generators: Generators | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_generators": None}

    def __call__(self, job: _Job) -> tuple[Any, tuple[States, States] | None]:
        """The value; and for the first calls elsewhere, the generators before and after."""
        is_elsewhere = os.getpid() != self._home
        generators = self._generators = self._generators or Generators(self._functions)
        if self._is_noisy or is_elsewhere:
            generators.reseed(self._seed, job.number)
        if not is_elsewhere or job.number > Draws.LOOKS:
            return self._objective(job.x), None
        before, value = generators.states(), self._objective(job.x)
        return value, (before, generators.states())


class SeededCalls:
    """Gives a problem's values at rows of points."""

    def __init__(self, problem: Problem, seed: int, draws: Draws) -> None:
        self.task, self._seed, self._draws, self._calls = _Task(problem, seed), seed, draws, 0
        self._noise = Generators(problem.functions) if problem.fresh_evaluations else None
        self.map: Map = map

    def __call__(self, x: Floats) -> Iterator[Any]:
        jobs = [_Job(point, number) for number, point in enumerate(x, self._calls + 1)]
        self._calls += len(jobs) + 1
        for value, states in self.map(self.task, jobs):
            if states:
                self._draws.note(*states)
            yield value
        if self._noise:  # So what the algorithm draws next does not depend on who made the calls.
            self._noise.reseed(self._seed, self._calls)


def checked_workers(workers: Any) -> Workers:
    if callable(workers):
        return workers  # type: ignore[no-any-return]
    if workers == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return limits.count("workers, if not -1 or a function like map,", workers, _MOST_WORKERS)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _set_up(task: _Task) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1)  # After a fork, OpenMP would wait for threads that are not there.
    _in_worker.append(task)


def _do(job: _Job) -> Any:
    return _in_worker[-1](job)


def _check_travels(task: _Task) -> None:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers cannot be sent the objective ({error}); define it with def at the top level "
            "of a file, and call minimize under `if __name__ == '__main__':`"
        ) from None


def _map_in(pool: ProcessPoolExecutor, count: int, _: _Task, jobs: list[_Job]) -> Iterator[Any]:
    try:
        yield from pool.map(_do, jobs, chunksize=max(1, len(jobs) // (_CHUNKS * count)))
    except BrokenExecutor:
        raise RuntimeError(
            "a worker's process ended while it evaluated the objective, perhaps by a crash or for "
            "lack of memory; run with workers=1 to see the cause"
        ) from None


@contextmanager
def processes(task: _Task, count: int) -> Iterator[Map]:
    """Linux forks them, which is quick and takes any function."""
    can_fork = sys.platform == "linux"
    if not can_fork:
        _check_travels(task)
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    pool = ProcessPoolExecutor(count, context, _set_up, (task,))
    try:
        pool.submit(int).result()  # They start now, and not within the algorithm.
        yield partial(_map_in, pool, count)
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
