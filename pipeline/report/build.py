"""Puts a study's report together."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.analysis import anytime, protocols, statistics
from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import Findings, analyse
from pipeline.cells import Cell
from pipeline.environment import describe
from pipeline.plan import Plan
from pipeline.report import figures, files, latex, narrative, style, tables
from pipeline.report.table import Table, write_workbook
from pipeline.results import read_curves
from pipeline.settings import distinct_file_names
from pipeline.store import Place

Places = dict[str, Place]


@dataclass(frozen=True)
class Section:
    """What the page shows of one comparison."""

    title: str
    functions: list[str]
    answer: list[str]
    cost: str
    unfair: bool
    fair_command: str
    caveats: list[str]
    methods: str
    tables: list[Table]
    pictures: list[style.Picture]


def _cells_of(found: Findings, plan: Plan) -> Iterator[Cell]:
    own = found.comparison
    for cell in plan.cells:
        same = (cell.task.suite, cell.budget_text) == (own.suite, own.budget)
        if same and own.dim in (None, cell.task.dim):
            yield cell


def _section(found: Findings, plan: Plan, places: Places, looks: style.Styles) -> Section:
    own = found.comparison
    courses = {
        (cell.task.function, cell.label): anytime.course(
            list(read_curves(cell, places)),
            cell.task.optimum is not None,
            cell.task.maximize,
            own.zero_below,
        )
        for cell in _cells_of(found, plan)
    }
    evaluations = found.evaluations[found.evaluations.index.isin([name for _, name in courses])]
    horizon = evaluations.allowed.min() if evaluations.allowed.count() else evaluations.used.max()
    shares, areas = anytime.ecdf(courses, int(horizon) if horizon > 2 else 2)
    cost, fair_command = narrative.fairness(found, plan)
    return Section(
        title=own.title,
        functions=own.functions,
        answer=narrative.answer(found),
        cost=cost,
        unfair=statistics.is_unfair(found.evaluations),
        fair_command=fair_command,
        caveats=list(narrative.caveats(found, plan.settings.reference)),
        methods=narrative.methods(found, plan, describe()["packages"]),
        tables=list(tables.of_comparison(found, areas)),
        pictures=figures.of_comparison(found, courses, shares, looks),
    )


def _audits(findings: list[Findings]) -> Iterator[tuple[Table, str]]:
    by_place = {(f.comparison.suite, f.comparison.dim, f.comparison.budget): f for f in findings}
    for (suite, dim, budget), centred in by_place.items():
        if suite == "classic" and (moved := by_place.get(("classic_moved", dim, budget))):
            audit = protocols.centre_bias(centred.cells, moved.cells)
            flagged = narrative.listed(list(audit.index[audit.biased]) or ["no algorithm"])
            table = tables.centre_bias(audit, centred)
            yield table, f"The centre-bias audit (D = {dim}, {budget}) flags {flagged}."


def _official(
    folder: Path, findings: list[Findings], plan: Plan, places: Places
) -> Iterator[tuple[Table, str]]:
    """The competition's files and score, for each budget per dimension."""
    names, groups = distinct_file_names(cell.label for cell in plan.cells), defaultdict(list)
    for found in findings:
        if cells := list(_cells_of(found, plan)):
            groups[(cells[0].budget.evaluations or 0) / cells[0].task.dim].append((found, cells))
    single = len({found.comparison.dim for found in findings}) == len(findings)
    for number, group in enumerate([list(chain(*groups.values()))] if single else groups.values()):
        for cell in (cell for _, cells in group for cell in cells):
            traces = list(read_curves(cell, places))
            errors = anytime.checkpoints(traces, cell.budget.evaluations or 0, protocols.FLOOR)
            name = f"{names[cell.label]}_{cell.task.function[1:]}_{cell.task.dim}.txt"
            text = "".join(" ".join(map(repr, row)) + "\n" for row in errors.tolist())
            files.write(folder / f"official{f'_{number + 1}' if number else ''}" / name, text)
        parts = [found for found, _ in group]
        scores = protocols.cec2017_score({part.comparison.dim or 0: part.cells for part in parts})
        points = narrative.listed(f"{name} {value:.1f}" for name, value in scores.score.items())
        yield tables.score(scores, parts), f"The CEC2017 scores are {points}."


def _summary(section: Section) -> dict[str, Any]:
    """What the terminal shows, and the metrics for DVC."""
    ranking = section.tables[0]
    said = [*section.answer, *section.caveats, section.cost, section.fair_command]
    return {
        "title": section.title,
        "ranking": [[str(row[k]) for k in (0, 1, 4, 5, 6)] for row in ranking.rows],
        "sentences": list(filter(None, said)),
    }


def _metrics(found: Findings) -> dict[str, Any]:
    frame = pd.DataFrame(
        {"mean_rank": found.ranking.ranks["mean"], "evaluations": found.evaluations.used}
    )
    return dict(json.loads(frame.to_json(orient="index")))


def build_report(
    folder: Path, plan: Plan, runs: pd.DataFrame, notes: list[str], places: Places
) -> dict[str, Any]:
    """Write everything but `runs.csv` and the manifest, and return what the terminal shows."""
    settings = plan.settings
    findings = [analyse(own, settings.reference, settings.alpha) for own in split(runs)]
    looks = style.styles(list(runs.algorithm.unique()))
    sections = [_section(found, plan, places, looks) for found in findings]
    spanning = list(_audits(findings))
    if settings.official and plan.cells:
        spanning += _official(folder, findings, plan, places)
    names = distinct_file_names(f"{table.name}{' ' * n}" for n, (table, _) in enumerate(spanning))
    overall = [
        replace(table, name=name) for (table, _), name in zip(spanning, names.values(), strict=True)
    ]
    lead = [sentence for _, sentence in spanning]

    files.write_tables(folder / "tables", overall)
    sheets, typeset = {table.name: table for table in overall}, [table.name for table in overall]
    for number, (found, section) in enumerate(zip(findings, sections, strict=True), 1):
        part, suffix = (
            (f"{found.comparison.name}/", f" {number}") if len(findings) > 1 else ("", "")
        )
        files.write_tables(folder / "tables" / part, section.tables)
        files.write_pictures(folder / "figures" / part, section.pictures)
        sheets |= {table.name + suffix: table for table in section.tables}
        typeset += [part + table.name for table in section.tables]
    files.write(folder / "tables" / "all.tex", latex.document(typeset))
    plain = runs.loc[:, "suite":"maximize"].assign(seed=pd.to_numeric(runs.seed, errors="coerce"))
    sheets["runs"] = Table("runs", "", "", list(plain.columns), plain.to_numpy(object).tolist())
    write_workbook(folder / "tables.xlsx", sheets)
    metrics = {found.comparison.name: _metrics(found) for found in findings}
    files.write(folder / "metrics.json", json.dumps(metrics, indent=1) + "\n")
    files.write_page(
        folder,
        title=settings.name,
        lead=lead,
        sections=sections,
        notes=notes,
        tables=overall,
        parameters={
            cell.label: ", ".join(
                f"{k} = {'default' if v is None else v}" for k, v in cell.solver.parameters.items()
            )
            or "none"
            for cell in plan.cells
        },
        command=narrative.command(plan.arguments),
    )
    return {"comparisons": [_summary(section) for section in sections], "sentences": lead + notes}
