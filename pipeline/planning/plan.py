"""From jobs to a checked list of cells. A mistake in a config is found here, before any work."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from mkoa import limits
from mkoa.adapters.matlab import installed
from mkoa.adapters.matlab.language import MATLAB
from mkoa.core.jit import Floats
from mkoa.run import ConstraintRule
from pipeline.contests import rules
from pipeline.errors import UserError, checking, redact
from pipeline.model.cells import Cell, ProblemSpec, code_of
from pipeline.model.jobs import Job
from pipeline.model.presentation import chosen_functions, shown_names
from pipeline.model.tunings import Tuned, with_parameters
from pipeline.planning.algorithms import Planned, Setting, algorithm_of
from pipeline.planning.budgets import budget_of
from pipeline.planning.overlap import among_suites
from pipeline.planning.settings import (
    Analysis,
    Settings,
    listed_paths,
    matlab_kind,
    optional_positive,
    read_settings,
    trial_switches,
)
from pipeline.planning.suites import Problems, own_suite, problems_of
from pipeline.planning.tunings import JobCells, Tuning, tunings_of
from pipeline.support.shell_text import override
from pipeline.trials.process import TrialProcess
from pipeline.trials.trials import Trials
from pipeline.usercode.inputs import Snapshot, named_files
from pipeline.usercode.scripts import Scripts


@dataclass(frozen=True)
class Plan:
    cells: list[Cell]
    problems: list[ProblemSpec]  # Of the chosen suites, even if nothing is run on them.
    settings: Settings
    jobs: list[Job]
    arguments: list[str]  # The command line, without passwords.
    snapshot: Snapshot  # Of the files that users' code reads.
    notes: Sequence[str] = ()  # On choices that were made for the user.
    boxes: Mapping[tuple[str, str, int], Floats] = field(
        default_factory=dict
    )  # Of users' problems.
    overlaps: Sequence[str] = ()  # What its suites have in common.
    tunings: Sequence[Tuning] = ()
    shared_with_tuning: Sequence[str] = ()  # Shifts and rotations, in sentences.
    trial_process: TrialProcess = field(default_factory=TrialProcess)

    @property
    def size(self) -> int:
        return sum(cell.runs for cell in self.cells)

    def with_choices(self, tunings: Sequence[Tuned]) -> "Plan":
        """With the values that a tuning chose."""
        chosen = {key: tuned.chosen for tuned in tunings for key in tuned.tested}
        witnesses = {c.cell_key: each.witness for each in self.tunings for c in each.tested}

        def tuned(cell: Cell) -> Cell:
            if not (values := chosen.get(cell.cell_key)):
                return cell
            witness = witnesses[cell.cell_key](values, cell.problem.dim)
            return with_parameters(cell, cell.algorithm.parameters | values, witness=witness)

        with closing(self.trial_process):
            return replace(self, cells=[tuned(cell) for cell in self.cells])


def _rounded(value: Any) -> Any:
    """A range of Hydra's gives 0.30000000000000004 for 0.3."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _with_details(name: str, details: dict[str, Any]) -> str:
    listed = ", ".join(f"{key}={value}" for key, value in details.items() if value is not None)
    return f"{name}({listed})" if listed else name


def _label(cells: list[Cell], names_in_use: Collection[str]) -> None:
    """Name each column by its algorithm, and by whatever differs among columns of that name.

    Its numbers are rounded, unless that would make two alike, or the exact name is in use.
    """

    def traits(cell: Cell) -> dict[str, Any]:
        script = cell.algorithm.script
        return {
            "method": cell.algorithm.method,
            "file": script and "/".join(script.path.parts[-2:]),
            **cell.algorithm.parameters,
            "seed.base": cell.seed_base,
            "constraints.rule": cell.handling.rule,
            "constraints.penalty": cell.handling.weight,
            "budget.target_error": cell.budget.target_error,
        }

    namesakes = defaultdict(list)
    for cell in cells:
        namesakes[cell.algorithm.name].append((cell, traits(cell)))
    for name, group in namesakes.items():
        keys = dict.fromkeys(key for _, values in group for key in values)
        varying = [key for key in keys if len({repr(values.get(key)) for _, values in group}) > 1]
        exact, rounded = [], []
        for _, values in group:
            exact.append(_with_details(name, {key: values.get(key) for key in varying}))
            rounded.append(_with_details(name, {key: _rounded(values.get(key)) for key in varying}))
        distinct = len(set(rounded)) == len(set(exact))
        for (cell, _), long, short in zip(group, exact, rounded, strict=True):
            cell.label = short if distinct and long not in names_in_use else long


def _cells(job: Job, planned: Planned, problems: list[ProblemSpec]) -> Iterator[Cell]:
    runs = limits.count("seed.runs", job.seed["runs"], limits.RUNS)
    base = limits.count("seed.base", job.seed["base"], 2**64, least=0)
    weight = limits.number("constraints.penalty", job.constraints["penalty"], 1e-300)
    handling = ConstraintRule(job.constraints["rule"], weight)
    limit = optional_positive("time_limit", job.time_limit)
    for problem in problems:
        budget, text = budget_of(job.budget, problem)
        if limit and budget.seconds and limit <= budget.seconds:
            raise UserError("time_limit would fail every run; raise it above budget.seconds")
        if budget.target_error and problem.fresh_evaluations and problem.optimum is not None:
            raise UserError(
                f"{problem.function} is noisy, so a lucky draw would end its runs; leave out "
                "budget.target_error"
            )
        code, witness = code_of(planned.spec, problem, budget), planned.witness({}, problem.dim)
        yield Cell(
            planned.spec, problem, budget, handling, base, code, runs, text, limit, "", witness
        )


def make_plan(jobs: list[Job], arguments: list[str], names: Collection[str] = ()) -> Plan:
    """`names` are those that the algorithms had when these jobs were first run."""
    cells: dict[str, Cell] = {}
    suites: dict[str, Problems] = {}
    offered: dict[str, list[str]] = {}
    made: list[JobCells] = []
    snapshot, size = Snapshot(), 0
    scripts = Scripts(snapshot, named_files(listed_paths("inputs", jobs[0].inputs)))
    with checking():
        installed.choose(matlab_kind(jobs[0]))
        trials = Trials(trial_switches(jobs[0]))
    with checking(), closing(trials.process):
        for job in jobs:
            if (key := json.dumps(job.suite)) not in suites:
                suites[key] = problems_of(job.suite, scripts)
            specs, boxes = suites[key].specs, suites[key].boxes
            dims = sorted({problem.dim for problem in specs})
            setting = Setting(boxes, dims, budget_of(job.budget, specs[0])[0])
            if planned := algorithm_of(job, setting, scripts, trials):
                name = planned.spec.name
                offered[name] = list(dict.fromkeys([*offered.get(name, []), *planned.offered]))
                before = len(cells)
                for cell in _cells(job, planned, specs):
                    known = cells.setdefault(cell.name, cell)
                    if known.time_limit != cell.time_limit:
                        raise UserError("time_limit changes no result, so give it one value")
                    size += cell.runs if known is cell else max(0, cell.runs - known.runs)
                    known.runs = max(known.runs, cell.runs)
                    _check_size(size)
                if new := list(islice(cells.values(), before, None)):
                    made.append(JobCells(job, planned, new))
    known_parameters = {"name", "method"}.union(*offered.values())
    unknown = [key for key in jobs[0].algorithm_overrides if key not in known_parameters]
    if "call" in unknown:
        raise UserError("algorithm.call must begin with the name of a function of this study")
    if unknown:
        choices = "; ".join(
            f"{name} has {', '.join(keys) or 'none'}" for name, keys in offered.items()
        )
        raise UserError(f"no algorithm of this study has a parameter {unknown[0]!r}. {choices}")
    problems = [problem for suite in suites.values() for problem in suite.specs]
    settings = read_settings(jobs, "_".join(dict.fromkeys(problem.suite for problem in problems)))
    wish = settings.analysis.presentation
    in_use = {*names, *wish.labels, *wish.order, settings.analysis.reference or ""}
    _label(list(cells.values()), in_use)
    if any(cell.uses(MATLAB) for cell in cells.values()):  # For the workers, and for the manifest.
        installed.choose(kind := installed.program().kind)
        jobs = [replace(job, matlab=kind) for job in jobs]
    plan = Plan(
        list(cells.values()),
        problems,
        settings,
        jobs,
        [redact(text) for text in arguments],
        snapshot,
        list(dict.fromkeys(note for suite in suites.values() for note in suite.notes)),
        {key: box for suite in suites.values() for key, box in suite.own_boxes.items()},
        among_suites(problems) if cells else [],
        trial_process=trials.process,
    )
    _check(plan)
    if made and jobs[0].tune["suite"]:
        with checking(), closing(trials.process):
            tunings, shared = tunings_of(made, scripts)
        return replace(plan, tunings=tunings, shared_with_tuning=shared)
    return plan


def _check_size(runs: int) -> None:
    if runs > limits.TOTAL_RUNS:
        raise UserError(
            f"the study has at least {runs:,} runs, and the limit is {limits.TOTAL_RUNS:,}; "
            "lower seed.runs, or split it"
        )


def _check(plan: Plan) -> None:
    if not plan.cells and not plan.settings.compare_with:
        raise UserError("algorithm=none runs nothing; name files, as in 'compare_with=[a.csv]'")
    users = {problem.suite for problem in plan.problems if problem.script}
    if both := users & {problem.suite for problem in plan.problems if not problem.script}:
        name = min(both)
        raise UserError(f"a file of yours and a built-in suite are both named {name}; rename it")
    if len({cell.cell_key for cell in plan.cells}) < len(plan.cells):
        raise UserError(
            "two different algorithms or problems have the same name and size; rename one, or run "
            "them in studies of their own"
        )


def _check_contest(official: bool | str, cells: list[Cell], jobs: list[Job]) -> None:
    suites = {"" if own_suite(job.suite) else str(job.suite["name"]) for job in jobs}
    if isinstance(official, str) and suites != {suite := rules.CONTESTS[official].suite}:
        raise UserError(f"analysis.official={official} needs suite={suite}")
    if cells and (len(suites) > 1 or not rules.chosen(official, *suites)):
        known = ", ".join(dict.fromkeys(contest.suite for contest in rules.CONTESTS.values()))
        raise UserError(f"analysis.official needs one of the suites {known}")
    budgets = {(cell.problem.dim, cell.budget.evaluations) for cell in cells}
    if len(budgets) > len(dict(budgets)) or not all(dict(budgets).values()):
        raise UserError(
            "analysis.official needs one budget of evaluations, such as budget.evaluations=official"
        )


def check_analysis(
    analysis: Analysis, cells: list[Cell], jobs: list[Job], names: list[str], functions: list[str]
) -> None:
    """`names` are those of the study's algorithms, the imported ones too."""
    if analysis.official:
        _check_contest(analysis.official, cells, jobs)
    with checking():
        shown = shown_names(names, analysis.presentation)
        if figures := analysis.presentation.figures:
            chosen_functions(figures.functions, functions, "figures.functions")
    if analysis.reference not in (None, *names, *shown.values()):
        choices = ", ".join(override("analysis.reference", name) for name in names)
        raise UserError(f"{analysis.reference} is not in this study; choose from {choices}")
