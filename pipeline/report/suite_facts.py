"""What the analysis must be told of the built-in suites and algorithms."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from mkoa.algorithm import Algorithm
from mkoa.builtin import KEPLER_VARIANTS, STRATEGIES
from mkoa.catalogue import ADAPTERS, facts_of, get_algorithm, method_names
from mkoa.problems import SUITES, get_suite
from pipeline.analysis import sweeps
from pipeline.analysis.comparisons import SuiteFacts
from pipeline.analysis.switches import Switches, of_sweep
from pipeline.model.cells import AlgorithmSpec, Cell
from pipeline.model.jobs import Job
from pipeline.model.presentation import stem
from pipeline.planning.suites import own_suite

_NO_SETTINGS = ("call", "compile")  # They say how a user's code is run, and not how it searches.


def _facts(name: str) -> SuiteFacts:
    suite = get_suite(name)
    shared: dict[str, Any] = {
        fact.name: getattr(suite, fact.name, None) for fact in fields(SuiteFacts)
    }
    shared["families"] = suite.family_by_function()
    return SuiteFacts(**shared | {"functions": suite.choices, "has_dims": bool(suite.dims)})


def suite_facts(runs: pd.DataFrame, jobs: Sequence[Job] = ()) -> dict[str, SuiteFacts]:
    """A user's own suite may have the name of a built-in one."""
    names = set(runs.suite) & set(SUITES) - {own_suite(job.suite) for job in jobs}
    return {name: _facts(name) for name in names}


def _of_built_ins(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The parameters of each algorithm that is ours. A stranger's may have the same name."""
    ours = runs[(runs.identity != "") & runs.parameters.str.startswith("{")]
    found = {}
    for run in ours.drop_duplicates("algorithm").itertuples():
        method, parameters = stem(run.algorithm), json.loads(run.parameters)
        if method in method_names() and set(parameters) == set(get_algorithm(method).accepted()):
            found[run.algorithm] = parameters
    return found


def kepler_switches(runs: pd.DataFrame) -> list[Switches]:
    """Variants are compared if they differ in nothing else, and their names are still true."""
    alike: dict[str, dict[str, frozenset[str]]] = defaultdict(dict)
    for name, parameters in _of_built_ins(runs).items():
        strategies = frozenset(key for key in STRATEGIES if parameters.get(key))
        if name in KEPLER_VARIANTS and strategies == set(KEPLER_VARIANTS[name]):
            rest = {key: value for key, value in parameters.items() if key not in STRATEGIES}
            alike[json.dumps(rest, sort_keys=True)][name] = strategies
    return [Switches(STRATEGIES, variants, whole="MKOA") for variants in alike.values()]


def all_switches(runs: pd.DataFrame) -> list[Switches]:
    """MKOA's, and those of any algorithm whose switches were swept."""
    return [*kepler_switches(runs), *map(of_sweep, sweeps.find(runs, sweeps.is_switch))]


def implementation(algorithm: AlgorithmSpec) -> str:
    """What kind of code it is, which decides much of its run time."""
    if algorithm.compiled:
        return "compiled"
    if algorithm.adapter:
        return ADAPTERS[algorithm.adapter].facts.kind
    return (facts_of(algorithm.method.lower()) or Algorithm.facts).kind


def shown_parameters(algorithm: AlgorithmSpec, dim: int) -> dict[str, Any]:
    """Some built-in algorithms take their population from the dimension."""
    shown = {
        name: value for name, value in algorithm.parameters.items() if name not in _NO_SETTINGS
    }
    if shown.get("population", 0) is None and not algorithm.adapter and ":" not in algorithm.method:
        shown["population"] = get_algorithm(algorithm.method).population(algorithm.parameters, dim)
    return shown


def known_methods(runs: pd.DataFrame, cells: Sequence[Cell]) -> dict[str, str]:
    """The method of each algorithm that is not a user's. A merged study's shows in its name."""
    methods = {name: stem(name) for name in _of_built_ins(runs[runs.source != ""])}
    built_in = (cell for cell in cells if not cell.algorithm.adapter)
    return methods | {cell.label: cell.algorithm.method for cell in built_in}
