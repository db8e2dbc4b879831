"""Findings from results that are written out by hand."""

import json

from mkoa.builtin import KEPLER_VARIANTS
from mkoa.catalogue import get_algorithm
from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import analyse
from pipeline.report.suite_facts import kepler_switches, suite_facts
from pipeline.storage.frames import as_frame


def row(value):
    if value is None:
        return {"status": "error", "cause": "it broke"}
    if isinstance(value, dict):
        return value
    return {"best": value, "error": value, "feasible": True, "evaluations": 100}


def kepler(name, **changes):
    """What a run of ours says of itself, if that is the name of a variant of KOA."""
    if name not in KEPLER_VARIANTS:
        return {}
    return {"identity": name, "parameters": json.dumps(get_algorithm(name).parameters(changes))}


def frame(samples, **shared):
    """`samples` maps (function, algorithm) to results; None is a failed run."""
    return as_frame(
        [
            {"suite": "s", "dim": 2, "function": function, "algorithm": name, "run": run}
            | kepler(name)
            | row(value)
            | shared
            for (function, name), values in samples.items()
            for run, value in enumerate(values)
        ]
    )


def found(samples, reference=None, **shared):
    runs = frame(samples, **shared)
    (comparison,) = split(runs, suite_facts(runs))
    return analyse(comparison, reference, 0.05, kepler_switches(runs))
