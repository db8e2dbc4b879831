"""Lets each problem that has `draw` draw every algorithm's median and best solution."""

import json
import os
import pickle
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from mkoa.alarm import alarm
from mkoa.problems.problem import Problem
from mkoa.seeding import seeded
from mkoa.trial.short_runs import quiet
from pipeline.analysis.best import median_and_best
from pipeline.analysis.comparisons import ordered
from pipeline.execution.run_folder import workplace
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.cells import Cell
from pipeline.model.figure_norms import WIDTHS
from pipeline.planning.plan import Plan
from pipeline.storage import drawings
from pipeline.trials.process import Crashed, TrialProcess
from pipeline.usercode.scripts import own_traceback

_SIZE = WIDTHS["column"], 0.8 * WIDTHS["column"]
_SETTINGS = {"font.size": 7, "pdf.fonttype": 42}


def _save(problem: Problem, x: list[float], file: Path) -> None:
    """By pyplot, since the user's function may call that."""
    import matplotlib.pyplot as plt

    assert problem.draw is not None
    with plt.rc_context(_SETTINGS):  # type: ignore[arg-type]
        figure, axes = plt.subplots(figsize=_SIZE, layout="constrained")
        try:
            problem.draw(np.array(x), axes)
            file.parent.mkdir(exist_ok=True)
            figure.savefig(file.with_suffix(".pdf"), metadata={"CreationDate": None})
            figure.savefig(draft := file.with_suffix(f".{os.getpid()}"), format="png", dpi=300)
            draft.replace(file)
        finally:
            plt.close("all")


def _draw(cell: Cell, seed: int, x: list[float], file: Path, bundle: bytes | None) -> str:
    """In the trial process. Gives the error, if there is one."""
    try:
        with (
            workplace(cell, bundle) as root,
            quiet(),
            cell.problem.load(root, seed) as problem,
            seeded(seed),
            alarm(cell.time_limit),
        ):
            _save(problem, x, file)
    except (Exception, SystemExit) as error:
        return own_traceback(error)
    return ""


def draw_solutions(plan: Plan, runs: pd.DataFrame) -> list[str]:
    """Those that the store lacks. Gives a note for each problem whose `draw` fails."""
    cells = {cell.cell_key: cell for cell in plan.cells if cell.problem.has_drawing}
    if not cells:
        return []
    bundle = pickle.dumps(plan.snapshot.files) if plan.settings.run_folders else None
    store, errors = plan.settings.store, dict[str, str]()
    with closing(TrialProcess()) as process:
        for key, of_cell in runs[runs.source == ""].groupby(CELL_COLUMNS, sort=False):
            for run in median_and_best(ordered(of_cell)).values() if key in cells else ():
                if run.function in errors or drawings.find(store, run):
                    continue
                job = cells[key], int(run.seed), json.loads(run.x), drawings.place(store, run)
                try:
                    error = process.call(_draw, *job, bundle)
                except Crashed:
                    error = "Its process ended."
                if error:
                    errors[run.function] = error
    return [f"Warning for {name}: draw failed.\n{error}" for name, error in errors.items()]
