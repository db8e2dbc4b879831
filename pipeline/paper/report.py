"""The final stage: every published cell beside ours, with a verdict."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mkoa.problems import get_suite
from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import Findings, analyse
from pipeline.errors import UserError
from pipeline.paper import verdicts
from pipeline.paper.figures import illustrations
from pipeline.report.figures.figure_writer import FigureWriter
from pipeline.report.formats import files, latex
from pipeline.report.formats.workbook import write_workbook
from pipeline.report.publish import publish
from pipeline.report.suite_facts import kepler_switches, suite_facts
from pipeline.report.tables import standard
from pipeline.report.tables.table import Number, Table, TableValue, as_markdown, count
from pipeline.storage.frames import read_csv
from pipeline.support.shell_text import plural

# The study, by its folder, that makes each table of the paper.
STUDIES = {
    **dict.fromkeys("24", "cec2017"),
    **dict.fromkeys("35", "cec2019_paper"),
    "6": "ablation",
    **dict.fromkeys("789", "engineering"),
    "A1": "appendix",
}
_OTHERS = ("equal_budget", "ablation_factorial")
_KEYS = ["table", "function", "algorithm"]
Studies = dict[str, list[Findings]]


def _read(folder: Path) -> list[Findings]:
    if not (folder / "runs.csv").is_file():
        raise UserError(f"{folder / 'runs.csv'} is missing; run `dvc repro` to make every study")
    runs = read_csv(folder / "runs.csv")
    comparisons, switches = split(runs, suite_facts(runs)), kepler_switches(runs)
    return [analyse(comparison, "mkoa", verdicts.ALPHA, switches) for comparison in comparisons]


def _beside(published: pd.DataFrame, studies: Studies, part: str) -> pd.DataFrame:
    """Published rows with our `cells` or `tests`, and with our evaluations."""
    ours = []
    for table in published.table.unique():
        found = studies[STUDIES[table]][0]
        rows = getattr(found, part)
        ours.append(
            rows.assign(table=table, evaluations=rows.algorithm.map(found.evaluations.used))
        )
    renamed = (
        pd.concat(ours)
        .drop(columns="runs", errors="ignore")
        .rename(columns={"good": "runs", "verdict": "direction"})
    )
    return published.merge(renamed, "left", on=_KEYS, suffixes=("", "_ours"))


def _note(table: str) -> str:
    return get_suite("cec2019_paper").note if table in ("3", "5", "6", "A1") else ""


def _cell_tables(cells: pd.DataFrame) -> Iterator[Table]:
    header = (
        "function,algorithm,paper min,our min,paper mean,our mean,paper std,our std,p"
        " (Holm),verdict,our evaluations"
    )
    for table, of_table in cells.groupby("table", sort=False):
        spec = ".10g" if STUDIES[table] == "engineering" else ".2e"
        rows: list[list[TableValue]] = [
            [
                *(c["function"], c["algorithm"]),
                *(Number(c[key], spec) for key in ("min", "best", "mean", "mean_ours")),
                *(Number(c[key]) for key in ("std", "std_ours", "p_holm")),
                *(c["verdict"], count(c["evaluations"])),
            ]
            for c in of_table.to_dict("records")
        ]
        caption = (
            "The verdict is on the mean: Welch's test of the gap beyond the paper's rounding, or "
            "the rank-sum test where the samples cannot overlap, with "
            f"Holm's correction over all {cells.p_holm.count()} cells tested. {_note(table)}"
        )
        yield Table(f"table{table}", f"Table {table}", caption, header.split(","), rows, keys=2)


def _test_tables(tests: pd.DataFrame) -> Iterator[Table]:
    header = ["function", "algorithm", "paper p", "our p", "mkoa is", "verdict", "our evaluations"]
    for table, of_table in tests.fillna({"direction": ""}).groupby("table"):
        rows: list[list[TableValue]] = [
            [
                t.function,
                t.algorithm,
                Number(t.p),
                Number(t.p_ours),
                t.direction,
                t.verdict,
                count(t.evaluations),
            ]
            for t in of_table.itertuples()
        ]
        caption = (
            "Two p-values agree if both or neither are below 0.05. The paper gives no direction."
            f" {_note(table)}"
        )
        yield Table(f"table{table}", f"Table {table}", caption, header, rows, keys=2)


def _overview(judged: pd.DataFrame) -> Table:
    tally = pd.crosstab(judged.table, judged.verdict)
    kinds = [kind for kind in verdicts.VERDICTS if kind in tally]
    doubtful = (judged.p_gap < verdicts.ALPHA).groupby(judged.table).sum()
    tested = judged.p_gap.groupby(judged.table).count() > 0
    rows: list[list[TableValue]] = [
        [
            table,
            STUDIES[table],
            count(counts.sum()),
            *map(count, counts[kinds]),
            count(doubtful[table]) if tested[table] else "",
        ]
        for table, counts in tally.iterrows()
    ]
    caption = (
        "A cell is one algorithm on one function. It agrees unless a difference is shown, and the "
        "correction for so many tests makes that hard, so the last column is the stricter count. "
        "Each table states our evaluations."
    )
    header = ["table", "study", "cells", *kinds, "differ before correction"]
    return Table("overview", "Verdicts by table", caption, header, rows, keys=2)


def _fidelity(cells: pd.DataFrame, main: Findings) -> Table:
    rows: list[list[TableValue]] = [
        [
            name,
            count(f.functions),
            count(f.within),
            Number(f.ratio, ".2f"),
            count(main.evaluations.used[name]),
        ]
        for name, f in verdicts.fidelity(cells).iterrows()
    ]
    header = ["algorithm", "functions", "within a factor 3", "geometric mean ratio", "evaluations"]
    return Table(
        "fidelity", "Table 2 by algorithm", "Our mean error over the published one.", header, rows
    )


def _headline(found: Findings) -> str:
    if not {"mkoa", "koa"} <= set(found.comparison.algorithms):
        return f"{found.comparison.title}: MKOA and KOA were not both run."
    (better, same, worse), used = found.counts("koa", holm=False), found.evaluations.used
    return (
        f"{found.comparison.title}: MKOA ({used['mkoa']:,.0f} evaluations) is better than KOA"
        f" ({used['koa']:,.0f}) on {plural(better, 'function')}, not different on {same} and worse"
        f" on {worse}; with Holm's correction,"
        f" {' / '.join(map(str, found.counts('koa', holm=True)))}."
    )


def _build(folder: Path, studies: Studies) -> str:
    cells = verdicts.judge_means(_beside(verdicts.published_cells(), studies, "cells"))
    tests = verdicts.judge_p_values(_beside(verdicts.published_p_values(), studies, "tests"))
    judged = pd.concat([cells, tests.drop(columns="p_holm")])
    duel = [studies[name][0] for name in ("cec2017", "equal_budget")]
    effects = [
        replace(standard.ablation(found), name=f"ablation_{files.folder_name(found.comparison)}")
        for found in studies["ablation_factorial"]
        if len(found.effects)
    ]
    papers = sorted([*_cell_tables(cells), *_test_tables(tests)], key=lambda table: table.name)
    everything = [_overview(judged), _fidelity(cells, duel[0]), *effects, *papers]
    lead = [_headline(found) for found in duel]
    files.write_tables(folder / "tables", everything)
    files.write(folder / "tables" / "all.tex", latex.document(table.name for table in everything))
    write_workbook(
        folder / "tables.xlsx", {t.name.replace("_cec2019_paper", ""): t for t in everything}
    )
    with FigureWriter() as writer:
        pictures = writer.add(folder / "figures", illustrations())
    columns = [
        *_KEYS,
        "min",
        "best",
        "mean",
        "mean_ours",
        "std",
        "std_ours",
        "p",
        "p_ours",
        "p_gap",
        "p_holm",
        "verdict",
    ]
    files.write(
        folder / "reproduction.csv",
        judged[columns].rename(columns={"best": "min_ours"}).to_csv(index=False),
    )
    metrics: dict[str, Any] = {
        "agrees": (judged.verdict == verdicts.AGREES).groupby(judged.table).mean().to_dict()
    }
    for name, found in zip(("equal_iterations", "equal_evaluations"), duel, strict=True):
        metrics[f"mkoa_against_koa_{name}"] = dict(
            zip(("better", "same", "worse"), found.counts("koa", False), strict=True)
        )
    files.write(folder / "metrics.json", json.dumps(metrics, indent=1) + "\n")
    page = {"lead": lead, "tables": everything, "pictures": pictures, "command": "dvc repro"}
    files.write_page(folder, title="The MKOA paper, reproduced", **page)
    return "\n".join([as_markdown(everything[0]), *lead])


def write_reproduction(results: Path) -> int:
    studies = {name: _read(results / name) for name in dict.fromkeys([*STUDIES.values(), *_OTHERS])}
    published = publish(results / "reproduction", None, lambda folder: _build(folder, studies))
    page = results / "reproduction" / "report.html"
    print(published.text, f"Report  {page}", *published.notes, sep="\n")
    return 0
