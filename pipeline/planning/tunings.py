"""What `tune` asks for: which algorithm is tuned on which functions, checked before any work."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from mkoa import limits
from mkoa.core.space import Space
from mkoa.problems import SUITES, get_suite
from pipeline.contests.rules import OFFICIAL
from pipeline.errors import UserError, checking
from pipeline.model.cells import Cell, ProblemSpec, code_of
from pipeline.model.jobs import Job, Node
from pipeline.model.tunings import BATCH, DEFAULT_RUNS, FINAL_RUNS, FINALISTS, Values
from pipeline.planning import overlap
from pipeline.planning.algorithms import Planned
from pipeline.planning.budgets import budget_of
from pipeline.planning.spaces import Spaces
from pipeline.planning.suites import problems_of
from pipeline.usercode.scripts import Scripts, is_script

_OTHER_INSTANCES = 100_000  # Beyond those that any study's runs have.
_MOST_TRIALS = 100_000


@dataclass(frozen=True)
class Tuning:
    """Of one algorithm, for one dimension and budget."""

    space: Space
    defaults: Values
    training: list[Cell]  # At the defaults.
    tested: list[Cell]
    trials: int
    seed: int
    witness: Callable[[Values, int], str]  # For these values, in a dimension.

    @property
    def size(self) -> int:
        """Its runs, at most."""
        return len(self.training) * (DEFAULT_RUNS + self.trials + (FINALISTS + 1) * FINAL_RUNS)


class JobCells(NamedTuple):
    job: Job
    planned: Planned
    cells: list[Cell]


def _suite_node(job: Job, tested: list[ProblemSpec]) -> Node:
    """A built-in suite, or the study's own file, is in the study's dimension by default."""
    name, dim, functions = str(job.tune["suite"]), job.tune["dim"], job.tune["functions"]
    if is_script(name):
        is_same_file = name.partition(":")[0] == str(job.suite.get("file")).partition(":")[0]
        own = job.suite if is_same_file else {}
        return own | {"file": name, "dim": dim or own.get("dim"), "functions": functions}
    if name not in SUITES:
        raise UserError(f"unknown suite tune={name}; choose from {', '.join(SUITES)}, or a file")
    suite = get_suite(name)
    dims = {problem.asked_dim for problem in tested} - {None} or {p.dim for p in tested}
    if dim is None and suite.dims:
        dim = min(dims)  # type: ignore[type-var]
        if len(dims) > 1 or dim not in suite.dims:
            raise UserError(
                f"the study has several dimensions, or one that {name} lacks; choose the "
                "dimension to tune in with tune.dim"
            )
    away = [function for function in suite.functions if function not in suite.centred]
    usual = away if suite.centred and away else None
    return {"name": name, "dim": dim, "functions": usual if functions is None else functions}


def _training_problems(
    job: Job, tested: list[ProblemSpec], scripts: Scripts
) -> tuple[list[ProblemSpec], list[str]]:
    """With notes on what they share with the tested ones."""
    try:
        with checking("tune"):
            specs = problems_of(_suite_node(job, tested), scripts).specs
    except UserError as error:
        raise UserError(re.sub(r"suite\.(dim|functions)", r"tune.\1", str(error))) from None
    specs = [replace(s, first_instance=_OTHER_INSTANCES) if s.has_instances else s for s in specs]
    found = overlap.overlap(specs, tested)
    said = overlap.sentences(found, (specs[0].suite, tested[0].suite))
    if found.same:
        raise UserError(
            f"{said[0]} Tuning on a function of the test makes the test unfair; choose others with "
            "tune.functions or suite.functions"
        )
    return specs, [f"For the tuning: {sentence}" for sentence in said]


def _training_cells(
    job: Job, cells: list[Cell], specs: list[ProblemSpec], planned: Planned
) -> list[Cell]:
    first, training = cells[0], []
    for spec in specs:
        if job.budget["evaluations"] == OFFICIAL:  # That of the study's contest.
            budget = max((cell.budget for cell in cells), key=lambda each: each.evaluations or 0)
        else:
            budget = budget_of(job.budget, spec)[0]
        budget = replace(budget, target_error=None)  # A score goes by the final error.
        code, witness = code_of(first.algorithm, spec, budget), planned.witness({}, spec.dim)
        training.append(replace(first, problem=spec, budget=budget, code=code, witness=witness))
    return training


def _check_ends(planned: Planned, space: Space, dim: int) -> None:
    for name, values in space.items():
        for value in values.choices or (values.low, values.high):
            with checking(f"tune.space for {planned.spec.name}"):
                parameters = planned.algorithm.parameters(planned.spec.parameters | {name: value})
                planned.algorithm.check_size(parameters, dim)


def _refuse_swept(space: Space, made: list[JobCells]) -> None:
    for name in space:
        if len({repr(each.job.algorithm_overrides.get(name)) for each in made}) > 1:
            raise UserError(f"algorithm.{name} is swept, and tune.space names it too; choose one")


def _defaults(planned: Planned, space: Space, dim: int) -> Values:
    defaults = {name: planned.spec.parameters.get(name) for name in space}
    if defaults.get("population", 0) is None:
        defaults["population"] = planned.algorithm.population(planned.spec.parameters, dim)
    return defaults


def tunings_of(made: list[JobCells], scripts: Scripts) -> tuple[list[Tuning], list[str]]:
    """With notes. An algorithm without a space has none."""
    node = made[0].job.tune
    trials = limits.count("tune.trials", node["trials"], _MOST_TRIALS, least=BATCH)
    seed = limits.count("tune.seed", node["seed"], 2**64, least=0)
    spaces, tunings, notes = Spaces(node["space"]), [], []
    problems: dict[str, list[ProblemSpec]] = {}
    for job, planned, cells in made:
        if not cells[0].budget.evaluations or cells[0].budget.seconds:
            raise UserError(
                "tune needs a budget of evaluations. With iterations or seconds, a larger "
                "population can get more evaluations; set budget.evaluations, and leave out "
                "budget.seconds"
            )
        if (key := json.dumps(job.suite)) not in problems:
            problems[key], shared = _training_problems(job, [c.problem for c in cells], scripts)
            notes += shared
        spec, dim = planned.spec, max(problem.dim for problem in problems[key])
        if space := spaces.of(
            spec.name, planned.algorithm, spec.parameters, job.algorithm_overrides
        ):
            _refuse_swept(space, made)
            _check_ends(planned, space, dim)
            training = _training_cells(job, cells, problems[key], planned)
            defaults = _defaults(planned, space, dim)
            tunings.append(Tuning(space, defaults, training, cells, trials, seed, planned.witness))
    spaces.refuse_unused()
    if not tunings:
        raise UserError(
            "no algorithm of this study has anything to tune; give a parameter a range, as in "
            "'tune.space={step:{low:0.001,high:1}}'"
        )
    return tunings, list(dict.fromkeys(notes))
