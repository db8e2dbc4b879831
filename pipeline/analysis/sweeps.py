"""Finds the variants of one algorithm that differ only in swept parameters."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd


class Sweep(NamedTuple):
    name: str  # Of the algorithm, with whatever else sets these variants apart.
    parameters: Sequence[str]
    variants: Mapping[str, Mapping[str, Any]]  # For each algorithm, its values of those.


def is_switch(key: str, values: Sequence[Any]) -> bool:
    """True and false may be written as 1 and 0."""
    return key != "compile" and all(isinstance(value, int) and value in (0, 1) for value in values)


def is_number(key: str, values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _details(name: str) -> list[str]:
    """Of `mkoa(mu0=0.1, cloud=True)`: "mu0=0.1" and "cloud=True"."""
    found = re.fullmatch(r"[^(]+\((.+)\)", name)
    return re.split(r", (?=[\w.]+=)", found[1]) if found else []


def _shown_parameters(name: str, parameters: str) -> dict[str, Any]:
    keys = {detail.partition("=")[0] for detail in _details(name)}
    return {key: value for key, value in json.loads(parameters).items() if key in keys}


def find(runs: pd.DataFrame, swept: Callable[[str, Sequence[Any]], bool]) -> list[Sweep]:
    """The sweeps of the parameters whose values are `swept`. A variant's name shows its values."""
    ours = runs[(runs.identity != "") & runs.parameters.str.startswith("{")]
    shown = {
        run.algorithm: _shown_parameters(run.algorithm, run.parameters)
        for run in ours.drop_duplicates("algorithm").itertuples()
    }
    numbers_taken = defaultdict(list)
    for variant, parameters in shown.items():
        for key, value in parameters.items():
            if isinstance(value, int | float):
                numbers_taken[variant.partition("(")[0], key].append(value)
    groups: dict[tuple[str, tuple[str, ...]], dict[str, dict[str, Any]]] = defaultdict(dict)
    for variant, parameters in shown.items():
        stem = variant.partition("(")[0]
        chosen = {
            key: value
            for key, value in parameters.items()
            if swept(key, [value, *numbers_taken[stem, key]])
        }
        rest = ", ".join(text for text in _details(variant) if text.partition("=")[0] not in chosen)
        groups[f"{stem}({rest})" if rest else stem, tuple(chosen)][variant] = chosen
    return [
        Sweep(name, keys, variants)
        for (name, keys), variants in groups.items()
        if keys and len(variants) > 1
    ]
