"""What is run: an algorithm on a problem, a number of times. These objects travel to workers."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from mkoa.adapters import compiled
from mkoa.adapters.language import Language
from mkoa.algorithm import Algorithm
from mkoa.catalogue import ADAPTERS, get_algorithm
from mkoa.core.fingerprint import digest, version
from mkoa.core.optimum import error_of
from mkoa.problems import get_problem, get_suite, suite_revision
from mkoa.problems.problem import Problem
from mkoa.revisions import CURRENT, Release
from mkoa.run import Budget, ConstraintRule
from pipeline.model.cell_key import CellKey
from pipeline.model.records import Identity, RunFields
from pipeline.usercode.families import family, problems_in
from pipeline.usercode.inputs import BUILT_IN, Hashes, name_of
from pipeline.usercode.scripts import Script, loaded, method_in
from pipeline.usercode.setups import PASSES_FUNCTION, setup_of

_LATER_BUDGETS = ("seconds", "stall")


@dataclass(frozen=True)
class AlgorithmSpec:
    """An algorithm with its parameters, from which a worker loads it."""

    name: str
    method: str  # As in `minimize`, or the name of a function in `script`.
    parameters: dict[str, Any]
    script: Script | None = None
    adapter: str = ""  # For a script: its entry in ADAPTERS.
    compiled: bool = False  # Whether the script's function is.
    may_compile: bool = False  # Whether it is a plain function that is not.
    warnings: Sequence[str] = ()  # From its trial. Each follows its name.
    scratch: Sequence[str] = ()  # Files that its runs write and then read, by its trial.

    @contextmanager
    def load(self, root: str = "", seed: int = 0) -> Iterator[Algorithm]:
        with method_in(self.script, self.method, root, seed) as method:
            yield get_algorithm(method, self.parameters)

    def revision(self, budget: Budget, release: Release = CURRENT) -> str:
        if self.script is None:
            return get_algorithm(self.method).revision(budget, release)
        adapter = ADAPTERS[self.adapter].adapter_revision(budget, release)
        compiler = [compiled.revision(release)] if self.compiled else []
        return digest(adapter, self.script.revision(release), *compiler)


@dataclass(frozen=True)
class ProblemSpec:
    """A function of a suite in one dimension, from which a worker loads the problem."""

    suite: str
    function: str
    dim: int
    optimum: float | None
    maximize: bool
    constrained: bool = False
    asked_dim: int | None = None
    script: Script | None = None
    family: str = ""  # In a Python file: the function or collection that the user chose.
    setup: dict[str, Any] = field(default_factory=dict)  # The keys of `suite` for another language.
    fresh_evaluations: int = 0  # If it is noisy.
    has_drawing: bool = False
    first_instance: int = 1  # That of run 1, in a suite that has instances.

    @property
    def has_instances(self) -> bool:
        return self.script is None and get_suite(self.suite).has_instances

    def of_run(self, record: RunFields) -> "ProblemSpec":
        """With the optimum of the run's own instance."""
        return replace(self, optimum=record["optimum"]) if "optimum" in record else self

    @contextmanager
    def load(self, root: str = "", seed: int = 0, run: int = 1) -> Iterator[Problem]:
        """`seed` is for a noisy problem that has a generator of its own."""
        if self.script is None:
            instance = self.first_instance + run - 1 if self.has_instances else None
            yield get_problem(self.suite, self.function, self.asked_dim, instance)
        elif language := self.script.language:
            path = self.script.path_from_home()
            with language.open_problem(path, self.function, seed, setup_of(self.setup)) as problem:
                yield problem
        else:
            with loaded(self.script, root, seed=seed) as module:
                names = vars(module)
                if self.family:
                    yield family(names, self.family, self.asked_dim, seed)[self.function]
                elif isinstance(names.get(self.function), Problem):
                    yield names[self.function]
                else:
                    yield problems_in(names)[self.function]

    def source_revision(self, release: Release = CURRENT) -> str:
        """Of its code alone, so that the functions of a suite have it in common."""
        if self.script is None:
            return suite_revision(self.suite, self.function, release)
        revision = self.script.revision(release)
        if language := self.script.language:
            return digest(revision, language.problem_revision(release))
        return revision

    def revision(self, release: Release = CURRENT) -> str:
        if self.script is not None:
            revision = self.source_revision(release)
            setup = {key: value for key, value in self.setup.items() if key != PASSES_FUNCTION}
            if self.family or setup:
                return digest(revision, json.dumps([self.family, self.asked_dim, setup]))
            return revision
        with self.load() as problem:
            data = getattr(problem, "data_digest", "")
        versions = map(version, get_suite(self.suite).packages)
        instances = [] if self.first_instance == 1 else [str(self.first_instance)]
        return digest(self.source_revision(release), data, *versions, *instances)

    def error(self, value: Any) -> Any:
        return error_of(value, self.optimum, self.maximize)


class CellRevisions(NamedTuple):
    """The revisions behind a cell."""

    algorithm: str
    problem: str
    version: str  # What users see of them: short, and the same across a suite.


def code_of(
    algorithm: AlgorithmSpec, problem: ProblemSpec, budget: Budget, release: Release = CURRENT
) -> CellRevisions:
    revision = algorithm.revision(budget, release)
    return CellRevisions(
        revision, problem.revision(release), digest(revision, problem.source_revision(release))[:8]
    )


@dataclass
class Cell:
    """The runs of one algorithm on one problem, numbered from 1."""

    algorithm: AlgorithmSpec
    problem: ProblemSpec
    budget: Budget
    handling: ConstraintRule
    seed_base: int
    code: CellRevisions
    runs: int
    budget_text: str
    time_limit: float | None = None
    label: str = ""
    witness: str = ""  # A hash of a short run of a user's algorithm, by which runs are checked.
    retake: str = ""  # Tells its new results from stored ones that no longer held.

    @cached_property
    def identity(self) -> Identity:
        """Stored keys are hashes of it, so a new entry must be left out at its default."""
        return {
            "suite": self.problem.suite,
            "function": self.problem.function,
            "dim": self.problem.dim,
            "algorithm": self.algorithm.name,
            "method": self.algorithm.method,
            "parameters": self.algorithm.parameters,
            "budget": {
                k: v for k, v in asdict(self.budget).items() if v or k not in _LATER_BUDGETS
            },
            "constraints": asdict(self.handling),
            "seed_base": self.seed_base,
            "code": digest(self.code.algorithm, self.code.problem),
        }

    @cached_property
    def name(self) -> str:
        return digest(json.dumps(self.identity, sort_keys=True))

    @property
    def cell_key(self) -> CellKey:
        problem = self.problem
        return CellKey(problem.suite, problem.function, problem.dim, self.label, self.budget_text)

    @property
    def scripts(self) -> list[Script]:
        """The user's own code behind it."""
        return [script for script in (self.problem.script, self.algorithm.script) if script]

    def uses(self, language: Language) -> bool:
        return any(script.language == language for script in self.scripts)

    def anchor(self, inputs: Hashes) -> list[str]:
        """What the names of these inputs mean. Copies of one script may each read their own."""
        if all(name.startswith(BUILT_IN) or not found for name, found in inputs.items()):
            return []
        home = self.scripts[0].home
        outside = [home] if any(os.path.isabs(name) for name in inputs if inputs[name]) else []
        return [*(name_of(script.path, home) for script in self.scripts), *outside]

    @cached_property
    def _keys(self) -> dict[int, str]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_keys": {}}

    def key(self, run: int) -> str:
        """What the store knows this run by."""
        if run not in self._keys:
            self._keys[run] = digest(self.name, str(run))
        return self._keys[run]

    def seed(self, run: int) -> int:
        """48 bits, so that a spreadsheet shows every digit."""
        problem = self.problem
        names = (
            self.seed_base,
            problem.suite,
            problem.function,
            problem.dim,
            self.algorithm.name,
            run,
        )
        return int(digest(*map(str, names))[:12], 16)


class RunSpec(NamedTuple):
    """One run of a cell."""

    cell: Cell
    number: int

    @property
    def key(self) -> str:
        return self.cell.key(self.number)


def runs_of(cells: list[Cell]) -> Iterator[RunSpec]:
    return (RunSpec(cell, number) for cell in cells for number in range(1, cell.runs + 1))
