"""Splits runs into comparisons, and puts the runs on each function in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.analysis.ties import tied
from pipeline.model.records import LOST

GOOD, INFEASIBLE, FAILED = range(3)


@dataclass(frozen=True)
class SuiteFacts:
    """As in the library's `Suite`."""

    title: str
    functions: Sequence[str] = ()  # In the order of its tables.
    has_dims: bool = False  # Whether its functions share a dimension, which users choose.
    zero_below: float = 0.0
    note: str = ""
    fixed: Sequence[str] = ()
    gaps: Mapping[tuple[str, int], str] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    centred: Sequence[str] = ()
    centre_note: str = ""
    remarks: Mapping[str, str] = field(default_factory=dict)
    has_instances: bool = False
    has_designs: bool = True
    families: Mapping[str, str] = field(default_factory=dict)  # By function.


@dataclass(frozen=True)
class Comparison:
    """Runs of one suite, dimension and budget. Nothing else is ever pooled."""

    suite: str
    dim: int | None  # None if each function has its own.
    budget: str
    runs: pd.DataFrame  # With the columns of `ordered`.
    facts: SuiteFacts

    @property
    def algorithms(self) -> list[str]:
        return list(self.runs.algorithm.unique())

    @property
    def functions(self) -> list[str]:
        return list(self.runs.function.unique())

    @property
    def title(self) -> str:
        dim = f", D = {self.dim}" if self.dim else ""
        return f"{self.facts.title}{dim}, {self.budget}"


def ordered(runs: pd.DataFrame, zero_below: float = 0.0) -> pd.DataFrame:
    """The runs with small errors set to 0, and with four more columns.

    `tier` is GOOD, INFEASIBLE or FAILED. `loss` is lower for the better run of a tier: the error
    or signed value, or the violation. `scale` is the size of the number that it was rounded in.
    `order` ranks the runs of a function by tier, then loss, and ties those that rounding parts.
    """
    runs = runs.copy()
    sign = np.where(runs.maximize, -1.0, 1.0)
    if zero_below:
        solved = runs.error < zero_below
        runs.loc[solved, "best"] = (runs.best - sign * runs.error)[solved].round(7)
        runs.loc[solved, "error"] = 0.0
    runs["tier"] = np.select([runs.status != "ok", ~runs.feasible], [FAILED, INFEASIBLE], GOOD)
    good = runs.tier == GOOD
    has_errors = (runs.error.notna() | ~good).groupby(runs.function).transform("all")
    value = runs.error.where(has_errors, sign * runs.best)
    if (good & value.isna()).any():
        function = runs.function[good & value.isna()].iloc[0]
        raise ValueError(
            f"{function} has no known optimum, and some runs give only errors while others give "
            "only values; give every run a best column"
        )
    violation = runs.violation.where(np.isfinite(runs.best)).fillna(np.inf)
    runs["loss"] = np.select([good, runs.tier == INFEASIBLE], [value, violation], 0.0)
    runs["scale"] = np.fmax(runs.loss.abs(), runs.best.abs().where(good))
    runs["order"] = tied(runs.groupby(["function", "tier"]).ngroup(), runs.loss, runs.scale)
    return runs


def on_shared_functions(runs: pd.DataFrame) -> pd.Series:
    """Which runs are on a function that every algorithm has. If there is no such function, all."""
    shared = runs.groupby("function").algorithm.transform("nunique") == runs.algorithm.nunique()
    return shared | (not shared.any())


def _by_dim(runs: pd.DataFrame, facts: SuiteFacts) -> list[tuple[int | None, pd.DataFrame]]:
    """A function that has its own dimension is in every comparison of its suite."""
    fixed = runs.function.isin(facts.fixed)
    if fixed.all() or not (facts.has_dims or runs.groupby("function").dim.nunique().max() > 1):
        return [(None, runs)]
    return [(dim, runs[fixed | (runs.dim == dim)]) for dim in sorted(set(runs.dim[~fixed]))]


def split(runs: pd.DataFrame, suites: Mapping[str, SuiteFacts]) -> list[Comparison]:
    """Lost runs are in none."""
    comparisons = []
    counted = runs[runs.status != LOST]
    for (suite, budget), group in counted.groupby(["suite", "budget"], sort=False):
        is_benchmark = suite.startswith(("cec", "classic", "opfunu"))
        facts = suites.get(suite, SuiteFacts(suite, has_designs=not is_benchmark))
        for dim, part in _by_dim(group, facts):
            if facts.functions:
                position = {function: n for n, function in enumerate(facts.functions)}
                appearance = part.groupby("algorithm", sort=False).ngroup()
                part = part.iloc[np.lexsort([part.function.map(position), appearance])]
            comparisons.append(
                Comparison(suite, dim, budget, ordered(part, facts.zero_below), facts)
            )
    return comparisons
