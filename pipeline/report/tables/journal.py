"""Two tables that nearly every paper prints: the parameters, and the comparison."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from pipeline.analysis.findings import Findings
from pipeline.report.results import ReportCell
from pipeline.report.tables.standard import (
    SIGNS,
    statistic_row,
    tally,
    titled,
    unfinished_rows,
    used,
    value_spec,
)
from pipeline.report.tables.table import Number, Table, TableValue


def parameter_value(value: Any) -> TableValue:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "default" if value is None else str(value)
    return Number(value, "d" if isinstance(value, int) else ".12g")


def parameters(found: Findings, cells: list[ReportCell]) -> Table | None:
    """A value that follows the dimension can differ between functions."""
    values: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for cell in cells:
        for name, value in cell.shown_parameters.items():
            if value not in values[cell.algorithm, name]:
                values[cell.algorithm, name].append(value)
    rows: list[list[TableValue]] = [
        [
            *key,
            ", ".join(map(str, sorted(taken))) if taken[1:] else parameter_value(*taken),
        ]
        for key, taken in values.items()
    ]
    header = ["algorithm", "parameter", "value"]
    return titled(found, "parameters", "Parameters", "", header, rows, keys=2) if rows else None


def _foot(found: Findings, algorithms: list[str]) -> list[list[TableValue]]:
    ranks = found.ranking.ranks["mean"].reindex(algorithms)
    tallies = [tally(found, name) for name in algorithms]
    return [
        ["all", "better / same / worse", *tallies],
        ["all", "mean rank", *(Number(rank, ".2f", rank == ranks.min()) for rank in ranks)],
        ["all", "evaluations", *(used(found, name) for name in algorithms)],
    ]


def comparison(found: Findings) -> Table:
    """A reader finds each sign beside its mean, and a program finds it in a row of its own."""
    algorithms = found.comparison.algorithms
    has_errors = found.cells.mean_error[found.cells.good > 0].notna().all()
    ending, spec = ("_error", ".2e") if has_errors else ("", value_spec(found))
    verdicts = found.tests.set_index(["function", "algorithm"]).verdict.map(SIGNS).dropna()
    shown: list[list[TableValue]] = []
    written: list[list[TableValue]] = []
    for function, group in found.cells.groupby("function", sort=False):
        cells = group.set_index("algorithm")
        signs = [verdicts.get((function, name), "") for name in algorithms]
        means = [
            replace(mean, sign=sign) if isinstance(mean, Number) else f"{mean} {sign}".strip()
            for mean, sign in zip(
                statistic_row(cells, f"mean{ending}", algorithms, spec), signs, strict=True
            )
        ]
        spreads = [
            replace(spread, bold=False) if isinstance(spread, Number) else ""
            for spread in statistic_row(cells, f"std{ending}", algorithms, spec)
        ]
        pair: list[list[TableValue]] = [[function, "mean", *means], [function, "std", *spreads]]
        unfinished = unfinished_rows(function, cells, algorithms)
        shown += [*pair, *unfinished]
        written += [*pair, [function, "sign", *signs], *unfinished]
    caption = (
        f"{'Errors' if has_errors else 'Objective values'} of the feasible runs; the best mean is "
        f"bold. By an uncorrected rank-sum test at the {found.alpha:g} level, {found.reference} is "
        "better (+), not different (=) or worse (−)."
    )
    header, foot = ["function", "statistic", *algorithms], _foot(found, algorithms)
    forms = {"keys": 2, "marks": "best", "wide": True, "csv_rows": written + foot}
    return titled(found, "comparison", "Comparison", caption, header, shown + foot, **forms)
