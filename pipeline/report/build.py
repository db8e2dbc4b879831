"""Puts a study's report together."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import Findings, analyse
from pipeline.contests import contest_files, contest_tables
from pipeline.model.cell_key import TASK_COLUMNS
from pipeline.report.figures import scalability, style
from pipeline.report.figures.figure_writer import FigureWriter
from pipeline.report.figures.fonts import fonts_for
from pipeline.report.formats import explorer, files, iohprofiler, latex
from pipeline.report.formats.workbook import write_workbook
from pipeline.report.results import CURVE_COLUMNS, Results
from pipeline.report.section import Section, section_of
from pipeline.report.tables import audit
from pipeline.report.tables.table import Table, Verdict
from pipeline.report.text import citations, narrative, notes, review
from pipeline.report.text.methods import own_citation
from pipeline.support.shell_text import command

Names = Mapping[str, str]  # The name behind each label.
_FEW_FUNCTIONS = 6
# The ranking's columns that the terminal shows, and its headings for them.
_SHOWN = {
    "algorithm": "algorithm",
    "mean rank": "mean rank",
    "evaluations": "evaluations",
    "rank-sum": "reference +/=/−",
    "rank-sum (Holm)": "with Holm",
}


def _for_terminal(section: Section) -> Iterator[str]:
    ranking = section.tables[0]
    columns = [[heading, *map(str, ranking.column(name))] for name, heading in _SHOWN.items()]
    first, *widths = (max(map(len, column)) for column in columns)
    yield f"\n{section.title}"
    for name, *rest in zip(*columns, strict=True):
        yield "  ".join(["", name.ljust(first), *map(str.rjust, rest, widths)])
    yield from (*section.answer, *section.caveats)


def _metrics(found: Findings, names: Names) -> dict[str, Any]:
    frame = pd.DataFrame(
        {"mean_rank": found.ranking.ranks["mean"], "evaluations": found.evaluations.used}
    )
    return dict(json.loads(frame.rename(index=names).to_json(orient="index")))


def _curves(sections: list[Section], names: Names) -> pd.DataFrame:
    curves = pd.concat([pd.DataFrame(), *(section.curves for section in sections)])
    # A function of a fixed dimension is in every comparison.
    curves = curves.reindex(columns=CURVE_COLUMNS).drop_duplicates()
    return curves.assign(algorithm=curves.algorithm.map(names))


def _write_tables(
    folder: Path, overall: list[Table], sections: list[Section], results: Results, names: Names
) -> None:
    files.write_tables(folder / "tables", overall, names)
    sheets, typeset = {table.name: table for table in overall}, [table.name for table in overall]
    for number, section in enumerate(sections, 1):
        part, suffix = (f"{section.name}/", f" {number}") if len(sections) > 1 else ("", "")
        files.write_tables(folder / "tables" / part, section.tables, names)
        sheets |= {table.name + suffix: table for table in section.tables}
        typeset += [part + table.name for table in section.tables]
    files.write(folder / "tables" / "all.tex", latex.document(typeset))
    runs, curves = (
        results.runs.loc[results.runs.published == 0, "suite":"maximize"],
        _curves(sections, names),
    )
    files.write(folder / "curves.csv", curves.to_csv(index=False, lineterminator="\n"))
    write_workbook(
        folder / "tables.xlsx",
        {name: table.renamed(names) for name, table in sheets.items()},
        {"runs": runs.assign(seed=pd.to_numeric(runs.seed, errors="coerce")), "curves": curves},
    )


def _write_methods(folder: Path, sections: list[Section], shown: Results) -> None:
    paragraphs = [section.methods for section in sections]
    methods = {name: shown.methods.get(name, "") for name in shown.runs.algorithm.unique()}
    foreign = [name for name, method in methods.items() if not method or ":" in method]
    uncited = [name for name in foreign if not own_citation(name, shown)]
    files.write(folder / "methods.tex", citations.as_latex(paragraphs, uncited))
    files.write(folder / "methods_alone.tex", citations.ALONE)
    files.write(folder / "references.bib", citations.bibliography(paragraphs, shown.own_references))


def _verdicts(
    folder: Path, findings: list[Findings], results: Results, shown: Results
) -> Iterator[Verdict]:
    yield from audit.audits(findings)
    if results.contest:
        yield from contest_tables.verdicts(findings, shown, results.contest)
        contest_files.write(folder / "official", results, results.contest)
    if results.iohprofiler:
        iohprofiler.write(folder / "iohprofiler", results)
        if (results.runs.source != "").any():
            yield Verdict(None, "Imported runs are not in the IOHprofiler logs.")


def _write_all_but_page(
    folder: Path, results: Results, shown: Results, writer: FigureWriter
) -> dict[str, Any]:
    """Gives what the page shows."""
    labels, names = results.labels(), shown.names
    looks = style.styles_by_label(results.runs.algorithm.unique(), labels, results.reference)
    comparisons, findings, sections = split(shown.runs, shown.suites), [], []
    for comparison in comparisons:
        in_contest = shown.is_in_contest(comparison)
        choices = shown.reference, shown.alpha, shown.switches, shown.sweeps, in_contest
        found = analyse(comparison, *choices)
        part = files.folder_name(comparison) if len(comparisons) > 1 else ""
        sections.append(section_of(found, shown, looks, writer, folder / "figures", part))
        findings.append(found)
    scaling = list(scalability.of_study(findings, looks))
    pictures = writer.add(folder / "figures", (picture for _, picture in scaling))
    verdicts = list(_verdicts(folder, findings, results, shown))
    overall = [
        *(verdict.table for verdict in verdicts if verdict.table),
        *(table for table, _ in scaling),
    ]
    _write_tables(folder, overall, sections, results, names)
    _write_methods(folder, sections, shown)
    metrics = {files.folder_name(found.comparison): _metrics(found, names) for found in findings}
    files.write(folder / "metrics.json", json.dumps(metrics, indent=1) + "\n")
    return {
        "title": results.name,
        "lead": [*narrative.lost_runs(shown.runs), *filter(None, (v.sentence for v in verdicts))],
        "sections": sections,
        "notes": notes.labelled(results.notes, labels),
        "questions": list(review.questions(findings, shown)),
        "readings": results.readings,
        "tables": overall,
        "pictures": pictures,
        "methods": [citations.plain(section.methods) for section in sections],
        "command": command(results.arguments),
        "scripts": explorer.scripts(),
    }


def build_report(folder: Path, results: Results) -> str:
    """Write everything but `runs.csv` and the manifest, and return what the terminal shows."""
    labels = results.labels()
    problems = [*results.runs.suite.unique(), *results.runs.function.unique()]
    fonts = fonts_for([*labels.values(), *problems])
    has_many_figures = results.runs.groupby(TASK_COLUMNS).ngroups > _FEW_FUNCTIONS
    with FigureWriter(fonts, helped=has_many_figures) as writer:
        page = _write_all_but_page(folder, results, results.labelled(), writer)
    files.write_page(folder, **page)
    lines = [line for section in page["sections"] for line in _for_terminal(section)]
    closing = [*page["lead"], *page["notes"]]
    if fonts.warning:
        closing.append(f"Warning: {fonts.warning}")
    lines += ["", *closing] if closing else []
    return "\n".join([*lines, *review.for_terminal(page["questions"])])
