"""What a study says of its plan, before the work."""

import sys
from collections.abc import Iterator, Mapping

from mkoa.adapters.executable import Executable
from mkoa.adapters.function import Function
from mkoa.adapters.matlab.language import MATLAB
from mkoa.adapters.mealpy import Mealpy
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.catalogue import ADAPTERS
from pipeline.model.cells import AlgorithmSpec
from pipeline.planning.plan import Plan
from pipeline.planning.unused_overrides import idle_overrides
from pipeline.support import terminal


def _call(spec: AlgorithmSpec) -> str:
    """How a user's algorithm is called, with the values of its parameters."""
    given = (f"{k} = {v}" for k, v in spec.parameters.items() if k not in ("call", "compile"))
    values = ", ".join(given).replace("population =", "N =")
    if spec.adapter == Mealpy.__name__:
        return ""
    usual = spec.method if spec.adapter == Executable.__name__ else spec.method + Function.SIGNATURE
    call = (
        spec.parameters["call"] if issubclass(ADAPTERS[spec.adapter], SignatureAdapter) else usual
    )
    if spec.script and spec.script.language:
        algorithm = spec.script.language.of_file(spec.script.path, call)
        call, program = algorithm.shown_call(spec.parameters), algorithm.program_name()
        return f"{call}, with {values}, in {program}" if values else f"{call} in {program}"
    return f"{call}, with {values}" if values else call


def _of_matlab(plan: Plan) -> Iterator[str]:
    for cell in plan.cells:
        if cell.problem.script and [script.language for script in cell.scripts] == [MATLAB] * 2:
            yield (
                "Each worker starts two interpreters, so that algorithm and problem share no "
                "variables, files or random numbers. If the memory is short, lower ray.num_cpus."
            )
            return


def trial_warnings(plan: Plan) -> list[str]:
    """The report repeats them. A sweep has one trial, which its first column stands for."""
    firsts = {
        (cell.algorithm.name, text): cell.label
        for cell in plan.cells[::-1]
        for text in cell.algorithm.warnings
    }
    return [f"In a trial, {label} {text}" for (_, text), label in reversed(firsts.items())]


def show_plan(
    plan: Plan, missing: int, damaged: int, again: Mapping[tuple[str, str], int], workers: str
) -> None:
    labels = list(dict.fromkeys(cell.label for cell in plan.cells))
    problems = {
        (cell.problem.suite, cell.problem.function, cell.problem.dim) for cell in plan.cells
    }
    print(f"Study {plan.settings.name}")
    if plan.cells:
        shared = {problem.suite for problem in plan.problems if problem.asked_dim}
        suites = dict.fromkeys(
            f"{problem.suite} at D = {problem.dim}" if problem.asked_dim else problem.suite
            for problem in plan.problems
            if problem.asked_dim or problem.suite not in shared
        )
        print(f"  algorithms  {len(labels)}: {', '.join(labels)}")
        print(f"  problems    {len(problems)}: {', '.join(suites)}")
        print(f"  budget      {', '.join(dict.fromkeys(cell.budget_text for cell in plan.cells))}")
        print(
            f"  runs        {plan.size:,}: {plan.size - missing:,} stored, {missing:,} to compute"
        )
    if missing:
        print(f"  workers     {workers}")
    for label in labels:
        cell = next(cell for cell in plan.cells if cell.label == label)
        if cell.algorithm.script and (call := _call(cell.algorithm)):
            print(f"  {cell.label} is called as {call}")
    for note in (*plan.notes, *plan.overlaps, *_of_matlab(plan), *idle_overrides(plan)):
        print(f"  Note: {note}")
    for (label, reason), count in again.items():
        print(f"  Computing {count:,} runs of {label} again: {reason}. The old ones stay stored.")
    if damaged and missing:
        print(f"  The store has {damaged:,} damaged lines; runs that they held are computed again.")
    sys.stdout.flush()
    for warning in trial_warnings(plan):
        terminal.warn(warning)
