"""Times what a contest's complexity table asks for. The store keeps each time, by machine."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from mkoa.core.fingerprint import digest
from mkoa.core.jit import EntryPoint
from mkoa.problems import get_problem, get_suite
from mkoa.problems.problem import Problem
from mkoa.run import Budget
from pipeline.compat.old_records import FIRST_VERSION
from pipeline.contests.rules import Complexity, Timing
from pipeline.execution import output_cap
from pipeline.execution.solving import iteration_cost, solve
from pipeline.model.cells import Cell
from pipeline.storage.store import Store
from pipeline.support import environment, terminal

_BATCH = 1000


@EntryPoint
def _loop(x: float, passes: int) -> float:
    """The contests' unit of time since 2017. Returning x keeps the compiler from leaving it out."""
    for _ in range(passes):
        x = x + x
        x = x / 2
        x = math.exp(math.log(math.sqrt(x * x)))
        x = x / (x + 2)
    return x


@EntryPoint
def _loop_of_2014(start: float, passes: int) -> float:
    """Each pass begins anew, so x never underflows. The sum makes every pass count."""
    total = 0.0
    for i in range(1, passes + 1):
        x = start + i
        x = x + x
        x = x / 2
        x = math.exp(math.log(math.sqrt(x * x)))
        total += x / (x + 2)
    return total


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _t0(rule: Complexity) -> float:
    loop = _loop_of_2014 if rule.loop_of_2014 else _loop
    loop(0.55, 1)
    return _seconds(lambda: loop(0.55, rule.passes))


def _t1(problem: Problem, evaluations: int) -> float:
    low, high = problem.bounds.T
    x = np.random.default_rng(0).uniform(low, high, (_BATCH, problem.dim))
    problem(x)
    return _seconds(lambda: [problem(x[:left]) for left in range(evaluations, 0, -_BATCH)])


def _t2(cell: Cell, problem: Problem, evaluations: int, runs: int) -> float:
    """Without a target, so that no run stops early."""
    cell = replace(cell, budget=Budget(evaluations=evaluations))
    with output_cap.capped():
        cost = iteration_cost(cell, problem)
        return fmean(solve(cell, problem, seed, cost).seconds for seed in range(runs))


def _kept(store: Store, measure: Callable[[], float], *facts: object) -> float:
    """`facts` hold the algorithm's revision, so a new release need not time it again."""
    machine = environment.describe()
    machine["packages"]["mkoa"] = FIRST_VERSION
    name = f"{digest(json.dumps([machine, *facts]))}.seconds"
    with suppress(ValueError):
        return float(store.memo(name))
    store.add_memo(name, repr(seconds := measure()))
    return seconds


def _timing(cells: list[Cell], dim: int | None, rule: Complexity, store: Store) -> Timing:
    cell, suite = cells[0], get_suite(name := cells[0].problem.suite)
    functions = [member.problem.function for member in cells]
    if rule.function:
        functions = [suite.functions[0] if (rule.function, dim) in suite.gaps else rule.function]
    count = min(rule.evaluations, *(member.budget.evaluations or 0 for member in cells))
    algorithm = cell.code.algorithm, cell.algorithm.method, cell.algorithm.parameters
    alone, whole = [], []
    for function in functions:
        problem, task = get_problem(name, function, dim), (name, function, dim, count)
        alone.append(_kept(store, partial(_t1, problem, count), task))
        measure = partial(_t2, cell, problem, count, rule.runs)
        whole.append(_kept(store, measure, task, algorithm, repr(cell.handling), rule.runs))
    loop = [rule.passes, "2014"] if rule.loop_of_2014 else [rule.passes]
    unit = _kept(store, partial(_t0, rule), *loop) if rule.passes else None
    return Timing(cell.label, dim, functions, count, unit, fmean(alone), fmean(whole))


def timings(cells: list[Cell], rule: Complexity, store: Store) -> Iterator[Timing]:
    """In this process, one thing at a time. A smaller budget than the rule's takes its place."""
    groups = defaultdict(list)
    for cell in cells:
        shared = get_suite(cell.problem.suite).dims
        groups[cell.label, cell.problem.dim if shared else None].append(cell)
    for (label, dim), group in groups.items():
        try:
            yield _timing(group, dim, rule, store)
        except (Exception, SystemExit) as error:  # A user's algorithm may fail in any way.
            terminal.warn(f"{label} failed when it was timed for the complexity table: {error!r}")
