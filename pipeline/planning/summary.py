"""What a study says of its plan, before the work."""

import sys
from collections.abc import Mapping

from mkoa.adapters.matlab.algorithm import Matlab
from mkoa.adapters.matlab.interpreter import program
from pipeline.model.cells import Cell
from pipeline.planning.plan import Plan
from pipeline.planning.unused_overrides import idle_overrides


def _call(cell: Cell) -> str:
    own = cell.algorithm
    given = (f"{k} = {v}" for k, v in own.parameters.items() if k not in ("call", "compile"))
    values = ", ".join(given).replace("population =", "N =")
    if own.script and own.script.is_matlab:
        call = Matlab(own.script.path, own.parameters["call"]).shown_call(own.parameters)
        return f"{call}{f', with {values},' if values else ''} in {program().version}"
    return f"{own.parameters['call']}{f', with {values}' if values else ''}"


def show_plan(plan: Plan, missing: int, damaged: int, again: Mapping[tuple[str, str], int]) -> None:
    labels = list(dict.fromkeys(cell.label for cell in plan.cells))
    problems = {
        (cell.problem.suite, cell.problem.function, cell.problem.dim) for cell in plan.cells
    }
    print(f"Study {plan.settings.name}")
    if plan.cells:
        shared = {own.suite for own in plan.problems if own.asked_dim}
        suites = dict.fromkeys(
            f"{own.suite} at D = {own.dim}" if own.asked_dim else own.suite
            for own in plan.problems
            if own.asked_dim or own.suite not in shared
        )
        print(f"  algorithms  {len(labels)}: {', '.join(labels)}")
        print(f"  problems    {len(problems)}: {', '.join(suites)}")
        print(f"  budget      {', '.join(dict.fromkeys(cell.budget_text for cell in plan.cells))}")
        print(
            f"  runs        {plan.size:,}: {plan.size - missing:,} stored, {missing:,} to compute"
        )
    for cell in {cell.label: cell for cell in plan.cells}.values():
        if cell.algorithm.adapter in ("Matlab", "PythonCall"):
            print(f"  {cell.label} is called as {_call(cell)}")
    for note in idle_overrides(plan):
        print(f"  Note: {note}")
    for (label, reason), count in again.items():
        print(f"  Computing {count:,} runs of {label} again: {reason}. The old ones stay stored.")
    if damaged and missing:
        print(f"  The store has {damaged:,} damaged lines; runs that they held are computed again.")
    sys.stdout.flush()
