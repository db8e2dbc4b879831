"""What a worker does with a batch of runs."""

import errno
import os
import pickle
import signal
import subprocess
import tempfile
import threading
import traceback
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path

from mkoa.adapters.language import ForeignError
from mkoa.alarm import alarm
from mkoa.pauses import working_time
from mkoa.problems.problem import Problem
from mkoa.schedule import IterationCost
from pipeline.execution import interference, output_cap
from pipeline.execution.batches import Batch, Exit, Outcome, line_of
from pipeline.execution.run_folder import record_fields, workplace
from pipeline.execution.solving import Guard, fields_of, iteration_cost, solve
from pipeline.model.cells import Cell, CellRevisions, code_of
from pipeline.model.records import LOST, RunFields, Status
from pipeline.support import child
from pipeline.usercode.inputs import file_hash
from pipeline.usercode.scripts import own_traceback, watch_of
from pipeline.usercode.watch import Watch

_verified: set[CellRevisions] = set()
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


def _attempt(batch: Batch, run: int, root: str, watch: Watch | None) -> _Attempt:
    cell = batch.cell
    seed, limit = cell.seed(run), cell.time_limit
    stopwatch = _Stopwatch(limit)
    try:
        with cell.problem.load(root, seed, run) as problem:
            cost = _iteration_cost(batch, problem, root, stopwatch.restarted)
            result, seconds = solve(cell, problem, seed, cost, root, stopwatch.restarted)
            if limit and seconds > limit:
                raise TimeoutError
            if result.evaluations == 0:
                return _failed("error", "the algorithm evaluated no point", seconds)
            attempt = _Attempt(fields_of(result), seconds)
            with alarm(limit):
                if batch.checked and watch and interference.doubts(problem, result, run, watch):
                    attempt.doubt = result.x.tolist()
        if cell.problem.has_instances:
            attempt.fields["optimum"] = problem.optimum
        return attempt
    except BaseException as error:  # Users' code may even call sys.exit.
        seconds = stopwatch.seconds
        if limit and seconds > limit:
            return _failed("timeout", f"passed the time limit of {limit:g} s", seconds)
        return _raised(error, seconds)


def _compute(batch: Batch, run: int, root: str, node: str) -> Outcome:
    cell = batch.cell
    if not cell.scripts:
        done = _attempt(batch, run, root, None)
        line = line_of(cell, run, done.seconds, done.fields | {"node": node})
        return Outcome(run, line, done.seconds, done.fault)
    named = {
        name: file_hash(os.path.abspath(name)) for script in cell.scripts for name in script.named
    }
    with output_cap.capped(), watch_of(cell.scripts, root, batch.known) as watch:
        done = _attempt(batch, run, root, watch)
    seen = watch.seen() | named
    fields = done.fields | {"node": node} | record_fields(batch, watch, seen)
    if done.fault:  # A failure stands for all variants.
        fields |= {"variant": "", "version": cell.code.version}
    line, written = line_of(cell, run, done.seconds, fields), frozenset(watch.written())
    return Outcome(
        run, line, done.seconds, done.fault, fields["variant"], seen, written, done.doubt
    )


def _answer(node: str, batch: Batch, bundle: bytes | None) -> list[Outcome] | bool:
    if batch.repeat is not None:
        with workplace(batch.cell, bundle) as root, alarm(batch.cell.time_limit):
            return interference.is_steady(batch.cell, batch.repeat, root)
    outcomes = []
    for runs in [[run] for run in batch.runs] if batch.own_folders else [batch.runs]:
        with workplace(batch.cell, bundle) as root:
            outcomes += [_compute(batch, run, root, node) for run in runs]
    return outcomes


def _isolated(node: str, batch: Batch, bundle: bytes | None) -> bytes:
    """Nobody is told how a worker died, so this one watches a process do its work."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "batch")
        file.write_bytes(pickle.dumps((node, batch, bundle)))
        program = child.python(__name__, {"MKOA_BATCH": str(file)})
        with subprocess.Popen(**program, stdin=subprocess.PIPE) as process:
            code = process.wait()
        answer = file.with_suffix(".answer")
        return answer.read_bytes() if answer.exists() else pickle.dumps(Exit(code))


def _difference(cell: Cell) -> str:
    """How this worker's code differs from the driver's, if it does."""
    if cell.code not in _verified:
        try:
            code = code_of(cell.algorithm, cell.problem, cell.budget)
        except (ImportError, ValueError) as error:
            return str(error)
        if code != cell.code:
            name = cell.label if code.algorithm != cell.code.algorithm else cell.problem.suite
            return f"the code, data or library version behind {name} differs"
        _verified.add(cell.code)
    return ""


def serve(node: str, message: bytes, bundle: bytes | None) -> bytes | str:
    """The answer to a pickled batch, or why this worker must not compute it."""
    batch: Batch = pickle.loads(message)
    os.environ.setdefault("MPLBACKEND", "Agg")  # Or `plt.show()` would wait for somebody.
    if difference := _difference(batch.cell):
        return difference
    with ExitStack() as stack:
        # Ray would raise these in the algorithm, as if it had failed. A dead worker is retried.
        for kind in (signal.SIGTERM, signal.SIGINT):
            stack.callback(
                signal.signal, kind, signal.signal(kind, signal.SIG_DFL) or signal.SIG_DFL
            )
        if batch.isolated:
            return _isolated(node, batch, bundle)
        return pickle.dumps(_answer(node, batch, bundle))


def _main() -> None:
    """An isolated batch. It ends with the worker, which holds its input open."""
    pipe = os.dup(0)  # On Windows, a wait on the standard input itself can hold up imports.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=lambda: (os.read(pipe, 1), os._exit(1)), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    file = Path(os.environ["MKOA_BATCH"])
    file.with_suffix(".answer").write_bytes(pickle.dumps(_answer(*pickle.loads(file.read_bytes()))))


if __name__ == "__main__":
    _main()
