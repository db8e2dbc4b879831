"""All that a report is made from."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mkoa.run import Budget, ConstraintRule
from pipeline.analysis.anytime import Condensed, Curve
from pipeline.analysis.comparisons import Comparison, SuiteFacts
from pipeline.analysis.sweeps import Sweep
from pipeline.analysis.switches import Switches
from pipeline.contests.rules import Contest, Timing
from pipeline.model.cell_key import CELL_COLUMNS, CellKey
from pipeline.model.presentation import Presentation, label_of, shown_names
from pipeline.model.records import LOST
from pipeline.model.tunings import Tuned

CURVE_COLUMNS: dict[str, type] = {
    "suite": str,
    "function": str,
    "dim": int,
    "algorithm": str,
    "budget": str,
    "evaluations": int,
    **dict.fromkeys(("median", "mean", "low", "high"), float),
    "quantity": str,
}


@dataclass(frozen=True, eq=False)
class ReportCell:
    """How the study itself ran one algorithm on one problem. For imported runs, see `Outside`."""

    suite: str
    function: str
    dim: int
    algorithm: str
    parameters: Mapping[str, Any]
    budget: Budget
    budget_text: str
    handling: ConstraintRule | None  # None without constraints.
    optimum: float | None  # Of the first instance, if there are several.
    maximize: bool
    fresh_evaluations: int = 0  # If the problem is noisy.
    has_drawing: bool = False
    shown_parameters: Mapping[str, Any] = field(default_factory=dict)  # With the true population.

    @property
    def key(self) -> CellKey:
        return CellKey(self.suite, self.function, self.dim, self.algorithm, self.budget_text)

    def is_in(self, comparison: Comparison) -> bool:
        has_dim = comparison.dim in (None, self.dim) or self.function in comparison.facts.fixed
        return (self.suite, self.budget_text) == (comparison.suite, comparison.budget) and has_dim


class Outside(NamedTuple):
    """The curves of one algorithm's imported runs on one problem."""

    cell: ReportCell
    curves: list[Curve]  # Empty if there is only `condensed`.
    condensed: Condensed | None


def _imported_cell(cell_runs: pd.DataFrame) -> ReportCell:
    row = cell_runs.iloc[0]
    stated = re.fullmatch(r"(\d+) evaluations", row.budget)
    budget = Budget(None, int(stated[1] if stated else cell_runs.evaluations.fillna(0).max()))
    optima = (
        cell_runs.best + cell_runs.error if row.maximize else cell_runs.best - cell_runs.error
    ).fillna(0.0)
    optimum = round(optima.median(), 6) if cell_runs.error.notna().any() else None
    place = row.suite, row.function, int(row.dim), row.algorithm
    return ReportCell(*place, {}, budget, row.budget, None, optimum, bool(row.maximize))


def outside_cells(runs: pd.DataFrame) -> Iterator[Outside]:
    """For each cell whose imported runs all have a curve, or all share a condensed one."""
    imported = runs[(runs.source != "") & (runs.status != LOST)]
    for _, cell_runs in (
        imported.groupby(CELL_COLUMNS, sort=False) if imported.curve.notna().any() else ()
    ):
        curves, first = cell_runs.curve.tolist(), cell_runs.curve.iloc[0]
        if all(isinstance(curve, Curve) for curve in curves):
            yield Outside(_imported_cell(cell_runs), curves, None)
        elif isinstance(first, Condensed) and first.runs == sum(c is first for c in curves) == len(
            cell_runs
        ):
            yield Outside(_imported_cell(cell_runs), [], first)


@dataclass(frozen=True)
class Results:
    name: str
    runs: pd.DataFrame  # With the columns of runs.csv, and a row for each of a paper's figures.
    cells: Sequence[ReportCell]
    curves: Callable[
        [ReportCell], list[Curve]
    ]  # On demand, since all of them may not fit in memory.
    outside: Sequence[Outside]
    notes: Sequence[str]
    readings: Sequence[str]  # How each imported file was read.
    suites: Mapping[str, SuiteFacts]
    switches: Sequence[Switches]
    sweeps: Sequence[Sweep]  # Of numeric parameters.
    methods: Mapping[str, str]  # Of each algorithm that is built in, or from a library.
    code: Mapping[str, str]  # What kind of code each of the study's own algorithms is.
    presentation: Presentation
    reference: str | None
    alpha: float
    contest: Contest | None
    target: str  # Of the U-score: the mean or the median.
    timings: Sequence[Timing]
    iohprofiler: bool  # Whether to write its logs.
    machine: str  # That computed it.
    arguments: Sequence[str]  # Of the command that made the study.
    versions: Mapping[str, str]  # Of the packages that computed it.
    # For a row of `runs`: the PNG of the problem's own picture of it, beside which is a PDF.
    drawing: Callable[[Any], Path | None] = lambda _: None
    interpreter: str = ""  # That ran the `.m` files, with its version.
    own_references: str = ""  # The user's BibTeX entries.
    tunings: Sequence[Tuned] = ()
    default_runs: pd.DataFrame = field(default_factory=pd.DataFrame)  # As `runs`, without tuning.
    overlaps: Sequence[str] = ()  # What its suites have in common.
    centred: Mapping[str, Sequence[str]] = field(default_factory=dict)  # As in the manifest.
    unsteady: Sequence[str] = ()  # Algorithms that do not repeat from their seed.
    names: Mapping[str, str] = field(default_factory=dict)  # Behind the labels, once labelled.

    def cells_in(self, comparison: Comparison) -> list[ReportCell]:
        return [cell for cell in self.cells if cell.is_in(comparison)]

    def is_in_contest(self, comparison: Comparison) -> bool:
        return self.contest is not None and self.contest.suite == comparison.suite

    def tunings_in(self, comparison: Comparison) -> list[Tuned]:
        keys = {cell.key for cell in self.cells_in(comparison)}
        return [tuned for tuned in self.tunings if keys.issuperset(tuned.tested)]

    def noisy_functions(self, comparison: Comparison) -> dict[str, int]:
        """With the number of fresh evaluations behind each result."""
        cells = self.cells_in(comparison)
        return {cell.function: cell.fresh_evaluations for cell in cells if cell.fresh_evaluations}

    def labels(self) -> dict[str, str]:
        return shown_names(self.runs.algorithm.unique(), self.presentation)

    def labelled(self) -> "Results":
        """With each algorithm under its label, and in its place. The reference stays the same."""
        labels, wish = self.labels(), self.presentation
        place = {name: number for number, name in enumerate(labels)}
        runs, cells, reference = self.runs, self.cells, self.reference
        if wish.order:
            runs = runs.sort_values("algorithm", key=lambda names: names.map(place), kind="stable")
            cells = sorted(cells, key=lambda cell: place[cell.algorithm])
            reference = reference or self.runs.algorithm.iloc[0]
        unlabelled = {replace(cell, algorithm=labels[cell.algorithm]): cell for cell in cells}

        def keyed(values: Mapping[str, Any]) -> dict[str, Any]:
            return {labels[name]: value for name, value in values.items() if name in labels}

        def of_tuning(tuned: Tuned) -> Tuned:
            label = labels[tuned.algorithm]
            tested = [key._replace(algorithm=label) for key in tuned.tested]
            return replace(tuned, algorithm=label, tested=tested)

        return replace(
            self,
            runs=runs.assign(algorithm=runs.algorithm.map(labels)),
            default_runs=self.default_runs.replace({"algorithm": labels}),
            tunings=[of_tuning(tuned) for tuned in self.tunings],
            unsteady=[labels[name] for name in self.unsteady],
            names={label: name for name, label in labels.items()},
            cells=list(unlabelled),
            curves=lambda cell: self.curves(unlabelled[cell]),
            outside=[
                each._replace(cell=replace(each.cell, algorithm=labels[each.cell.algorithm]))
                for each in self.outside
            ],
            switches=[each._replace(variants=keyed(each.variants)) for each in self.switches],
            sweeps=[
                Sweep(label_of(each.name, wish.labels), each.parameters, keyed(each.variants))
                for each in self.sweeps
            ],
            methods=keyed(self.methods),
            code=keyed(self.code),
            reference=labels.get(reference or "", reference),
            timings=[replace(each, algorithm=labels[each.algorithm]) for each in self.timings],
        )
