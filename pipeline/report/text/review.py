"""What a reviewer will ask of a comparison, and whether this study meets it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from mkoa.catalogue import facts_of, method_names
from pipeline.analysis import pairwise, summaries
from pipeline.analysis.findings import Findings
from pipeline.model.cell_key import STALLED
from pipeline.model.presentation import stem
from pipeline.report.results import Results
from pipeline.report.text.narrative import listed
from pipeline.support.shell_text import command, file_name, key_of, plural
from pipeline.support.shell_text import listed as shortened

ENOUGH_RUNS, USUAL_RUNS = 20, 30
_RIVAL = "lshade"
_FOR_TUNING = ("cec2014", "cec2017", "classic_moved")
_BUDGETS = (
    "budget.iterations",
    "budget.evaluations",
    "budget.evaluations_per_dim",
    "budget.seconds",
)


class Question(NamedTuple):
    text: str
    lack: str = ""  # Empty if the study meets it.
    command: str = ""  # That meets it.


class _Study:
    def __init__(self, findings: list[Findings], results: Results) -> None:
        self.findings, self.results = findings, results

    def command(self, *overrides: str, dropped: Sequence[str] = ()) -> str:
        """This study's command with other values. Empty if it computes nothing."""
        gone = {*map(key_of, overrides), *dropped}
        kept = [text for text in self.results.arguments if key_of(text) not in gone]
        return command([*kept, *overrides]) if self.results.cells else ""

    def in_evaluations(self, *overrides: str) -> str:
        """The same, with a budget of evaluations if it has another kind."""
        if all(cell.budget.evaluations and not cell.budget.seconds for cell in self.results.cells):
            return self.command(*overrides)
        least = pd.concat(found.evaluations.allowed for found in self.findings).min()
        if pd.isna(least):  # Every run failed, or reached its target.
            return ""
        name = f"name={file_name(self.results.name)}_equal_budget"
        budget = f"budget.evaluations={least:.0f}"
        return self.command(*overrides, budget, name, dropped=[*_BUDGETS, "output"])


def _unequal(found: Findings, study: _Study) -> tuple[str, str]:
    allowed, budget = found.evaluations.allowed.dropna(), found.comparison.budget
    spent = (
        f"{allowed.idxmax()} used {allowed.max():,.0f} evaluations per run, "
        f"{allowed.max() / allowed.min():.2f} times the {allowed.min():,.0f} of {allowed.idxmin()}."
    )
    if "seconds" in budget:
        return f"In the same time, {spent}", study.in_evaluations()
    if budget.endswith(STALLED):
        return f"Under the same rule for stopping, {spent}", ""
    if budget.endswith("iterations") or not study.results.cells:
        return f"The budgets are unequal: {spent}", study.in_evaluations()
    return f"The budgets are unequal: {spent} Some runs did not use exactly the {budget}.", ""


def _evaluations(study: _Study) -> tuple[str, str]:
    for found in study.findings:
        if summaries.is_unfair(found.evaluations):
            lack, mend = _unequal(found, study)
            return (f"{found.comparison.title}. {lack}" if study.findings[1:] else lack), mend
    if unknown := summaries.with_unknown_evaluations(study.results.runs):
        lack = f"The evaluations of {listed(unknown)} are unknown, so fairness cannot be checked."
        return f"{lack} If you know them, set imports.evaluations.", ""
    return "", ""


def _runs(study: _Study) -> tuple[str, str]:
    fewest = min(found.cells.runs.min() for found in study.findings)
    ours = study.results.runs.query("source == ''").run.max()
    if fewest < ENOUGH_RUNS:
        more = study.command(f"seed.runs={USUAL_RUNS}") if ours < ENOUGH_RUNS else ""
        lack = f"With {plural(fewest, 'run')}, the tests have little power."
        if more and (study.results.runs.source != "").any():
            lack += " The command adds no runs to imported results."
        return lack, more
    for tests in (found.tests for found in study.findings):
        if (tests.a12.isin((0, 1)) & (tests.verdict_holm == pairwise.SAME)).any():
            return (
                "After Holm's correction, even winning every run is not significant.",
                study.command(f"seed.runs={2 * ours:.0f}"),
            )
    return "", ""


def _as_typed(label: str, results: Results) -> str:
    """What chooses this algorithm in a command; empty if that is not known."""
    name, method = stem(results.names.get(label, label)), results.methods.get(label, "")
    if ":" in method:  # It is a library's.
        return method
    return name if method and name in method_names() else ""


def _rival(study: _Study) -> tuple[str, str]:
    """An imported algorithm counts by its name."""
    results, reference = study.results, study.findings[0].reference
    rivals = [name for name in results.runs.algorithm.unique() if name != reference]
    spellings = (results.methods.get(name, stem(name).replace("-", "")) for name in rivals)
    if any((facts := facts_of(name.lower())) and facts.is_strong for name in spellings):
        return "", ""
    lack = "No rival is a contest winner or CMA-ES."
    given = [text for text in results.arguments if key_of(text) == "algorithm"]
    methods = dict.fromkeys(_as_typed(cell.algorithm, results) for cell in results.cells)
    if "" in methods and not given:  # A config of the user's defines it.
        return lack, ""
    chosen = given[-1] if given else f"algorithm={','.join(methods)}"
    return lack, study.in_evaluations(f"{chosen},{'jso' if _RIVAL in methods else _RIVAL}")


def _tuning(study: _Study) -> tuple[str, str]:
    results = study.results
    if not results.tunings:
        suites = {cell.suite for cell in results.cells}
        other = next((name for name in _FOR_TUNING if name not in suites), _FOR_TUNING[-1])
        overrides = [f"tune={other}"]
        dims = {cell.dim for cell in results.cells}
        if not dims <= {10, 30, 50, 100} or "cec2019" in " ".join(suites):
            overrides.append("tune.dim=10")
        if "cec2020" in suites and other != _FOR_TUNING[-1]:  # It has functions of both.
            overrides.append("tune.functions=[2,4,5,6,9,10,13,14,18,19]")
        lack = "No algorithm was tuned here."
        if any(cell.algorithm not in results.methods for cell in results.cells):
            lack += " Give your algorithm's ranges in tune.space too."
        return lack, study.in_evaluations(*overrides)
    tuned = {each.algorithm for each in results.tunings}
    names = results.runs.algorithm.unique()
    if untuned := [n for n in names if n not in tuned and results.methods.get(n) != "random"]:
        space = "tune.space={PARAMETER:{low:0.1,high:1}}"
        can_run = any(cell.algorithm in untuned for cell in results.cells)
        return f"Untuned: {listed(untuned)}.", study.command(space) if can_run else ""
    return "", ""


def _centre(study: _Study) -> tuple[str, str]:
    results, suites = study.results, {found.comparison.suite for found in study.findings}
    if {"classic", "classic_moved"} <= suites:  # That is the audit.
        return "", ""
    for comparison in (found.comparison for found in study.findings):
        known = {*comparison.facts.centred, *results.centred.get(comparison.suite, ())}
        if centred := [function for function in comparison.functions if function in known]:
            usual = f"The best point of {shortened(centred)} lies at the centre of the box."
            audit = [text for text in results.arguments if key_of(text) == "algorithm"]
            return comparison.facts.centre_note or usual, command(
                ["experiment=centre_bias", *audit]
            )
    return "", ""


def _overlap(study: _Study) -> tuple[str, str]:
    if not study.results.overlaps:
        return "", ""
    given = [text for text in study.results.arguments if key_of(text) == "suite"]
    first = given[-1].partition(",")[0] if given else f"suite={study.results.cells[0].suite}"
    return " ".join(study.results.overlaps), study.command(first)


def _repeats(study: _Study) -> tuple[str, str]:
    if any("seconds" in found.comparison.budget for found in study.findings):
        lack = "Runs with a budget of time depend on the machine, and do not repeat bit for bit."
        return lack, study.in_evaluations()
    if unsteady := study.results.unsteady:
        return f"Runs of {listed(unsteady)} do not repeat from their seed.", command(
            ["check", "FILE"]
        )
    return "", ""


_QUESTIONS = {
    "Equal evaluations": _evaluations,
    "Enough runs": _runs,
    "A strong modern rival": _rival,
    "Equal tuning": _tuning,
    "Optima away from the centre": _centre,
    "Suites that do not overlap": _overlap,
    "Runs that repeat": _repeats,
}


def questions(findings: list[Findings], results: Results) -> Iterator[Question]:
    """`results` are the labelled ones."""
    for text, answer in _QUESTIONS.items() if findings else ():
        yield Question(text, *answer(_Study(findings, results)))


def for_terminal(asked: list[Question]) -> Iterator[str]:
    unmet = [question for question in asked if question.lack]
    if unmet:
        yield "\nA reviewer will ask for"
    for question in unmet:
        yield f"  {question.text}. {question.lack}"
        if question.command:
            yield f"    {question.command}"
