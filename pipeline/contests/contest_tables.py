"""The tables that a contest asks for."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from mkoa.problems import get_problem
from pipeline.analysis import Floats
from pipeline.analysis.findings import Findings
from pipeline.contests import contest_files, scores
from pipeline.contests.rules import SOLVED, Contest
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.records import LOST
from pipeline.report.results import ReportCell, Results
from pipeline.report.tables.table import Number, Table, TableValue, Verdict, count
from pipeline.report.text.narrative import listed
from pipeline.support.shell_text import plural


@dataclass(frozen=True)
class Standing:
    """A study under a contest's rules."""

    contest: Contest
    results: Results
    parts: list[Findings]  # A comparison for each dimension.

    def departures(self) -> Iterator[str]:
        contest, facts = self.contest, self.results.suites[self.contest.suite]
        dims = {part.comparison.dim for part in self.parts} if facts.has_dims else contest.budgets
        if other := sorted(map(str, set(dims) - set(contest.budgets))):
            yield f"D = {listed(other)} in place of {listed(map(str, contest.budgets))}"
        elif len(dims) < len(contest.budgets):
            yield f"{len(dims)} of the {len(contest.budgets)} dimensions"
        gaps = Counter(dim for _, dim in facts.gaps)
        incomplete = [
            len(comparison.functions)
            for comparison in (part.comparison for part in self.parts)
            if len(comparison.functions) + gaps[comparison.dim or 0] < contest.functions
        ]
        if incomplete:
            yield f"{min(incomplete)} of the {contest.functions} functions"
        if runs := {runs for part in self.parts for runs in part.cells.runs} - {contest.runs}:
            yield f"{plural(min(runs), 'run')} in place of {contest.runs}"
        stated = ((p.comparison.dim or 0, p.comparison.budget.split()[0]) for p in self.parts)
        budgets = [(cell.dim, str(cell.budget.evaluations)) for cell in self.results.cells]
        if any(
            str(contest.budgets.get(dim, budget)) != budget for dim, budget in budgets or stated
        ):
            yield "another budget"
        if any((cell.budget.target_error or 0) > SOLVED for cell in self.results.cells):
            yield "an earlier stop"

    def caveat(self, what: str) -> str:
        departures = list(self.departures())
        return (
            f"This is not the contest's {what}: the study has {listed(departures)}."
            if departures
            else ""
        )

    def verdict(self, score: pd.Series, spec: str, table: Table) -> Verdict:
        points = listed(f"{name} {Number(value, spec)}" for name, value in score.items())
        if caveat := self.caveat("score"):
            return Verdict(table, f"{self.contest.title}'s formula gives {points}. {caveat}")
        return Verdict(table, f"The {self.contest.title} scores are {points}.")

    def score_table(
        self, rows: dict[str, list[TableValue]], header: list[str], method: str
    ) -> Table:
        """With the evaluations that each algorithm used."""
        used = {f"evaluations, D = {p.comparison.dim}": p.evaluations.used for p in self.parts}
        return Table(
            "score",
            f"{self.contest.title} score",
            f"{method} {self.caveat('score')}".strip(),
            ["algorithm", *header, *used],
            [
                [name, *row, *(count(amounts.get(name, math.nan)) for amounts in used.values())]
                for name, row in rows.items()
            ],
        )


def _weighted_score(standing: Standing) -> Iterator[Verdict]:
    score = scores.cec2017_score({p.comparison.dim or 0: p.cells for p in standing.parts})
    rows: dict[str, list[TableValue]] = {
        name: [Number(row.score, ".2f"), Number(row.se), Number(row.sr, ".2f")]
        for name, row in score.iterrows()
    }
    method = (
        "50 SEmin/SE + 50 SRmin/SR, with mean errors (SE) and ranks (SR) weighted by dimension."
    )
    yield standing.verdict(
        score.score, ".1f", standing.score_table(rows, ["score", "SE", "SR"], method)
    )


def _by_function(
    standing: Standing, rule: Callable[..., pd.Series]
) -> tuple[pd.DataFrame, dict[str, tuple[int, int]]]:
    """Scores, with a row per dimension and function. All algorithms count equally many runs.

    Also gives, for each algorithm that has more, how many of its runs are left out, of how many.
    """
    results = standing.results
    outside = {each.cell: each.curves for each in results.outside if each.curves}
    cells: dict[tuple[int, str], dict[str, list[ReportCell]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for cell in [*results.cells, *outside]:
        if any(cell.is_in(part.comparison) for part in standing.parts):
            cells[cell.dim, cell.function][cell.algorithm].append(cell)
    rows, left_out, made = {}, Counter[str](), Counter[str]()
    for place, by_algorithm in cells.items():
        curves = {
            pooled[0]: [
                curve
                for member in pooled
                for curve in outside.get(member) or results.curves(member)
            ]
            for pooled in by_algorithm.values()
        }
        runs, entered = min(map(len, curves.values())), {}
        for cell, cell_curves in curves.items():
            left_out[cell.algorithm] += len(cell_curves) - runs
            made[cell.algorithm] += len(cell_curves)
            if runs:
                entered[cell.algorithm] = contest_files.entry(
                    standing.contest, cell, cell_curves[:runs]
                )
        if entered:
            rows[place] = rule(entered, next(iter(curves)).optimum)
    return pd.DataFrame(rows).T, {name: (n, made[name]) for name, n in left_out.items() if n}


def _run_score(
    standing: Standing, rule: Callable[..., pd.Series], method: str
) -> Iterator[Verdict]:
    points, left_out = _by_function(standing, rule)
    runs, title = standing.results.runs, standing.contest.title
    if len(outside := runs.algorithm[(runs.source != "") & ~runs.algorithm.isin(points)].unique()):
        yield Verdict(
            None,
            f"The {title} score needs curves of the same budget, so it leaves out imported runs of "
            f"{listed(outside)}.",
        )
    if left_out:
        dropped = (f"{n:,} of {made:,} runs of {name}" for name, (n, made) in left_out.items())
        remark = (
            f"The {title} score needs equally many runs of each algorithm on a function, so it "
            f"takes the first ones and leaves out {listed(dropped)}."
        )
        method += f" {remark}"
        yield Verdict(None, remark)
    if points.empty:
        return
    if points.isna().any(axis=None):
        yield Verdict(None, f"The {title} score is over the functions that all algorithms have.")
        points = points.dropna()
    totals = scores.totals(points)
    total, ranks = totals.score, totals.ranks
    rows: dict[str, list[TableValue]] = {
        name: [Number(value, ",.1f"), Number(ranks[name], ".1f")] for name, value in total.items()
    }
    method += (
        " Scores are added over all functions and dimensions, and depend on who else takes part."
    )
    yield standing.verdict(
        total, ",.1f", standing.score_table(rows, ["score", "sum of ranks"], method)
    )
    detail: list[list[TableValue]] = [
        [f"D = {dim}", function, *(Number(value, ",.1f", value == row.max()) for value in row)]
        for (dim, function), row in points[total.index].iterrows()
    ]
    header = ["dimension", "function", *total.index]
    heading = f"{title} score on each function"
    yield Verdict(
        Table("score_by_function", heading, "Bold is best.", header, detail, 2, "best", wide=True),
        "",
    )


def _rank_score(standing: Standing) -> Iterator[Verdict]:
    method = (
        "A point for each run of another algorithm that a run beats: by reaching an error of "
        f"{SOLVED:g} sooner, or else by its final error."
    )
    return _run_score(standing, scores.rank_score, method)


def _u_score(standing: Standing) -> Iterator[Verdict]:
    target = standing.results.target
    method = (
        "A point for each run of another algorithm that a run beats: by reaching the "
        f"{target} of all final errors at an earlier checkpoint, or else by its final error."
    )
    return _run_score(standing, partial(scores.u_score, target=target), method)


def _accuracy_and_speed(standing: Standing) -> Iterator[Verdict]:
    method = (
        "In each pair of runs, a point for the lower final error, and one for reaching the higher "
        "of the two at an earlier checkpoint."
    )
    return _run_score(standing, scores.accuracy_and_speed, method)


def _vector_c(results: Results, cell: ReportCell, finals: Floats) -> str:
    runs = results.runs[(results.runs.source == "") & (results.runs.status != LOST)]
    points = runs.x[(runs[CELL_COLUMNS] == cell.key).all(axis=1)]
    if not (x := points.iloc[scores.median_run(*finals)]):
        return "n/a"
    design: Any = get_problem(cell.suite, cell.function)
    return str(scores.violation_counts(design.violations(json.loads(x))))


def _feasibility(standing: Standing) -> Iterator[Verdict]:
    finals = {
        cell: contest_files.tenths(curves)[:, -1]
        for cell in sorted(standing.results.cells, key=lambda cell: cell.function)
        if (curves := standing.results.curves(cell))
    }
    found = {cell: scores.feasibility(*ends) for cell, ends in finals.items()}
    specs = defaultdict(
        lambda: ".2e", {f"{name} f": ".10g" for name in ("best", "median", "mean", "worst")}
    )
    specs["feasible share"] = ".2f"
    rows: list[list[TableValue]] = [
        [
            *(cell.function, cell.algorithm),
            *(Number(value, specs[name]) for name, value in statistics.items()),
            _vector_c(standing.results, cell, finals[cell]),
        ]
        for cell, statistics in found.items()
    ]
    caption = (
        "The value f and the mean violation v of all runs, feasible or not. Runs are ordered by v, "
        "and then by f. c counts the constraints that the median run violates by more than 1, by "
        f"0.01 to 1, and by less. {standing.caveat('table')}"
    )
    if rows:
        header = ["function", "algorithm", *next(iter(found.values())), "c"]
        title = f"{standing.contest.title} results"
        yield Verdict(Table("feasibility", title, caption.strip(), header, rows, keys=2), "")


def _complexity(standing: Standing) -> Iterator[Verdict]:
    contest, timings = standing.contest, standing.results.timings
    rule, names = contest.complexity, {cell.algorithm for cell in standing.results.cells}
    if untimed := sorted(names - {timing.algorithm for timing in timings}):
        yield Verdict(
            None,
            f"The complexity table lacks {listed(untimed)}. Only a study under these rules times "
            "its algorithms, and only those that never fail.",
        )
    unit = "T0" if rule.passes else "T1"
    rows: list[list[TableValue]] = [
        [
            timing.algorithm,
            count(timing.dim) if timing.dim else "",
            timing.functions[0]
            if len(timing.functions) == 1
            else f"mean of {len(timing.functions)}",
            count(timing.evaluations),
            *(
                Number(time, ".3g")
                for time in (timing.t0, timing.t1, timing.t2)
                if time is not None
            ),
            Number((timing.t2 - timing.t1) / (timing.t0 or timing.t1), ".3g"),
        ]
        for timing in timings
    ]
    times = ["T0", "T1", "T2"] if rule.passes else ["T1", "T2"]
    header = ["algorithm", "D", "function", "evaluations", *times]
    caption = f"Seconds on one core of {standing.results.machine}. "
    if rule.passes:
        caption += f"T0 is the contest's loop of {rule.passes:,} passes. "
    caption += "T1 is the evaluations alone, and T2 a whole run of as many"
    if rule.runs > 1:
        caption += f", as the mean of {rule.runs}"
    caption += ". The language is Python, compiled by Numba except in libraries' and users' "
    caption += "algorithms."
    if any(timing.evaluations < rule.evaluations for timing in timings):
        caption += f" The rules ask for {rule.evaluations:,} evaluations."
    if rows:
        title = f"{contest.title} algorithm complexity"
        yield Verdict(Table("complexity", title, caption, [*header, f"(T2 − T1)/{unit}"], rows), "")


TABLES = {
    "weighted_score": _weighted_score,
    "rank_score": _rank_score,
    "u_score": _u_score,
    "accuracy_and_speed": _accuracy_and_speed,
    "feasibility": _feasibility,
}


def verdicts(findings: list[Findings], results: Results, contest: Contest) -> Iterator[Verdict]:
    """From the first comparison on the contest's suite in each dimension: the study's own."""
    by_dim: dict[int | None, Findings] = {}
    for found in findings:
        if found.comparison.suite == contest.suite:
            by_dim.setdefault(found.comparison.dim, found)
    if not by_dim:
        return
    standing = Standing(contest, results, list(by_dim.values()))
    found_here = [verdict for name in contest.tables for verdict in TABLES[name](standing)]
    yield from found_here
    if not any(
        verdict.table and verdict.sentence for verdict in found_here
    ):  # A score has said as much.
        yield Verdict(None, standing.caveat("protocol"))
    yield Verdict(None, contest.remark)
    yield from _complexity(standing)
