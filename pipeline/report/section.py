"""What the report shows of one comparison."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.analysis import anytime, summaries
from pipeline.analysis.comparisons import Comparison, on_shared_functions
from pipeline.analysis.findings import Findings
from pipeline.model.presentation import chosen_functions
from pipeline.report.figures import overview, sensitivity, solutions, style
from pipeline.report.figures.figure_writer import FigureWriter, SavedPicture
from pipeline.report.figures.panels import Panels
from pipeline.report.formats import explorer, files
from pipeline.report.results import ReportCell, Results
from pipeline.report.tables import across, applied, journal, standard, tuning
from pipeline.report.tables.digits import with_digits
from pipeline.report.tables.table import Table
from pipeline.report.text import methods, narrative


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    functions: list[str]
    answer: list[str]
    caveats: list[str]
    methods: str  # With marks for citations.
    tables: list[Table]  # The ranking first.
    pictures: list[SavedPicture]
    curves: pd.DataFrame
    explorer: dict[str, Any]
    views: dict[str, str]  # For each function with curves, the key of its view in MLflow.


def _curve_rows(courses: dict[ReportCell, anytime.Course]) -> pd.DataFrame:
    if not courses:
        return pd.DataFrame()
    keys = pd.DataFrame([cell.key for cell in courses])
    keys["quantity"] = ["value" if cell.optimum is None else "error" for cell in courses]
    rows = pd.concat([course.by_evaluations for course in courses.values()], keys=keys.index)
    return rows.droplevel(1).join(keys).rename(columns={"step": "evaluations"})


def _courses(comparison: Comparison, results: Results) -> dict[ReportCell, anytime.Course]:
    """Imported runs that were pooled with the study's own are in the same course."""
    found = (each for each in results.outside if each.cell.is_in(comparison))
    outside = {(each.cell.function, each.cell.algorithm): each for each in found}
    courses = {}

    def add(cell: ReportCell, curves: list[anytime.Curve]) -> None:
        if curves:
            errors = cell.optimum is not None
            courses[cell] = anytime.course(
                curves, errors, cell.maximize, comparison.facts.zero_below
            )

    for cell in results.cells_in(comparison):
        more = outside.pop((cell.function, cell.algorithm), None)
        add(cell, [*results.curves(cell), *(more.curves if more else ())])
    for cell, curves, condensed in outside.values():
        add(cell, curves)
        if condensed:
            courses[cell] = anytime.condensed_course(condensed)
    return courses


def _print_for_paper(
    panels: Panels, title: str, results: Results, writer: FigureWriter, folder: Path
) -> None:
    if wish := results.presentation.figures:
        functions = chosen_functions(wish.functions, results.runs.function.unique(), "figures")
        if saved := writer.add(folder, panels.for_paper(replace(wish, functions=functions))):
            captions = (f"{picture.name}: {title}. {picture.caption}\n" for picture in saved)
            files.write(folder / "captions.txt", "".join(captions))


def _explored(found: Findings, tables: list[Table]) -> list[Table]:
    """Those whose rows the page shows for one function. The values would only repeat the errors."""
    names = ["errors", "details"]
    if found.cells.mean_error.isna().any():
        names.append("summary")
    return [table for table in tables if table.name in names]


def section_of(
    found: Findings,
    results: Results,
    looks: style.Styles,
    writer: FigureWriter,
    folder: Path,
    part: str,
) -> Section:
    """Its figures go to `folder / part`, each as soon as it can be drawn."""
    comparison, cells = found.comparison, results.cells_in(found.comparison)
    pictures = writer.add(folder / part, overview.of_comparison(found, looks))
    pictures += writer.add(folder / part, sensitivity.pictures(found))
    drawn = solutions.pictures(comparison, results, folder / part / "solutions")
    pictures += writer.add(folder / part, drawn)
    by_cell = _courses(comparison, results)
    courses = {(cell.function, cell.algorithm): course for cell, course in by_cell.items()}
    functions = list(comparison.runs.function[on_shared_functions(comparison.runs)].unique())
    noisy = results.noisy_functions(comparison)
    functions = [function for function in functions if function not in noisy]
    timed = [cell for cell, course in by_cell.items() if course.pairs or cell in cells]
    budgets = [(s.algorithm, s.budget.evaluations) for s in timed if s.function in functions]
    horizon = summaries.horizon(found.evaluations, budgets)
    ecdf, panels = anytime.ecdf(courses, functions, horizon), Panels(found, courses, looks)
    shares = [overview.ecdf(ecdf, looks)] if ecdf.functions else []
    pictures += writer.add(folder / part, chain(shares, panels.overview()))
    _print_for_paper(panels, comparison.title, results, writer, folder / "paper" / part)
    shown = [
        standard.ranking(found, ecdf),
        *tuning.of_comparison(found, results),
        *([standard.success(found)] if len(found.successes) else []),
        *([standard.ablation(found)] if len(found.effects) else []),
        *([sensitivity.table(found)] if found.sensitivities else []),
        *filter(None, [applied.metrics(found), applied.solutions(found)]),
        *across.of_comparison(found, results.code, results.machine),
        journal.comparison(found),
        *standard.of_functions(found),
        *filter(None, [journal.parameters(found, cells)]),
    ]
    shown = [with_digits(table, results.presentation.digits) for table in shown]
    views = explorer.view_keys(found)
    return Section(
        name=files.folder_name(comparison),
        title=comparison.title,
        functions=comparison.functions,
        answer=[*narrative.answer(found), *narrative.equal_cost(found, results)],
        caveats=list(narrative.caveats(found, results.reference, noisy))
        + list(narrative.of_imports(found, courses)),
        methods=methods.paragraph(found, results),
        tables=shown,
        pictures=pictures,
        curves=_curve_rows(by_cell),
        explorer=explorer.data(found, panels, _explored(found, shown), looks),
        views={function: views[function] for function in panels.lines["evaluations"]},
    )
