"""A short trial of a user's code in the driver, to see what it uses when it runs."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import IntEnum
from functools import partial

import numpy as np

from mkoa.core.fingerprint import digest
from mkoa.problems.problem import Problem
from mkoa.run import Budget
from mkoa.seeding import seeded_globals
from pipeline.model.cells import Cell
from pipeline.usercode.inputs import BUILT_IN
from pipeline.usercode.scripts import watch_of


class Uses(IntEnum):
    NOTHING = 0
    FOLDER = 1  # Programs, or files that it writes itself.
    INPUTS = 2  # Files that its key does not cover.


def _evaluate(cell: Cell, x: list[float]) -> None:
    with cell.problem.load() as problem:
        problem.compute(np.array([x]), np.zeros((1, 3)))


def _search(cell: Cell) -> None:
    bowl = Problem(lambda x: x @ x, [(-4, 6)] * cell.problem.dim)
    with cell.algorithm.load() as algorithm:
        budget = Budget(evaluations=10 * algorithm.population(cell.algorithm.parameters, bowl.dim))
        algorithm.solve(bowl, cell.algorithm.parameters, budget, 0, cell.handling, time_limit=10)


def _watched(cell: Cell, work: Callable[[], None]) -> Uses:
    failed = False
    with watch_of(cell.scripts) as watch, seeded_globals(0), redirect_stdout(io.StringIO()):
        try:
            work()
        except (Exception, SystemExit):
            failed = True
    keyed = {name for script in cell.scripts for name in script.files}
    seen = (name for name, found in watch.seen().items() if found or failed)
    if any(name not in keyed and not name.startswith(BUILT_IN) for name in seen):
        return Uses.INPUTS
    return Uses.FOLDER if watch.programs or watch.scratch else Uses.NOTHING


def trials(cell: Cell, x: list[float]) -> dict[str, Callable[[], Uses]]:
    """By a hash of what each tries. A problem is evaluated once, at `x`."""
    algorithm, work = cell.algorithm, {}
    if cell.problem.script:
        work[digest(cell.code.problem, cell.problem.function)] = partial(_evaluate, cell, x)
    if algorithm.script:
        call = repr((algorithm.method, algorithm.parameters, cell.problem.dim))
        work[digest(cell.code.algorithm, call)] = partial(_search, cell)
    return {name: partial(_watched, cell, one) for name, one in work.items()}
