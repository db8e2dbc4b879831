"""What MLflow is to hold of one run, in plain values."""

import math
import re
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkoa.core.optimum import error_of
from pipeline.model.columns import metric_column
from pipeline.model.records import RunRecord
from pipeline.tracking.messages import RunOffer, TuningOffer
from pipeline.tracking.tags import KEY


class Series(NamedTuple):
    """One metric. Its values are finite, and its steps rise; a NumPy step would break the UI."""

    key: str
    steps: list[int]
    values: list[float]


class LoggedRun(NamedTuple):
    name: str
    status: str
    start: int  # Milliseconds. Every metric has the time of the end.
    end: int
    tags: dict[str, str]
    parameters: dict[str, str]
    metrics: list[Series]


def _parameters(record: RunRecord, offer: RunOffer) -> dict[str, str]:
    names = "suite", "function", "dim", "algorithm", "run", "seed"
    values = {name: value for name, value in record.items() if name in names}
    values["seed.base"] = record["seed_base"]
    if record["status"] == "ok":  # A parameter cannot change, and a failure may have missed a file.
        values["version"] = record.get("version", offer.version)
    groups = {
        "algorithm": record["parameters"],
        "budget": record["budget"],
        "constraints": record["constraints"],
    }
    for prefix, group in groups.items():
        values |= {f"{prefix}.{k}": v for k, v in group.items() if v is not None}
    return {_key(key): str(value)[:6000] for key, value in values.items()}


@cache
def _key(text: str) -> str:
    return re.sub(r"[^\w.-]", "_", text)[:250]


def _metric_key(name: str) -> str:
    """MLflow refuses a key that could be a path's `..`."""
    return _key(metric_column(name)).strip(".") or "_"


@lru_cache(maxsize=256)
def _even_steps(end: int, points: int) -> NDArray[np.int64]:
    return np.unique(np.ceil(np.arange(1, points + 1) * end / points).astype(np.int64))


def _metrics(record: RunRecord, offer: RunOffer, points: int) -> list[Series]:
    """The final values, and the curve at even steps."""
    curve, optimum = record["curve"], record.get("optimum", offer.optimum)
    final = {
        "best": record["best"],
        "evaluations": record["evaluations"],
        "feasible": record["feasible"],
        "violation": record["violation"],
        "seconds": record["seconds"],
        "error": error_of(record["best"], optimum, offer.maximize),
    }
    final |= {_metric_key(name): value for name, value in record.get("metrics", {}).items()}
    metrics = [Series(k, [0], [float(v)]) for k, v in final.items() if math.isfinite(v)]
    steps = _even_steps(record["evaluations"], points)
    latest = np.searchsorted(curve["evaluation"], steps, side="right") - 1
    steps, values = steps[latest >= 0], curve["value"][latest[latest >= 0]]
    if len(steps):
        metrics.append(Series("best_so_far", steps.tolist(), values.tolist()))
    return metrics


def of_run(record: RunRecord, offer: RunOffer, name: str, points: int) -> LoggedRun:
    end, ok = int(record["finished"] * 1000), record["status"] == "ok"
    cause = {} if ok else {"cause": record.get("cause", "")[:7000]}
    return LoggedRun(
        name,
        "FINISHED" if ok else "FAILED",
        end - int(record["seconds"] * 1000),
        end,
        {KEY: offer.key, "label": offer.label[:7000], **cause},
        _parameters(record, offer),
        _metrics(record, offer, points) if ok else [],
    )


def of_tuning(offer: TuningOffer, now: int) -> LoggedRun:
    metrics = []
    for name, values in offer.series.items():
        if steps := [step for step, value in enumerate(values) if math.isfinite(value)]:
            metrics.append(Series(_key(name), steps, [float(values[step]) for step in steps]))
    parameters = {_key(name): value[:6000] for name, value in offer.parameters.items()}
    return LoggedRun(offer.name[-220:], "FINISHED", now, now, {KEY: offer.key}, parameters, metrics)
