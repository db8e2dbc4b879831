"""Joins imported runs to those of a study."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count

import numpy as np
import pandas as pd

from pipeline.model.cell_key import CELL_COLUMNS, TASK_COLUMNS
from pipeline.model.presentation import PUBLISHED
from pipeline.outside.account import condensed
from pipeline.outside.reading import Imported
from pipeline.storage.imported import completed

UNSTATED = "unstated budget"


def _with_budget(source: pd.DataFrame, stated: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Runs that state no budget join the comparison of their suite and dimension, if it is one."""
    source = source.copy()
    for (suite, dim), group in source[source.budget == ""].groupby(["suite", "dim"]):
        near = stated[(stated.suite == suite) & (stated.budget != "")]
        budgets = near.budget[near.dim == dim].unique()
        source.loc[group.index, "budget"] = budgets[0] if len(budgets) == 1 else UNSTATED
        if len(budgets) == 1:
            notes.append(
                f"{group.source.iloc[0]} states no budget; check that it was {budgets[0]}."
            )
    return source


def _with_targets(source: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Earlier releases wrote which runs reached the target, but not the target itself."""
    unknown = source.target_error.isna() & source.error.notna()
    if (unknown & source.reached_target).any():
        largest = source.error[unknown & source.reached_target].max()
        target = source.target_error.mask(unknown, np.nextafter(largest, np.inf))
        source = source.assign(target_error=target)
        notes.append(
            f"{source.source.iloc[0]} does not state its target error, so that is taken to be "
            f"{largest:g}, the largest error of a run that reached it."
        )
    below = source.feasible & (source.error < source.target_error)
    return source.assign(reached_target=source.reached_target | below)


def _stated(runs: pd.DataFrame, column: str) -> set[str]:
    return set(runs[column].unique()) - {""}


def _difference(new: pd.DataFrame, earlier: pd.DataFrame) -> str:
    """Why these cannot be runs of one algorithm; empty if they can."""
    if bool(_stated(new, "identity")) != bool(_stated(earlier, "identity")):
        return "from another program"
    for column, reason in (("parameters", "with other parameters"), ("revision", "of other code")):
        ours, theirs = _stated(new, column), _stated(earlier, column)
        if ours and theirs and ours.isdisjoint(theirs):
            return reason
    shared = new.drop_duplicates(TASK_COLUMNS).merge(
        earlier.drop_duplicates(TASK_COLUMNS), on=TASK_COLUMNS
    )
    if ((shared.identity_x != shared.identity_y) | (shared.identity_x == "")).any():
        return "with other runs on the same function"
    return ""


def _algorithms(source: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The runs of each. An earlier release could give one name to runs of other parameters."""
    parameters = source.parameters.where(source.identity != "", "")
    for _, runs in source.groupby([source.algorithm, parameters], sort=False):
        yield runs


def _joined(
    runs: pd.DataFrame, known: dict[str, list[pd.DataFrame]], notes: list[str]
) -> pd.DataFrame:
    """More runs of the very same algorithm are pooled; a mere namesake gets its own column."""
    name, source = runs.algorithm.iloc[0], runs.source.iloc[0]
    stem, ending = (name.removesuffix(PUBLISHED), PUBLISHED) if runs.published.any() else (name, "")
    sources = chain([source], (f"{source}, {number}" for number in count(2)))
    others = (f"{stem} ({numbered}){ending}" for numbered in sources)
    label, reasons = name, list[str]()
    while found := [why for earlier in known[label] if (why := _difference(runs, earlier))]:
        label, reasons = next(others), [*reasons, *found]
    if reasons:
        notes.append(
            f"There already is an algorithm named {name}, {reasons[0]}, so one is shown as {label}."
        )
    for earlier in known[label]:
        seen = set(zip(earlier.identity, earlier.seed, strict=True))
        runs = runs[
            [not run[0] or run not in seen for run in zip(runs.identity, runs.seed, strict=True)]
        ]
    known[label].append(runs := runs.assign(algorithm=label))
    return runs


def merge(runs: pd.DataFrame, imported: Imported) -> tuple[pd.DataFrame, list[str]]:
    """A study's runs followed by the imported ones, and what a reader must know about those."""
    notes, parts = list[str](), [computed := completed(runs)]
    known = defaultdict(list, {name: [rows] for name, rows in computed.groupby("algorithm")})
    kinds = ["suite", "dim", "budget"]
    stated = (
        computed if len(computed) else pd.concat([computed, *imported.sources])
    ).drop_duplicates(kinds)
    for source in imported.sources:
        source = _with_targets(_with_budget(source, stated, notes), notes)
        parts += [_joined(rows, known, notes) for rows in _algorithms(source)]
        for row in source.drop_duplicates(kinds).itertuples() if len(computed) else ():
            if not (stated[kinds] == [row.suite, row.dim, row.budget]).all(axis=1).any():
                notes.append(
                    f"{row.source} has runs on {row.suite} at D = {row.dim} with {row.budget}. This"
                    " study has none like them, so they are compared apart; set suite, suite.dim"
                    " and budget to match."
                )
    runs = pd.concat(sorted(parts, key=lambda part: part.published.any()), ignore_index=True)
    if runs.duplicated([*CELL_COLUMNS, "run"]).any():
        runs["run"] = runs.groupby(CELL_COLUMNS).cumcount() + 1
    return runs, condensed(notes, runs.source.unique())
