"""Gives each row its algorithm, suite, function and dimension, and notes what had to be assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mkoa.catalogue import method_names
from mkoa.problems import SUITES, get_suite
from pipeline.errors import UserError
from pipeline.model.cells import ProblemSpec
from pipeline.outside.errors_or_values import number_of, suite_name
from pipeline.outside.file_name_facts import Origin
from pipeline.outside.hints import Hints
from pipeline.outside.labels import Facts, label_of
from pipeline.outside.runs import where
from pipeline.outside.sheets import Sheet

OWN_SUITE = "imported"
EVOLOPY = "objfname"  # Only its files have this heading.


@dataclass(eq=False)
class SheetResults:
    """The results of one sheet."""

    name: str  # Of its file, for notes.
    rows: pd.DataFrame
    layout: str
    of_file: Origin
    of_sheet: Origin
    sheet: Sheet | None = None
    by_heading: bool = False  # Whether its algorithms are named by columns.
    assumed: set[str] = field(default_factory=set)  # What neither a column nor a key gave.
    published: pd.DataFrame = field(default_factory=pd.DataFrame)  # In a study of ours.

    @property
    def is_one_of_many(self) -> bool:
        """Whether its file's name gives its function or run."""
        return bool({"contest", "certain"} & {*self.rows}) or bool(
            {"function", "run"} & {*self.of_file.facts}
        )

    @property
    def outer(self) -> Facts:
        return self.of_file.facts | self.of_sheet.facts


def _fill(rows: pd.DataFrame, key: str, value: Any) -> bool:
    """Whether any row lacked it."""
    stated = rows[key] if key in rows else pd.Series(None, rows.index, object)
    lacking = bool(stated.isna().any())
    rows[key] = stated.astype(object).where(stated.notna(), value)
    return lacking


def _counted(part: SheetResults, key: str, names: Sequence[str], mend: str) -> None:
    """Names the rows or columns of a bare matrix, which are known as (number, total)."""
    if totals := {label[1] for label in part.rows[key].unique() if isinstance(label, tuple)}:
        if len(names) != (total := totals.pop()):
            raise UserError(f"{where(part.rows)}: there are {total} {key}s without names; {mend}")
        part.rows[key] = [names[number] for number, _ in part.rows[key]]


def _name_functions(part: SheetResults, problems: list[ProblemSpec], hints: Hints) -> None:
    first, suite = part.rows.function.iloc[0], part.rows.suite.iloc[0]
    if not isinstance(first, tuple):
        return
    names = list(hints.functions)
    if not names:
        studied = list(
            dict.fromkeys(problem.function for problem in problems if problem.suite == suite)
        )
        every = list(get_suite(suite).functions) if suite in SUITES else []
        counted = [f"F{n + 1}" for n in range(first[1])] if suite == "cec2017" else []
        with_second = first[1] == 30 or hints.numbering == "consecutive"
        names = studied if len(studied) == first[1] else every[: first[1]]
        names = counted if counted and with_second else names
        hints.notes.append(
            f"The functions of {part.name} have no names, and are taken to be {', '.join(names)}; "
            "imports.functions gives others."
        )
    _counted(part, "function", names, "list them, as in 'imports.functions=[F1,F5]'")


def _take_labels_apart(rows: pd.DataFrame, own_names: set[str]) -> None:
    """A function's name may hold its suite and dimension, as CEC2017_F4 does."""
    texts = [text for text in rows.function.unique() if isinstance(text, str)]
    labels = {text: label_of(text) for text in texts if text not in own_names}
    labels = {
        text: label
        for text, label in labels.items()
        if "function" in label.facts and not label.rest
    }
    for key in ("suite", "dim", "function") if labels else ():
        said = rows.function.map({text: label.facts.get(key) for text, label in labels.items()})
        rows[key] = said.astype(object).where(said.notna(), rows.get(key))


def _from_names(part: SheetResults, key: str, stated: Any, hints: Hints) -> None:
    """A sheet's name counts for more than a key. A file's does if it gives the function too."""
    named = part.of_file.facts.get(key)
    named = suite_name(named) if key == "suite" and named else named
    if key in part.of_sheet.facts:
        _fill(part.rows, key, part.of_sheet.facts[key])
    certain = key == "dim" and named and "function" in part.of_file.facts
    chosen = named if certain else stated or named
    if _fill(part.rows, key, chosen) and named and not certain:
        said = (
            f"D = {named}" if key == "dim" else get_suite(named).title if named in SUITES else named
        )
        taken = "which is assumed" if chosen == named else f"but imports.{key} is {stated}"
        hints.notes.append(f"The name of {part.name} says {said}, {taken}.")


def _assumed_suite(part: SheetResults, problems: list[ProblemSpec], hints: Hints) -> str:
    suites, texts = {problem.suite for problem in problems}, part.rows.function.unique()
    if part.sheet and EVOLOPY in part.sheet.rows[0]:
        hints.notes.append(f"{part.name} is EvoloPy's, so it is taken to be on the classic 23.")
        return "classic23"
    if len(suites) != 1:
        raise UserError(
            f"{where(part.rows)}: no suite is given; add that column, or set imports.suite"
        )
    suite = suites.pop()
    known = {name.lower() for name in get_suite(suite).choices} if suite in SUITES else None
    foreign = all(
        isinstance(t, str) and number_of(t) is None and t.lower() not in (known or ())
        for t in texts
    )
    if known and foreign and not any(problem.script for problem in problems):
        hints.notes.append(
            f"The functions of {part.name} are not named as in {suite}, so they are a suite of "
            "their own. If they are a known suite's, set imports.suite."
        )
        return OWN_SUITE
    hints.notes.append(f"{part.name} names no suite, so the study's is assumed: {suite}.")
    return suite


def _settle_dim(part: SheetResults, problems: list[ProblemSpec], hints: Hints) -> None:
    lacking = part.rows.suite[part.rows.dim.isna()].unique()
    for suite in (name for name in lacking if name in SUITES and get_suite(name).dims):
        dims = {problem.asked_dim for problem in problems if problem.suite == suite} - {None}
        if not dims and suite == "classic23":
            dims = {get_suite(suite).default_dim}
        if len(dims) == 1:
            part.rows.loc[part.rows.dim.isna() & (part.rows.suite == suite), "dim"] = dim = (
                dims.pop()
            )
            hints.notes.append(f"{part.name} names no dimension, so D = {dim} is assumed.")


def assign_problem(part: SheetResults, problems: list[ProblemSpec], hints: Hints) -> None:
    """Settles all but the algorithm."""
    rows, own_names = part.rows, {problem.function for problem in problems if problem.script}
    stated = {"algorithm": hints.algorithm, "function": hints.functions, "dim": hints.dim}
    part.assumed = {key for key, value in stated.items() if key not in rows and not value}
    part.assumed -= part.outer.keys() & {"function", "dim"}
    if "function_by_heading" in rows and not hints.layout:
        part.assumed.add("function")
    alone = hints.functions[0] if len(hints.functions) == 1 else None
    if _fill(rows, "function", alone or part.outer.get("function")) and rows.function.isna().any():
        lacking = where(rows[rows.function.isna()])
        raise UserError(
            f"{lacking}: the function is missing; name it there, or set imports.functions"
        )
    if "identity" not in rows and "named_exactly" not in rows:
        _take_labels_apart(rows, own_names)
    _from_names(part, "suite", hints.suite and suite_name(hints.suite), hints)
    _from_names(part, "dim", hints.dim, hints)
    if rows.suite.isna().any():
        _fill(rows, "suite", _assumed_suite(part, problems, hints))
    rows["suite"] = rows.suite.map({text: suite_name(str(text)) for text in rows.suite.unique()})
    _name_functions(part, problems, hints)
    titled = rows.suite.isin(SUITES) & ~rows.function.isin(own_names)
    titled &= rows.identity.isna() if "identity" in rows else True
    numbers = {text: label_of(text).facts.get("function", text) for text in rows.function.unique()}
    rows["function"] = rows.function.mask(
        titled & (rows.suite != "opfunu"), rows.function.map(numbers)
    )
    _settle_dim(part, problems, hints)
    if hints.maximize is not None:
        _fill(rows, "maximize", hints.maximize)
    if hints.evaluations:
        _fill(rows, "evaluations", hints.evaluations)
        _fill(rows, "budget", f"{hints.evaluations} evaluations")


def _cells(part: SheetResults) -> set[tuple[Any, ...]]:
    keys = part.rows[["suite", "function", "dim", "statistic"]].drop_duplicates()
    return {(*row, part.outer.get("run")) for row in keys.astype(str).itertuples(index=False)}


def _is_plain_variable(part: SheetResults) -> bool:
    """Such as `fbest`, which says less of the algorithm than the name of its folder does."""
    name, is_variable = part.of_sheet.name, part.sheet and part.sheet.file.path.suffix == ".mat"
    return bool(is_variable) and name.islower() and name not in method_names()


def name_algorithms(parts: list[SheetResults], is_shared: bool, hints: Hints) -> None:
    """For the sheets of one file. `is_shared`: other files have its name, with other facts."""
    nameless = [part for part in parts if "algorithm" not in part.rows]
    cells = [_cells(part) for part in nameless if part.of_sheet.name]
    overlap = len(set().union(*cells)) < sum(map(len, cells))
    for part in parts:
        origin = part.of_file
        beats_folder = "borrowed" in origin.facts and not _is_plain_variable(part)
        by_sheet = part.of_sheet.name if overlap or not origin.name or beats_folder else ""
        by_file = (
            origin.name
            if is_shared or origin.facts.keys() & {"function", "run", "statistic"}
            else ""
        )
        if len(hints.algorithm) == 1 and (part in nameless or part.rows.algorithm.nunique() == 1):
            part.rows["algorithm"] = hints.algorithm[0]
        _fill(part.rows, "algorithm", by_sheet or by_file or origin.whole)
        _counted(part, "algorithm", hints.algorithm, "list them, as in 'imports.algorithm=[a,b]'")
