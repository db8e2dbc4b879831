"""What the keys of `budget` give one problem."""

from mkoa import limits
from mkoa.problems import get_suite
from mkoa.run import Budget
from pipeline.contests import rules
from pipeline.errors import UserError
from pipeline.model.cell_key import STALLED
from pipeline.model.cells import ProblemSpec
from pipeline.model.jobs import BudgetNode
from pipeline.planning.settings import (
    optional_count,
    optional_positive,
)


def _official_budget(problem: ProblemSpec) -> int:
    if problem.script or not (contest := rules.chosen(True, problem.suite)):
        suites = ", ".join(dict.fromkeys(known.suite for known in rules.CONTESTS.values()))
        raise UserError(
            f"only {suites} have an official budget; set budget.evaluations to a number"
        )
    return contest.budgets[problem.dim]


def budget_of(node: BudgetNode, problem: ProblemSpec) -> tuple[Budget, str]:
    """Its text is the same for all functions of one comparison."""
    shares_dim = problem.asked_dim and not (problem.script or get_suite(problem.suite).fixed)
    if official := node["evaluations"] == rules.OFFICIAL:
        node = node | {"evaluations": _official_budget(problem)}
    iterations = optional_count("budget.iterations", node["iterations"], limits.BUDGET)
    evaluations = optional_count("budget.evaluations", node["evaluations"], limits.BUDGET)
    per_dim = optional_count(
        "budget.evaluations_per_dim", node["evaluations_per_dim"], limits.BUDGET
    )
    target = optional_positive("budget.target_error", node["target_error"])
    seconds = optional_positive("budget.seconds", node.get("seconds"))
    stall = optional_count("budget.stall", node.get("stall"), limits.BUDGET)
    timed = [f"{seconds:g} seconds"] if seconds else []
    stalled = [f"{stall} evaluations {STALLED}"] if stall else []
    if evaluations or per_dim:
        total = evaluations or (per_dim or 0) * problem.dim
        limits.count(f"budget.evaluations_per_dim × {problem.dim}", total, limits.BUDGET)
        if official and not shares_dim:
            text = "official budget"
        elif evaluations or shares_dim:
            text = f"{total} evaluations"
        else:
            text = f"{per_dim}D evaluations"
        return Budget(None, total, target, seconds, stall), " or ".join([*timed, text, *stalled])
    counted = [f"{iterations} iterations"] if iterations else []
    text = " or ".join([*timed, *counted, *stalled])
    return Budget(iterations, None, target, seconds, stall), text
