"""A study's curves in the format of IOHprofiler, for IOHanalyzer and `iohinspector`."""

import json
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from pipeline.analysis.anytime import Curve
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.records import LOST
from pipeline.report.formats import files
from pipeline.report.results import ReportCell, Results
from pipeline.support.shell_text import distinct_file_names

VERSION = "0.4.2"  # Of IOHexperimenter, whose files these follow.


def _rows(curve: Curve, maximize: bool) -> list[tuple[int, float]]:
    """Readers split runs at evaluation 1. Until a point is feasible, the value is the worst."""
    rows = curve.improvements[["evaluation", "value"]].tolist()
    if not rows or rows[0][0] > 1:
        rows.insert(0, (1, -sys.float_info.max if maximize else sys.float_info.max))
    return list(rows)


def _scenario(
    results: Results, cell: ReportCell, runs: Any, maximize: bool
) -> tuple[list[Any], str]:
    """The description of each run, and the text of the data file."""
    has_instances = cell.suite in results.suites and results.suites[cell.suite].has_instances
    described, lines = [], []
    for curve, run in zip(results.curves(cell), runs.itertuples(), strict=True):
        rows = _rows(curve, maximize)
        (when, best), end = rows[-1], max(curve.evaluations, 1)
        lines += ["evaluations raw_y", *(f"{step} {value!r}" for step, value in rows)]
        if end > when:
            lines.append(f"{end} {best!r}")
        found = {"evals": when, "y": best, "x": json.loads(run.x or "[]")}
        described.append({"instance": run.run if has_instances else 1, "evals": end, "best": found})
    return described, "".join(f"{line}\n" for line in lines)


def _numbers(functions: list[str]) -> dict[str, int]:
    """The numbers in the names, if those tell the functions apart; else their places."""
    found = [int(match[0]) for name in functions if (match := re.search(r"\d{1,4}", name))]
    numbers = found if len(set(found)) == len(functions) else range(1, len(functions) + 1)
    return dict(zip(functions, numbers, strict=True))


def write(folder: Path, results: Results) -> None:
    """A folder for each suite, budget and algorithm. `raw_y` is the error where that is known."""
    runs = results.runs[(results.runs.source == "") & (results.runs.status != LOST)]
    runs_by_cell, logs = dict(iter(runs.groupby(CELL_COLUMNS))), defaultdict(list)
    numbers = {
        suite: _numbers(list(functions.unique()))
        for suite, functions in runs.groupby("suite").function
    }
    for cell in results.cells:
        if cell.key in runs_by_cell:
            title = f"{cell.suite} {cell.budget_text} {cell.algorithm}"
            logs[title, cell.function].append((cell, runs_by_cell[cell.key]))
    folders = distinct_file_names(title for title, _ in logs)
    for (title, function), parts in logs.items():
        first, destination, scenarios = parts[0][0], folder / folders[title], []
        number, maximize = numbers[first.suite][function], first.maximize and first.optimum is None
        for cell, cell_runs in parts:
            path = f"data_f{number}/IOHprofiler_f{number}_DIM{cell.dim}.dat"
            described, text = _scenario(results, cell, cell_runs, maximize)
            files.write(destination / path, text)
            scenarios.append({"dimension": cell.dim, "path": path, "runs": described})
        content = {
            "version": VERSION,
            "suite": first.suite,
            "function_id": number,
            "function_name": function,
            "maximization": maximize,
            "algorithm": {"name": first.algorithm, "info": first.budget_text},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": scenarios,
        }
        files.write(destination / f"IOHprofiler_f{number}.json", json.dumps(content) + "\n")
