"""One way through: plan -> execute -> store -> tracking, and analysis -> report."""

import shlex
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mkoa.adapters.languages import LANGUAGES
from mkoa.core.fingerprint import digest, version
from pipeline.analysis.comparisons import split
from pipeline.contests import rules, timing
from pipeline.errors import checking
from pipeline.execution.drawings import draw_solutions
from pipeline.execution.file_shipping import FileShipping
from pipeline.execution.placement import Placement
from pipeline.execution.progress import Progress
from pipeline.execution.recheck import recheck
from pipeline.execution.scheduler import Finished, Interference, Scheduler
from pipeline.execution.workers import Work
from pipeline.model.cells import Cell, RunSpec
from pipeline.model.tunings import Tuned
from pipeline.outside import Imported, merge, read_imports
from pipeline.planning.plan import Plan, check_analysis
from pipeline.planning.summary import show_plan, trial_warnings
from pipeline.report.output_folder import check_output
from pipeline.storage import frames, manifest, problem_remarks, remarks, unfinished
from pipeline.storage.failures import show_failures
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.manifest import Manifest
from pipeline.storage.store import Store
from pipeline.support import terminal
from pipeline.tracking.messages import RELEASE_MARK, SummaryOffer, view_of
from pipeline.tracking.progress import follow, show_tracking
from pipeline.tracking.tracker import Tracker
from pipeline.tracking.tunings import tuning_offer
from pipeline.tuning.tuner import tune

if TYPE_CHECKING:
    from pipeline.report.assembly import Report

SLOW_SECONDS = 20


def _load_report() -> None:
    """It takes a second, so it is done while the workers start, and only if they do."""
    for module in ("pipeline.report.assembly", "pipeline.report.build"):
        import_module(module)


def compute(
    plan: Plan,
    runs: list[RunSpec],
    interference: Interference,
    proven: frozenset[str] = frozenset(),
    meanwhile: Work = lambda: None,
    journals: Path | None = None,
) -> Generator[list[Finished], None, None]:
    """The outcomes of `runs`, from workers that last as long as this iterator."""
    settings, own_code = plan.settings, any(cell.scripts for cell in plan.cells)
    for language in LANGUAGES:  # The workers start their own.
        language.close_idle()
    shipping = FileShipping(plan.snapshot, settings.run_folders)
    scheduler = Scheduler(runs, shipping, proven, interference, str(journals or ""))
    with (
        Placement(plan, len(runs)).workers(own_code, meanwhile) as workers,
        closing(Progress(runs, journals)) as progress,
    ):
        for batch in scheduler.outcomes(workers, progress.look):
            yield batch
            progress.finish(run for run, _ in batch)


def _check_imports(plan: Plan, imported: Imported) -> None:
    """Try the merge on a stand-in for each cell, so that a fault shows before the work."""
    runs = frames.as_frame([frames.stand_in(cell) for cell in plan.cells])
    if imported.sources:
        from pipeline.report.suite_facts import suite_facts

        runs, _ = merge(runs, imported)
        with checking("compare_with"):
            split(runs, suite_facts(runs, plan.jobs))
    names, functions = list(runs.algorithm.unique()), list(runs.function.unique())
    check_analysis(plan.settings.analysis, plan.cells, plan.jobs, names, functions)


def _fill(plan: Plan, stored: StoredRuns, tracker: Tracker, shown: list[Cell]) -> None:
    """Compute what the store lacks, and offer the runs of the `shown` cells to MLflow.

    A run on a user's problem is offered last, since a later one may show that it was spoilt.
    """
    names = {cell.name for cell in shown}

    def offer(runs: Iterable[RunSpec], last: bool = False) -> None:
        wanted = (run for run in runs if run.cell.name in names)
        due = (run for run in wanted if bool(run.cell.problem.script) == last)
        tracker.offer_runs(due, stored.addresses, stored.variants)

    def found(cell: Cell) -> list[RunSpec]:
        terminal.warn(remarks.interference(cell.problem.suite))
        return stored.note_interference(cell)

    offer(done := [run for key, run in stored.runs.items() if stored.has(key)])
    if missing := stored.missing():
        proven = frozenset(run.cell.label for run in done)
        interference = Interference(stored.interfering, found)
        may_be_slow = any(run.cell.problem.script for run in missing)
        journals = unfinished.folder_in(plan.settings.store) if may_be_slow else None
        outcomes = compute(plan, missing, interference, proven, _load_report, journals)
        with closing(outcomes):
            for batch in outcomes:
                stored.add(*((run, outcome.line, outcome.variant) for run, outcome in batch))
                offer(run for run, _ in batch)
    offer(stored.runs.values(), last=True)


def _remarks(plan: Plan, stored: StoredRuns) -> list[str]:
    spoilt = (cell for cell in plan.cells if cell.code.problem in stored.interfering)
    serial = (
        [] if plan.settings.run_folders else [remarks.interference(c.problem.suite) for c in spoilt]
    )
    return [
        *trial_warnings(plan),
        *plan.shared_with_tuning,
        *dict.fromkeys(serial),
        *remarks.remarks(plan.cells, stored.addresses),
        *problem_remarks.remarks(plan.cells, stored.addresses, stored.is_noisy),
    ]


def _timed(saved: Manifest, plan: Plan, stored: StoredRuns, store: Store) -> Manifest:
    """With the complexity of each algorithm that never failed, if a contest asks for that."""
    failing = {run.cell.label for run in stored.missing()}
    cells = [cell for cell in plan.cells if cell.label not in failing]
    contest = cells and rules.chosen(plan.settings.analysis.official, cells[0].problem.suite)
    if not contest:
        return saved
    timings = list(timing.timings(cells, contest.complexity, store))
    return replace(saved, timed_for=contest.title, timings=timings)


def _advise(plan: Plan, stored: StoredRuns, runs: pd.DataFrame, computed: set[str]) -> None:
    """Advice that is for the author, and not for the report. `computed` names algorithms."""
    if not plan.jobs[0].inputs and remarks.uses_programs(plan.cells, stored.addresses):
        terminal.warn(
            "Your code starts other programs, whose files cannot be seen. So that a change to "
            "those is noticed, name them, as in 'inputs=[simulator,model.dat]'."
        )
    plain = {
        cell.label
        for cell in plan.cells
        if cell.algorithm.may_compile and not (cell.problem.script or cell.budget.seconds)
    }
    if (seconds := runs.seconds[runs.algorithm.isin(plain & computed)].sum()) > SLOW_SECONDS:
        print(
            f"Tip: your Python algorithm took {seconds:,.0f} s. algorithm.compile=true often makes "
            "loops over members 100 times as fast; `check` says whether it would."
        )


def _track(plan: Plan, report: "Report", tracker: Tracker) -> None:
    """The page gets its links before MLflow gets the page."""
    from pipeline.report.assembly import link_report

    view = view_of(report.key, report.labels)
    tracker.await_opening()
    link_report(report, tracker.link(view))
    if uri := plan.settings.tracking_uri:
        folder, command = str(report.folder.resolve()), shlex.join(plan.arguments)
        content = folder, report.files, command, view, report.labels
        # Another MLflow must look at the database, whose schema may not be its own.
        revision = digest(report.revision, view, version("mlflow"), *report.files)
        tracker.offer(SummaryOffer(report.key, RELEASE_MARK + revision, *content))
        follow(tracker)
        show_tracking(tracker, uri, view)


def _with_defaults(tuned: Plan, untuned: Plan) -> Plan:
    """The report sets the ranks at the defaults beside the tuned ones."""
    names = {cell.name for cell in tuned.cells}
    if not (more := [cell for cell in untuned.cells if cell.name not in names]):
        return tuned
    note = f"{sum(cell.runs for cell in more):,} of the runs are at the defaults, for comparison."
    return replace(tuned, cells=[*tuned.cells, *more], notes=[*tuned.notes, note])


def run_study(untuned: Plan, tunings: Sequence[Tuned] = ()) -> int:
    """Gives the number of failed runs. The output folder has the report, with those in it."""
    check_output(untuned.settings.output)
    settings, imported = untuned.settings, read_imports(untuned)
    _check_imports(untuned, imported)
    with Store(settings.store) as store, Tracker(settings) as tracker:
        if untuned.tunings and not tunings:
            tunings = tune(untuned, store)
        plan = untuned.with_choices(tunings)
        whole = _with_defaults(plan, untuned)
        stored = StoredRuns(store, whole)
        recheck(whole, stored)
        damaged, missing = store.damaged, stored.missing()
        tracker.begin(expects_new_runs=bool(missing))
        workers = Placement(whole, len(missing)).text()
        show_plan(whole, len(missing), damaged, stored.recomputed(), workers)
        if imported.readings:
            print("Imported", *imported.readings, sep="\n  ", flush=True)
        tracker.offer(*map(tuning_offer, tunings))
        _fill(whole, stored, tracker, plan.cells)
        store.sync()
        from pipeline.report.assembly import gather, show_report, write_report

        runs, notes = merge(frames.read_runs(plan.cells, stored.addresses), imported)
        notes += draw_solutions(plan, runs)
        saved = manifest.of_plan(plan, [*_remarks(plan, stored), *notes], stored.variants)
        centred = problem_remarks.centred(plan.boxes, runs)
        saved = replace(saved, readings=imported.readings, tunings=list(tunings), centred=centred)
        saved = _timed(saved, plan, stored, store)
        results = gather(saved, runs, stored.addresses, settings.analysis, settings.store)
        report = write_report(settings.output, saved, results)
        show_report(report)
        _advise(plan, stored, runs, {run.cell.label for run in missing})
        _track(plan, report, tracker)
        if failed := [stored.addresses[run.key] for run in stored.missing()]:
            show_failures(failed)
    return len(failed)
