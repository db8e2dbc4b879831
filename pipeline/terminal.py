"""What a study says in the terminal."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tqdm import tqdm

from mkoa.adapters.matlab.algorithm import Matlab
from mkoa.adapters.matlab.interpreter import program
from pipeline.errors import redact
from pipeline.names import for_shell, plural
from pipeline.planning.addresses import DEFAULT_TRACKING, is_inherited
from pipeline.planning.cells import Cell
from pipeline.planning.idle import idle_overrides
from pipeline.planning.plan import Plan
from pipeline.storage import store
from pipeline.tracking.messages import ALL_RUNS
from pipeline.tracking.tracker import Tracker

if TYPE_CHECKING:
    from pipeline.reporting import Report

_CAUSES = 3


def bar(title: str, total: int, **more: Any) -> Any:
    """A progress bar with the time left. In a log file it writes a line every ten seconds."""
    interval = 0.2 if sys.stderr.isatty() else 10
    pace = {"mininterval": interval, "miniters": 1, "smoothing": 0.05}
    return tqdm(None, title, total, unit=" runs", **pace, **more)


def warn(text: str) -> None:
    tqdm.write(f"Warning: {text}", file=sys.stderr)


def _call(cell: Cell) -> str:
    own = cell.algorithm
    given = (f"{k} = {v}" for k, v in own.parameters.items() if k not in ("call", "compile"))
    values = ", ".join(given).replace("population =", "N =")
    if own.script and own.script.is_matlab:
        call = Matlab(own.script.path, own.parameters["call"]).shown_call(own.parameters)
        return f"{call}{f', with {values},' if values else ''} in {program().version}"
    return f"{own.parameters['call']}{f', with {values}' if values else ''}"


def show_plan(plan: Plan, missing: int, damaged: int, again: Mapping[tuple[str, str], int]) -> None:
    labels = list(dict.fromkeys(cell.label for cell in plan.cells))
    problems = {
        (cell.problem.suite, cell.problem.function, cell.problem.dim) for cell in plan.cells
    }
    print(f"Study {plan.settings.name}")
    if plan.cells:
        shared = {own.suite for own in plan.problems if own.asked_dim}
        suites = dict.fromkeys(
            f"{own.suite} at D = {own.dim}" if own.asked_dim else own.suite
            for own in plan.problems
            if own.asked_dim or own.suite not in shared
        )
        print(f"  algorithms  {len(labels)}: {', '.join(labels)}")
        print(f"  problems    {len(problems)}: {', '.join(suites)}")
        print(f"  budget      {', '.join(dict.fromkeys(cell.budget_text for cell in plan.cells))}")
        print(
            f"  runs        {plan.size:,}: {plan.size - missing:,} stored, {missing:,} to compute"
        )
    for cell in {cell.label: cell for cell in plan.cells}.values():
        if cell.algorithm.adapter in ("Matlab", "PythonCall"):
            print(f"  {cell.label} is called as {_call(cell)}")
    for note in idle_overrides(plan):
        print(f"  Note: {note}")
    for (label, reason), count in again.items():
        print(f"  Computing {count:,} runs of {label} again: {reason}. The old ones stay stored.")
    if damaged and missing:
        print(f"  The store has {damaged:,} damaged lines; runs that they held are computed again.")
    sys.stdout.flush()


def show_readings(lines: list[str]) -> None:
    if lines:
        print("Imported", *lines, sep="\n  ", flush=True)


def show_failures(places: list[store.Place]) -> None:
    shown: set[str] = set()
    for record in map(store.read, places):
        kind = record["cause"].partition(":")[0]
        if kind not in shown and len(shown) < _CAUSES:
            shown.add(kind)
            title = f"{record['algorithm']} on {record['function']}, run {record['run']}"
            print(f"\n{title}:\n{record.get('traceback', record['cause'])}", file=sys.stderr)
    again = "runs.csv has each cause, and the same command tries only those again."
    print(f"\n{plural(len(places), 'run')} failed. {again}", file=sys.stderr)


def show_report(report: "Report") -> None:
    files = "runs.csv, curves.csv, tables/, tables.xlsx, figures/, methods.tex, references.bib"
    print(f"{report.text}\n\nReport  {report.folder / 'report.html'}")
    print(f"Files   {report.folder}: {files}", *report.notes, sep="\n", flush=True)


def _show_notes(tracker: Tracker) -> None:
    while tracker.opened and tracker.opened.notes:
        tqdm.write(tracker.opened.notes.pop(0))


def follow(tracker: Tracker) -> None:
    """Wait for logging to end, with a progress bar if that takes long."""
    tracker.listen()
    _show_notes(tracker)
    with bar("Logging to MLflow", tracker.offered, initial=tracker.logged, delay=5) as progress:
        for logged in tracker.wait():
            _show_notes(tracker)
            progress.update(logged - progress.n)


def show_tracking(tracker: Tracker, uri: str, view: str) -> None:
    if not uri.startswith(("http", "databricks")) and not tracker.other_schema:
        option = f" --backend-store-uri {for_shell(redact(uri))}"
        print(f"MLflow  mlflow ui{option * (uri != DEFAULT_TRACKING)}")
    if tracker.link(view):
        print(f"Link    {tracker.link(view)}", f"Runs    {tracker.link(ALL_RUNS)}", sep="\n")
    if (left := tracker.offered - tracker.logged) > 0:
        print(
            f"Warning: {left:,} of {tracker.offered:,} runs (the summary included) are unlogged, or"
            f" not confirmed, at {redact(uri)}{' (from MLFLOW_TRACKING_URI)' * is_inherited(uri)}:"
            f" {tracker.trouble or 'the logging process ended'}\nAll results are stored."
            " Repeat the command when MLflow works, and it logs what is missing.",
            file=sys.stderr,
        )


def _size(count: float) -> str:
    unit, scale = next(
        (u, s) for u, s in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)) if count >= s or s == 1e3
    )
    return f"{count / scale:.1f} {unit}"


def show_contents(folder: Path, groups: pd.DataFrame, pruned: bool) -> None:
    if len(groups):
        shown = groups.assign(runs=groups.runs.map("{:,}".format), size=groups["bytes"].map(_size))
        print(shown.drop(columns="bytes").to_string(index=False))
    amount = f"{groups.runs.sum():,} runs, {_size(groups['bytes'].sum())}"
    print(f"Removed from {folder}: {amount}" if pruned else f"In {folder}: {amount}")
