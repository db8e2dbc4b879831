"""The tables of an application: its solutions by name, and its own metrics."""

import json
from collections.abc import Iterator
from typing import Any

from pipeline.analysis import own_metrics
from pipeline.analysis.best import best_runs
from pipeline.analysis.comparisons import FAILED, GOOD
from pipeline.analysis.findings import Findings
from pipeline.report.tables.standard import LARGEST_DESIGN, titled, used
from pipeline.report.tables.table import Number, Table, TableValue, count, result

_LINE = 72  # Characters of a long value in one row.


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _lines(name: str, values: list[Any]) -> Iterator[list[TableValue]]:
    """A long array goes on over several rows, each named by its slice."""
    texts = [_text(int(value) if isinstance(value, bool) else value) for value in values]
    size = max(1, _LINE // (2 + max(map(len, texts), default=0)))
    size -= size % 10 if size > 10 else 0
    for start in range(0, max(1, len(texts)), size):
        part = texts[start : start + size]
        place = f"[{start}:{start + len(part)}]" if len(texts) > size else ""
        yield [name + place, f"[{', '.join(part)}]"]


def _variables(run: Any) -> Iterator[list[TableValue]]:
    solution = json.loads(run.solution) if run.solution else {"x": json.loads(run.x)}
    for name, value in solution.items():
        if isinstance(value, list):
            yield from _lines(name, value)
        elif isinstance(value, bool) or not isinstance(value, int | float):
            yield [name, _text(value)]
        else:
            yield [name, Number(value, ".7g" if isinstance(value, float) else "d")]


def solutions(found: Findings) -> Table | None:
    runs = found.comparison.runs
    is_large = (runs.dim > LARGEST_DESIGN) & found.comparison.facts.has_designs
    runs = runs[(runs.x != "") & (runs.tier != FAILED) & ((runs.solution != "") | is_large)]
    rows: list[list[TableValue]] = []
    for function, group in runs.groupby("function", sort=False):
        for run in best_runs(group).itertuples():
            lines: list[list[TableValue]] = [["(objective)", result(run.best, ".10g", run.is_best)]]
            if run.tier != GOOD:
                lines.append(["(violation)", Number(run.violation, ".3g")])
            lines += [["(evaluations)", used(found, run.algorithm)], *_variables(run)]
            rows += ([function, run.algorithm, *line] for line in lines)
    caption = "Each algorithm's best run. The values are rounded; runs.csv has every digit."
    if runs.solution.str.contains(r"\[(?:true|false)").any():
        caption += " In an array, 1 is true."
    header = ["function", "algorithm", "variable", "value"]
    return (
        titled(found, "solutions", "Best solutions", caption, header, rows, keys=3)
        if rows
        else None
    )


def metrics(found: Findings) -> Table | None:
    if (found.comparison.runs.metrics == "").all():
        return None
    rows: list[list[TableValue]] = [
        [
            *(function, metric, algorithm, result(mean, ".5g"), result(std, ".3g")),
            *(count(runs), used(found, algorithm)),
        ]
        for function, metric, algorithm, mean, std, runs in own_metrics.summary(
            found.comparison.runs
        ).itertuples(index=False)
    ]
    caption = "The problem's own metrics at each run's best point, over the feasible runs."
    header = ["function", "metric", "algorithm", "mean", "std", "runs", "evaluations"]
    return titled(found, "metrics", "Metrics", caption, header, rows, keys=3)
