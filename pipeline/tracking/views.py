"""What MLflow's UI opens on: median curves by function, and the single runs with their results.

The UI keeps a view as a tag of the experiment, and a link names it by its key.
"""

import json
import re
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.model.cell_key import TASK_COLUMNS
from pipeline.support.shell_text import view_key
from pipeline.tracking.logged_run import Series
from pipeline.tracking.messages import ALL_RUNS, runs_page
from pipeline.tracking.tags import REPORT

MLFLOW_SERIES = "3.18"  # The tags of its shared views are no public interface.
_VIEW, _NOTE, _MOST_LETTERS = "mlflow.sharedViewState.", "mlflow.note.content", 5000
_RESULTS = ["metrics.`error`", "metrics.`best`", "metrics.`evaluations`", "metrics.`seconds`"]
_FLOOR = 1e-8


class Chart(NamedTuple):
    task: tuple[str, str, int, str]
    title: str
    metric: str
    curves: dict[str, Series]  # By algorithm.


def _safe(text: str) -> str:
    """For the name of a metric, and as text in Markdown."""
    return re.sub(r"[\W_]+", " ", text).strip()[:150] or "function"


def charts(folder: Path) -> Iterator[Chart]:
    """From `curves.csv`. An error is logged as its logarithm, so that it reads in any view."""
    texts = dict.fromkeys(["suite", "function", "budget", "algorithm"], str)
    curves = pd.read_csv(folder / "curves.csv", converters=texts)
    varies = (curves.groupby("function")[["dim", "suite", "budget"]].nunique() > 1).any()
    taken: set[str] = set()
    for task, rows in curves.groupby(TASK_COLUMNS, sort=False):
        suite, function, dim, budget = task
        title = _safe(" ".join([function, *compress([f"D{dim}", suite, budget], varies)]))
        if title.lower() in taken:
            title += f" {view_key(*task)}"
        taken.add(title.lower())
        values, kind = rows["median"], "median value"
        if rows.quantity.iloc[0] == "error":
            floor = np.fmin(_FLOOR, values[values > 0].min())
            values, kind = np.log10(values.clip(lower=floor)), "log10 error"
        shown = rows.assign(value=values)[np.isfinite(values)].groupby("algorithm", sort=False)
        metric = f"{kind}/{title}"
        by_algorithm = {
            name: Series(metric, r.evaluations.tolist(), r.value.tolist()) for name, r in shown
        }
        yield Chart((suite, function, int(dim), budget), title, metric, by_algorithm)


def ranks(folder: Path) -> dict[str, dict[str, float]]:
    """By metric and algorithm, from `metrics.json`."""
    comparisons = json.loads((folder / "metrics.json").read_text("utf-8"))
    metrics = {}
    for title, rows in comparisons.items():
        key = f"mean rank {_safe(title)}" if len(comparisons) > 1 else "mean rank"
        metrics[key] = {
            name: row["mean_rank"] for name, row in rows.items() if row["mean_rank"] is not None
        }
    return metrics


def _tag(key: str, **state: Any) -> dict[str, str]:
    return {_VIEW + key: json.dumps({"orderByAsc": True, "runsHiddenMode": "SHOW_ALL"} | state)}


def _single_runs(key: str, order: str, **state: Any) -> dict[str, str]:
    columns = [*_RESULTS, "params.`function`", "params.`algorithm`"]
    return _tag(
        key, orderByKey=order, selectedColumns=columns, runsHiddenMode="FIRST_10_RUNS", **state
    )


def of_single_runs(chosen: list[Chart]) -> dict[str, str]:
    tags = _single_runs(ALL_RUNS, "attributes.`run_name`")
    for chart in chosen:
        suite, function, dim, _ = chart.task
        known = {"suite": suite, "function": function, "dim": str(dim)}.items()
        terms = (f"params.{key} = '{text}'" for key, text in known if not {*text} & {*"'\\"})
        order = "metrics.`best`" if chart.metric.startswith("median") else "metrics.`error`"
        tags |= _single_runs(view_key(*chart.task), order, searchFilter=" and ".join(terms))
    return tags


def of_medians(report: str, chosen: list[Chart], ranked: list[str], runs: str) -> dict[str, str]:
    """`runs` is the id of the experiment that has the single runs."""
    headings = [*dict.fromkeys(chart.metric.partition("/")[0] for chart in chosen), "Model metrics"]
    common: dict[str, Any] = {
        "searchFilter": f"tags.`{REPORT}` = '{report}'",
        "orderByKey": f"metrics.`{ranked[0]}`" if ranked else "attributes.`run_name`",
        "compareRunCharts": [],
        "isAccordionReordered": True,
        "compareRunSections": [
            {"uuid": f"part{n}", "name": name, "display": True, "columns": 1, "cardHeight": 400}
            for n, name in enumerate(headings)
        ],
    }
    columns = [f"metrics.`{metric}`" for metric in [*ranked, *(chart.metric for chart in chosen)]]
    tags = _tag(report, selectedColumns=[name[:120] for name in columns[:30]], **common)
    note = f"Medians of each algorithm. Single runs: [all]({runs_page(runs, ALL_RUNS)})"
    for chart in chosen:
        key, only = view_key(*chart.task), f"^{chart.metric}$"
        shown = [f"metrics.`{chart.metric}`"]
        tags |= _tag(f"{report}-{key}", selectedColumns=shown, chartsSearchFilter=only, **common)
        link = f" · [{chart.title}]({runs_page(runs, key)})"
        if len(note + link) < _MOST_LETTERS:
            note += link
    return tags | {_NOTE: note}
