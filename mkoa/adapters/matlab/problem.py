"""A problem in a `.m` file: a function that returns its objective, bounds and constraints."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mkoa import limits
from mkoa.adapters.calls import clear_role
from mkoa.adapters.matlab import source
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import Interpreter, interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.versions import version_in_keys
from mkoa.core.fingerprint import digest
from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.revisions import CURRENT, CodePart, Release

PART = CodePart("MATLAB problems", __name__)
TOLERANCE = 1e-4  # Of equalities, as for a `Problem`.
_FIELDS = "objective lb ub dim nonlcon Aineq bineq Aeq beq intcon x0 optimum maximize"
_FORM = "a struct with the fields objective, lb and ub, or the outputs [lb, ub, dim, fobj]"


def revision(release: Release = CURRENT) -> str:
    return digest(release.revision(PART), version_in_keys())


def _field(name: str) -> str:
    role = clear_role(name) if name not in _FIELDS.split() else None
    return "objective" if role == "fobj" else role or name


class _Definition:
    """The struct `mkoa_problem` in an interpreter."""

    def __init__(self, session: Interpreter, file: source.MFile, function: str) -> None:
        self._session = session
        number = function.isdecimal()
        call = (
            f"{file.name}({literal(int(function) if number else function) if file.inputs else ''})"
        )
        if len(file.outputs) > 1:
            fields = ", ".join(f"mkoa_problem.{_field(name)}" for name in file.outputs)
            session.ask(f"[{fields}] = {call}; mkoa_answer([])")
        elif (
            not file.outputs
            or not session.ask(f"mkoa_problem = {call}; mkoa_answer(isstruct(mkoa_problem))")[0]
        ):
            raise ValueError(f"{file.path} must return {_FORM}")
        given = session.ask_text("mkoa_fields(mkoa_problem)")
        self.names = {_field(name): name for name in given.split()}
        unknown = [name for name in self.names if name not in _FIELDS.split()]
        if unknown:
            raise ValueError(
                f"{file.path} gives {unknown[0]}; a problem has {', '.join(_FIELDS.split())}"
            )
        if not self.names.keys() >= {"objective", "lb", "ub"}:
            raise ValueError(f"{file.path} must return {_FORM}")

    def numbers(self, field: str) -> Floats:
        """By rows."""
        if field not in self.names:
            return np.empty(0)
        return self._session.ask(f"mkoa_answer(mkoa_problem.{self.names[field]}.')")

    def objective(self, x: Floats) -> Floats:
        return self._session.ask(
            f"mkoa_answer(feval(mkoa_problem.{self.names['objective']}, {literal(x)}))"
        )

    def excess(self, x: Floats) -> Floats:
        """fmincon's `[c, ceq] = nonlcon(x)`, as values that must all be at most 0."""
        call = f"feval(mkoa_problem.nonlcon, {literal(x)})"
        if not self._has_equalities:
            return self._session.ask(f"mkoa_answer({call})")
        both = f"[mkoa_c(:); abs(mkoa_e(:)) - {TOLERANCE}]"
        return self._session.ask(f"[mkoa_c, mkoa_e] = {call}; mkoa_answer({both})")

    def problem(self) -> Problem:
        low, high, dim = (self.numbers(name) for name in ("lb", "ub", "dim"))
        stated = float(dim[0]) if len(dim) else max(len(low), len(high))
        size = limits.count("dim", stated, limits.DIMENSION)
        if not {len(low), len(high)} <= {1, size}:
            raise ValueError(f"lb and ub must each be one number, or {size}")
        bounds = np.column_stack([np.broadcast_to(side, size) for side in (low, high)])
        rest: dict[str, Any] = {"inequalities": [], "equalities": []}
        for kind, matrix, side in (
            ("inequalities", "Aineq", "bineq"),
            ("equalities", "Aeq", "beq"),
        ):
            a, b = self.numbers(matrix), self.numbers(side)
            if len(a) != size * len(b):
                raise ValueError(f"{matrix} must have {size} columns, and a row for each of {side}")
            if len(b):
                rest[kind].append(lambda x, a=a.reshape(-1, size), b=b: a @ x - b)  # noqa: B008
        if "nonlcon" in self.names:
            self._has_equalities = self._gives_two_outputs(bounds.mean(axis=1))
            rest["inequalities"].append(self.excess)
        whole = self.numbers("intcon")
        if not np.isin(whole, np.arange(1, size + 1)).all():
            raise ValueError(f"intcon must list variables by their numbers, 1 to {size}")
        optimum, starts = self.numbers("optimum"), self.numbers("x0")
        return Problem(
            self.objective,
            bounds,
            integrality=np.isin(np.arange(1, size + 1), whole),
            optimum=optimum[0] if len(optimum) else None,
            maximize=bool(self.numbers("maximize").any()),
            x0=(starts.reshape(-1, size) if len(starts) % size == 0 else starts)
            if len(starts)
            else None,
            **rest,
        )

    def _gives_two_outputs(self, x: Floats) -> bool:
        """An anonymous function cannot say, so it is tried."""
        count = self._session.ask("mkoa_answer(nargout(mkoa_problem.nonlcon))")[0]
        if count >= 0:
            return bool(count > 1)
        try:
            self._session.ask(
                f"[mkoa_c, mkoa_e] = feval(mkoa_problem.nonlcon, {literal(x)}); mkoa_answer([])"
            )
        except MatlabError as error:
            if error.is_for_too_many_outputs():
                return False
            raise
        return True


def names(path: Path, chosen: list[str]) -> list[str]:
    """A file with an input, such as `Get_Functions_details(F)`, gives a problem for each value."""
    file = source.read(path)
    if file.inputs and not chosen:
        raise ValueError(
            f"{file.path} takes {len(file.inputs)} input; give its values, as in "
            "'suite.functions=[F1,F2]'"
        )
    if chosen and not file.inputs:
        raise ValueError(f"{file.path} takes no input; leave out suite.functions")
    return chosen or [file.name]


@contextmanager
def opened(path: Path, function: str, seed: int) -> Iterator[Problem]:
    """The file's problem, while the block runs. The file gets `function` if it has an input."""
    file = source.read(path)
    code = source.code_in_use(file.path)
    if re.search(r"\b(system|unix|dos|fopen|save)\b", code):
        sys.audit("mkoa.program")  # So a study checks that its runs do not share files.
    with interpreter() as session:
        session.begin(file.path, code, seed)
        yield _Definition(session, file, function).problem()
