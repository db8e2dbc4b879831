"""One run in a worker, whatever becomes of it."""

import errno
import os
import traceback
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from mkoa.adapters.language import ForeignError
from mkoa.alarm import alarm
from mkoa.pauses import working_time
from mkoa.problems.problem import Problem
from mkoa.run import Result
from mkoa.schedule import IterationCost
from pipeline.execution import interference, output_cap
from pipeline.execution.batches import Batch, Outcome, line_of
from pipeline.execution.journal import Journal, journal_of
from pipeline.execution.run_folder import record_fields
from pipeline.execution.solving import Guard, fields_of, iteration_cost, solve
from pipeline.model.records import LOST, RunFields, Status
from pipeline.usercode.inputs import file_hash
from pipeline.usercode.scripts import own_traceback, watch_of
from pipeline.usercode.watch import Watch

_SHORT_RUN = 1.0  # Seconds.
_fast_cells: set[str] = set()  # Their runs keep no journal.
_iteration_costs: dict[object, IterationCost | None] = {}


@dataclass
class _Attempt:
    fields: RunFields
    seconds: float
    fault: str = ""
    doubt: list[float] | None = None


def _failed(status: Status, cause: str, seconds: float) -> _Attempt:
    return _Attempt({"status": status, "cause": cause}, seconds, cause)


def _machines_fault(error: BaseException) -> str:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return "the memory ran out; free some, or lower ray.num_cpus"
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return "the disk was full"
    if getattr(error, "returncode", None) in (-9, -15):
        return "a program that it had started was killed"
    return ""


def _raised(error: BaseException, seconds: float) -> _Attempt:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    status: Status = "error"
    cause = f"{type(error).__name__}: {error}"[:500]
    if isinstance(error, ForeignError):
        return _failed(LOST if _machines_fault(error) else "error", str(error)[:2000], seconds)
    if why := _machines_fault(error):
        status, cause = LOST, f"{why} ({cause})"
    fields: RunFields = {"status": status, "cause": cause, "traceback": own_traceback(error)}
    return _Attempt(fields, seconds, f"{type(error)} {frame.filename} {frame.lineno}")


class _Stopwatch:
    """Keeps a run's time limit, and knows its seconds if it fails. Compiling counts for neither."""

    def __init__(self, limit: float | None) -> None:
        self._limit, self._start = limit, working_time()

    def restarted(self) -> AbstractContextManager[None]:
        self._start = working_time()
        return alarm(self._limit)

    @property
    def seconds(self) -> float:
        return working_time() - self._start


def _iteration_cost(
    batch: Batch, problem: Problem, root: str, guard: Guard
) -> IterationCost | None:
    """A worker measures it once for all runs that share it."""
    cell = batch.cell
    call = repr((cell.algorithm.method, cell.algorithm.parameters))
    key = cell.code.algorithm, call, cell.budget, problem.bounds.tobytes(), batch.shipped
    if key not in _iteration_costs:
        _iteration_costs[key] = iteration_cost(cell, problem, root, guard)
    return _iteration_costs[key]


def _check_best_point(
    attempt: _Attempt, checked: bool, run: int, problem: Problem, result: Result, watch: Watch
) -> None:
    """For noise, after a cell's first run; and for runs that may spoil each other's files."""
    is_suspect = checked and interference.is_suspect(result, run, watch)
    if problem.fresh_evaluations or not (is_suspect or run == 1):
        return
    again = interference.evaluated_again(problem, result, seeks_noise=run == 1)
    if is_suspect and again.differs:
        attempt.doubt = result.x.tolist()
    if again.is_noisy:
        attempt.fields["remarks"] = result.remarks | {"noise": True}


def _attempt(
    batch: Batch, run: int, root: str, watch: Watch | None, journal: Journal | None = None
) -> _Attempt:
    cell = batch.cell
    seed, limit = cell.seed(run), cell.time_limit
    stopwatch = _Stopwatch(limit)
    try:
        with cell.problem.load(root, seed, run) as problem:
            cost = _iteration_cost(batch, problem, root, stopwatch.restarted)
            result, seconds = solve(cell, problem, seed, cost, root, stopwatch.restarted, journal)
            if limit and seconds > limit:
                raise TimeoutError
            if result.evaluations == 0:
                return _failed("error", "the algorithm evaluated no point", seconds)
            attempt = _Attempt(fields_of(result), seconds)
            if watch and cell.problem.script:
                with alarm(limit):
                    _check_best_point(attempt, batch.checked, run, problem, result, watch)
        if cell.problem.has_instances:
            attempt.fields["optimum"] = problem.optimum
        return attempt
    except BaseException as error:  # Users' code may even call sys.exit.
        seconds = stopwatch.seconds + (journal.replayed_seconds if journal else 0.0)
        if limit and seconds > limit:
            return _failed("timeout", f"passed the time limit of {limit:g} s", seconds)
        return _raised(error, seconds)


def _journal(batch: Batch, run: int) -> AbstractContextManager[Journal | None]:
    cell = batch.cell
    if not batch.journals or cell.budget.seconds or cell.name in _fast_cells:
        return nullcontext()
    return journal_of(batch.journals, cell.key(run), batch.alone or batch.own_folders)


def _resumed(batch: Batch, run: int, root: str, watch: Watch, journal: Journal | None) -> _Attempt:
    """If anything fails after a replay, the replay may be why."""
    done = _attempt(batch, run, root, watch, journal)
    if journal is None:
        return done
    has_failed = done.fields["status"] == "error" or "metrics_error" in done.fields.get(
        "remarks", {}
    )
    if (
        journal.is_resumed
        and done.fields["status"] != "timeout"
        and (has_failed or not journal.is_confirmed)
    ):
        journal.start_again()
        done = _attempt(batch, run, root, watch, journal)
    if not done.fault and (journal.is_fast or done.seconds < _SHORT_RUN):
        _fast_cells.add(batch.cell.name)
    return done


def compute_run(batch: Batch, run: int, root: str, node: str) -> Outcome:
    cell = batch.cell
    if not cell.scripts:
        done = _attempt(batch, run, root, None)
        line = line_of(cell, run, done.seconds, done.fields | {"node": node})
        return Outcome(run, line, done.seconds, done.fault)
    named = {
        name: file_hash(os.path.abspath(name)) for script in cell.scripts for name in script.named
    }
    with (
        _journal(batch, run) as journal,  # Its files are none of the run's.
        output_cap.capped(),
        watch_of(cell.scripts, root, batch.known) as watch,
    ):
        done = _resumed(batch, run, root, watch, journal)
    seen = watch.seen() | named
    fields = done.fields | {"node": node} | record_fields(batch, watch, seen)
    if done.fault:  # A failure stands for all variants.
        fields |= {"variant": "", "version": cell.code.version}
    line, written = line_of(cell, run, done.seconds, fields), frozenset(watch.written())
    return Outcome(
        run, line, done.seconds, done.fault, fields["variant"], seen, written, done.doubt
    )
