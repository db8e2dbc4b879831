"""From a manifest and the store to an output folder. Both a study and `report` end here."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mkoa.core.fingerprint import digest, fingerprint, read_source
from mkoa.trial.findings import UNSTEADY
from pipeline.analysis import sweeps
from pipeline.compat import migration
from pipeline.contests import rules
from pipeline.errors import UserError, redact
from pipeline.model.cells import Cell
from pipeline.model.columns import COLUMNS, FURTHER, OF_PROBLEM
from pipeline.model.tunings import at_defaults
from pipeline.planning.plan import check_analysis
from pipeline.planning.settings import Analysis, read_analysis, writable_folder
from pipeline.report import user_files
from pipeline.report.contents import Contents, file_hash
from pipeline.report.formats import links
from pipeline.report.output_folder import check_output
from pipeline.report.publish import amend_page, publish, withdraw
from pipeline.report.results import ReportCell, Results, outside_cells
from pipeline.report.suite_facts import (
    all_switches,
    implementation,
    known_methods,
    shown_parameters,
    suite_facts,
)
from pipeline.storage import drawings, frames, imported, manifest
from pipeline.storage.lookup import recorded_addresses
from pipeline.storage.manifest import Manifest
from pipeline.storage.store import LineAddress, Store
from pipeline.support import environment
from pipeline.support.shell_text import command, key_of

_TEMPLATES = [
    Path(__file__).parent / name
    for name in ("formats/page.html", "formats/explorer.js", "text/references.bib")
]
_CHANGEABLE = ("analysis.*", "labels", "figures.*", "tables.*", "output", "store")


class Report(NamedTuple):
    folder: Path
    text: str  # For the terminal.
    files: list[str]
    key: str  # The same for the same runs and choices of analysis.
    revision: str  # Of the code that wrote it.
    labels: dict[str, str]
    notes: list[str]  # What became of other files in the folder.


def _report_cell(cell: Cell) -> ReportCell:
    problem = cell.problem
    return ReportCell(
        suite=problem.suite,
        function=problem.function,
        dim=problem.dim,
        algorithm=cell.label,
        parameters=cell.algorithm.parameters,
        budget=cell.budget,
        budget_text=cell.budget_text,
        handling=cell.handling if problem.constrained else None,
        optimum=problem.optimum,
        maximize=problem.maximize,
        fresh_evaluations=problem.fresh_evaluations,
        has_drawing=problem.has_drawing,
        shown_parameters=shown_parameters(cell.algorithm, problem.dim),
    )


def _default_runs(
    saved: Manifest, runs: pd.DataFrame, addresses: Mapping[str, LineAddress]
) -> pd.DataFrame:
    if not saved.tunings:
        return runs.iloc[:0]
    computed = frames.read_runs(at_defaults(saved.cells or [], saved.tunings), addresses)
    return pd.concat([imported.completed(computed), runs[runs.source != ""]], ignore_index=True)


def gather(
    saved: Manifest,
    runs: pd.DataFrame,
    addresses: Mapping[str, LineAddress],
    analysis: Analysis,
    store: Path,
) -> Results:
    planned = {_report_cell(cell): cell for cell in saved.cells or ()}
    unsteady = (cell for cell in planned.values() if UNSTEADY.text in cell.algorithm.warnings)
    contest = rules.chosen(analysis.official, runs.suite.iloc[0])
    return Results(
        name=saved.name,
        runs=runs,
        cells=list(planned),
        curves=lambda cell: frames.read_curves(planned[cell], addresses),
        outside=list(outside_cells(runs)),
        notes=saved.notes,
        readings=saved.readings,
        suites=suite_facts(runs, saved.jobs),
        switches=all_switches(runs),
        sweeps=sweeps.find(runs, sweeps.is_number),
        methods=known_methods(runs, list(planned.values())),
        code={cell.label: implementation(cell.algorithm) for cell in planned.values()},
        presentation=analysis.presentation,
        reference=analysis.reference,
        alpha=analysis.alpha,
        contest=contest,
        target=analysis.target,
        timings=saved.timings if contest and contest.title == saved.timed_for else [],
        iohprofiler=analysis.iohprofiler,
        machine=f"{saved.machine['processor']} under {saved.machine['system']}",
        arguments=saved.arguments,
        versions=saved.packages,
        interpreter=saved.interpreter,
        tunings=saved.tunings,
        default_runs=_default_runs(saved, runs, addresses),
        overlaps=saved.overlaps,
        centred=saved.centred,
        unsteady=list(dict.fromkeys(cell.label for cell in unsteady)),
        drawing=lambda run: drawings.find(store, run),
    )


def _choices(results: Results) -> list[object]:
    """MLflow's summaries are known by these, so a new one must be left out at its default."""
    title = results.contest.title if results.contest else "CEC2017"
    later = [title, results.target, results.iohprofiler]
    first: list[object] = [results.reference, results.alpha, bool(results.contest), results.notes]
    return first if later == ["CEC2017", "mean", False] else [*first, *later]


def _withdraw_behaviour(output: Path, new_runs: Path) -> list[str]:
    """Its figures show the runs of the report that it was drawn beside."""
    same_runs = Contents.read(output).files.get("runs.csv") == file_hash(new_runs)
    if same_runs or not Contents.read(output / "behaviour").files:
        return []
    return [
        *withdraw(output / "behaviour", keep_in=output),
        f"The figures in {output / 'behaviour'} showed an earlier study, and were removed. "
        f"For those of this one, run: {command(['behaviour', str(output)])}",
    ]


def write_report(output: Path, saved: Manifest, results: Results) -> Report:
    """It is left as it is if nothing that it comes from has changed."""
    runs, stated = results.runs[results.runs.published == 0], results.runs.query("published > 0")
    table = frames.as_csv(frames.as_written(runs))
    choices = json.dumps(_choices(results))
    lasting = runs[list(COLUMNS)].drop(columns="seconds")
    rows = pd.util.hash_pandas_object(lasting, index=False).sort_values()
    figures = (
        frames.as_csv(stated.drop(columns=["curve", *FURTHER, *OF_PROBLEM])) if len(stated) else ""
    )
    key = digest(rows.to_numpy().tobytes(), figures, choices, results.runs.algorithm.iloc[0])
    revision = digest(fingerprint("pipeline.report.build"), *map(read_source, _TEMPLATES))
    if references := user_files.own_references(output):
        revision = digest(revision, ascii(references))
    notes: list[str] = []

    def build(folder: Path) -> str:
        from pipeline.report.build import build_report  # Slow to import, and often not needed.

        (folder / "runs.csv").write_bytes(table.encode())
        (folder / manifest.NAME).write_text(saved.as_text(), "utf-8")
        imported.write(folder, results.runs)
        text = build_report(folder, replace(results, own_references=references))
        notes.extend(_withdraw_behaviour(output, folder / "runs.csv"))
        return text

    labels = results.labels()
    rest = json.dumps([results.name, results.arguments, environment.describe()])
    inputs = digest(key, revision, table, replace(saved, written="").as_text(), rest)
    # A font that was missing may have been installed since, and imported curves have no digest.
    plain = "".join([*labels.values(), *results.runs.function.unique()]).isascii()
    published = publish(output, inputs if plain and not results.outside else None, build)
    notes += published.notes
    return Report(output, published.text, published.files, key, revision, labels, notes)


def link_report(report: Report, address: str) -> None:
    amend_page(report.folder, lambda page: links.linked(page, address))


def _with_imports(computed: pd.DataFrame, folder: Path, earlier: pd.DataFrame) -> pd.DataFrame:
    curves = imported.with_curves(folder, earlier) if len(earlier) else []
    outside = earlier.assign(curve=pd.Series(curves, dtype=object))[earlier.source != ""]
    parts = (
        imported.completed(computed),
        imported.completed(outside),
        imported.read_published(folder),
    )
    return pd.concat(parts, ignore_index=True)


def rebuild(path: Path, overrides: list[str]) -> Report:
    """A study's report once more. Its imported runs are those of its `runs.csv`."""
    saved, folder = manifest.read(path), manifest.folder_of(path)
    job = saved.jobs_with(overrides, _CHANGEABLE)[0]
    changed = set(map(key_of, overrides))
    output = writable_folder("output", job.output) if "output" in changed else folder
    check_output(output)
    where = (
        Path(str(job.store)).expanduser()
        if "store" in changed
        else manifest.store_of(saved, folder)
    )
    if saved.cells != [] and not where.is_dir():
        raise UserError(
            f"there is no store (the folder of saved runs) at {where}; add store=FOLDER, with the "
            "folder that the study used"
        )
    table = folder / "runs.csv"
    needs_table = saved.cells is None or job.compare_with
    earlier = frames.read_csv(table) if needs_table else frames.as_frame([])
    with Store(where) as store:
        if saved.cells is None:
            saved = migration.completed(saved, folder, earlier, store)
        cells, analysis = saved.cells or [], read_analysis(job)
        needed = list({c.name: c for c in [*cells, *at_defaults(cells, saved.tunings)]}.values())
        addresses = recorded_addresses(store, needed, saved.variants)
        if lacking := sum(cell.runs for cell in needed) - len(addresses):
            raise UserError(
                f"{where} lacks {lacking:,} of the study's runs; set store= to the one that the "
                f"study used, or compute them with: {command(['rerun', str(folder)])}"
            )
        runs = _with_imports(frames.read_runs(cells, addresses), folder, earlier)
        names, functions = list(runs.algorithm.unique()), list(runs.function.unique())
        check_analysis(analysis, cells, saved.jobs, names, functions)
        saved = replace(saved, store=manifest.path_from(output, where))
        kept = (o for o in overrides if not o.lstrip("+").startswith(("output=", "store=")))
        arguments = [*saved.arguments, *map(redact, kept)]
        results = replace(gather(saved, runs, addresses, analysis, where), arguments=arguments)
        address = links.address_in(folder / "report.html")
        link_report(report := write_report(output, saved, results), address)
        return report


def show_report(report: Report) -> None:
    files = "runs.csv, curves.csv, tables/, tables.xlsx, figures/, methods.tex, references.bib"
    print(f"{report.text}\n\nReport  {report.folder / 'report.html'}")
    print(f"Files   {report.folder}: {files}", *report.notes, sep="\n", flush=True)
