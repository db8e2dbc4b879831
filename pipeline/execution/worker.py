"""What a worker does with a batch of runs."""

import os
import pickle
import signal
import subprocess
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

from mkoa.alarm import alarm
from pipeline.execution import interference
from pipeline.execution.attempts import compute_run
from pipeline.execution.batches import Batch, Exit, Outcome
from pipeline.execution.run_folder import workplace
from pipeline.model.cells import Cell, CellRevisions, code_of
from pipeline.support import child

_verified: set[CellRevisions] = set()


def _answer(node: str, batch: Batch, bundle: bytes | None) -> list[Outcome] | bool:
    if batch.repeat is not None:
        with workplace(batch.cell, bundle) as root, alarm(batch.cell.time_limit):
            return interference.is_steady(batch.cell, batch.repeat, root)
    outcomes = []
    for runs in [[run] for run in batch.runs] if batch.own_folders else [batch.runs]:
        with workplace(batch.cell, bundle) as root:
            outcomes += [compute_run(batch, run, root, node) for run in runs]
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
