"""Computes one run. A worker, a replay and a contest's timing all come here."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from mkoa.core.jit import Floats, unless_busy
from mkoa.pauses import working_time
from mkoa.problems.problem import Problem
from mkoa.problems.variables import shown
from mkoa.run import Result
from mkoa.schedule import IterationCost
from pipeline.execution.journal import Journal
from pipeline.model.cells import Cell
from pipeline.model.records import RunFields

Guard = Callable[[], AbstractContextManager[object]]  # Surrounds the algorithm's own work.


class Solved(NamedTuple):
    result: Result
    seconds: float  # Without loading and compiling.


def iteration_cost(
    cell: Cell, problem: Problem, root: str = "", guard: Guard = nullcontext
) -> IterationCost | None:
    """From a copy of the algorithm that no run uses, so it does not matter who measures it."""
    with cell.algorithm.load(root) as algorithm, guard():
        return algorithm.iteration_cost(problem, cell.algorithm.parameters, cell.budget)


def solve(
    cell: Cell,
    problem: Problem,
    seed: int,
    cost: IterationCost | None,
    root: str = "",
    guard: Guard = nullcontext,
    journal: Journal | None = None,
    on_points: Callable[[Floats], None] | None = None,
) -> Solved:
    """`root` is where a worker has a copy of the user's folders."""
    parameters = cell.algorithm.parameters
    with cell.algorithm.load(root, seed) as algorithm:
        if cell.algorithm.script is None:
            with unless_busy():  # So two workers compile the algorithm and the problem at once.
                algorithm.prepare(parameters)
        is_compiled = problem.machine_code()[0]
        if journal and not is_compiled:
            problem, on_points = journal.recording(problem), journal.note_points
        algorithm.prepare(parameters)
        with guard():
            start = working_time()
            result = algorithm.solve(
                problem,
                parameters,
                cell.budget,
                seed,
                cell.handling,
                cost,
                time_limit=cell.time_limit,
                on_points=on_points,
            )
            replayed = journal.replayed_seconds if journal else 0.0
            return Solved(result, working_time() - start + replayed)


def fields_of(result: Result) -> RunFields:
    fields: RunFields = {
        "status": "ok",
        "best": result.value,
        "x": result.x.tolist(),
        "feasible": result.feasible,
        "violation": result.violation,
        "evaluations": result.evaluations,
        "iterations": result.iterations,
        "curve": result.curve,
    }
    if result.solution is not None:
        fields["solution"] = {name: shown(value) for name, value in result.solution.items()}
    if result.metrics:
        fields["metrics"] = result.metrics
    if error := result.metrics_error:
        fields["remarks"] = result.remarks | {"metrics_error": f"{type(error).__name__}: {error}"}
    elif result.remarks:
        fields["remarks"] = result.remarks
    return fields
