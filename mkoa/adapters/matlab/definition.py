"""A `.m` file that returns a problem's objective, bounds and constraints."""

from typing import Any

import numpy as np

from mkoa import limits
from mkoa.adapters.calls import clear_role
from mkoa.adapters.matlab import source
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import Interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.objective_file import Objective
from mkoa.adapters.matlab.outputs import SharedCall, outputs_of
from mkoa.core.jit import Floats

_NUMBERS = ("optimum", "equality_tolerance", "inequality_tolerance")
_FIELDS = (
    *("objective", "lb", "ub", "dim", "nonlcon", "Aineq", "bineq", "Aeq", "beq", "intcon", "x0"),
    *("maximize", *_NUMBERS, "noisy", "repair", "metrics"),
)
_FORM = (
    "a struct with the fields objective, lb and ub, or the outputs [lb, ub, dim, fobj]. If it is "
    "the objective itself, give its bounds, as in 'suite.bounds=[-5,5]' suite.dim=10"
)


def field_of(name: str) -> str:
    if name in _FIELDS:
        return name
    role = "dim" if name in ("D", "d") else clear_role(name)
    return "objective" if role == "fobj" else role or name


def unused_outputs(file: source.MFile) -> list[str]:
    return [name for name in file.outputs if file.outputs[1:] and field_of(name) not in _FIELDS]


class Definition:
    """The struct `mkoa_problem` in an interpreter."""

    def __init__(self, session: Interpreter, file: source.MFile, inputs: list[str]) -> None:
        self._session, call = session, f"{file.name}({', '.join(inputs)})"
        if len(file.outputs) > 1:
            unused = unused_outputs(file)
            fields = ("~" if n in unused else f"mkoa_problem.{field_of(n)}" for n in file.outputs)
            wanted = ", ".join(fields).rstrip("~, ")
        else:
            wanted = "mkoa_problem" if file.outputs else ""
        is_struct = (
            wanted and session.ask(f"[{wanted}] = {call}; mkoa_answer(isstruct(mkoa_problem))")[0]
        )
        given = session.ask_text("mkoa_fields(mkoa_problem)") if is_struct else ""
        self._names = {field_of(name): name for name in given.split()}
        unknown = [name for name in self._names if name not in _FIELDS]
        if unknown:
            raise ValueError(
                f"{file.path} gives {unknown[0]}; a problem has {', '.join(_FIELDS)}. Rename or "
                f"remove the field {unknown[0]}"
            )
        if not self._names.keys() >= {"objective", "lb", "ub"}:
            raise ValueError(f"{file.path} must return {_FORM}")

    def _numbers(self, field: str) -> Floats:
        """By rows."""
        if field not in self._names:
            return np.empty(0)
        return self._session.ask(f"mkoa_answer(mkoa_problem.{self._names[field]}.')")

    def _call(self, field: str, x: Floats) -> str:
        return f"feval(mkoa_problem.{self._names[field]}, {literal(x)})"

    def _function(self, field: str) -> Any:
        return lambda x: self._session.ask(f"mkoa_answer({self._call(field, x)})")

    def objective(self, name: str) -> Objective:
        """MATLAB does not tell the names of a handle's outputs, so they are numbered."""
        handle = f"mkoa_problem.{self._names['objective']}"
        count = self._session.ask(f"mkoa_answer(mkoa_outputs_of({handle}))")[0]
        numbers = range(1, max(1, int(count)) + 1)
        return Objective(f"the objective in {name}", handle, [f"number {k}" for k in numbers])

    def _metrics(self, x: Floats) -> dict[str, float]:
        call = self._call("metrics", x)
        values = self._session.ask(f"mkoa_1 = {call}; mkoa_answer(structfun(@double, mkoa_1))")
        names = self._session.ask_text("strjoin(fieldnames(mkoa_1).', ' ')").split()
        return dict(zip(names, values.tolist(), strict=True))

    def _bounds(self, asked_dim: int | None) -> Floats:
        low, high, dim = (self._numbers(name) for name in ("lb", "ub", "dim"))
        stated = float(dim[0]) if len(dim) else max(len(low), len(high))
        if asked_dim and not len(dim) and stated == 1:
            stated = asked_dim
        size = limits.count("dim", stated, limits.DIMENSION)
        if not {len(low), len(high)} <= {1, size}:
            raise ValueError(f"lb and ub must each be one number, or {size} (one per variable)")
        return np.column_stack([np.broadcast_to(side, size) for side in (low, high)])

    def _linear(self, matrix: str, side: str, size: int) -> list[Any]:
        a, b = self._numbers(matrix), self._numbers(side)
        if len(a) != size * len(b):
            raise ValueError(f"{matrix} must have {size} columns, and one row per entry of {side}")
        return [lambda x: a.reshape(-1, size) @ x - b] if len(b) else []

    def _nonlinear(self, centre: Floats) -> tuple[list[Any], list[Any]]:
        """The inequalities and equalities of fmincon's `[c, ceq] = nonlcon(x)`."""
        if "nonlcon" not in self._names:
            return [], []
        if not self._gives_two_outputs(centre):
            return [self._function("nonlcon")], []
        both = SharedCall(lambda x: outputs_of(self._session, self._call("nonlcon", x), [True] * 2))
        return [both.output(0)], [both.output(1)]

    def _gives_two_outputs(self, x: Floats) -> bool:
        """An anonymous function cannot say, so it is tried."""
        count = self._session.ask("mkoa_answer(nargout(mkoa_problem.nonlcon))")[0]
        if count >= 0:
            return bool(count > 1)
        try:
            outputs_of(self._session, self._call("nonlcon", x), [True] * 2)
        except MatlabError as error:
            if error.is_for_too_many_outputs():
                return False
            raise
        return True

    def _options(self, size: int) -> dict[str, Any]:
        given = (name for name in _NUMBERS if name in self._names)
        options: dict[str, Any] = {name: self._numbers(name)[0] for name in given}
        if len(starts := self._numbers("x0")):
            options["x0"] = starts.reshape(-1, size) if len(starts) % size == 0 else starts
        if len(noisy := self._numbers("noisy")):
            options["noisy"] = noisy[0] if noisy[0] > 1 else bool(noisy[0])
        if "repair" in self._names:
            options["repair"] = self._function("repair")
        if "metrics" in self._names:
            options["metrics"] = self._metrics
        return options

    def description(self, asked_dim: int | None) -> dict[str, Any]:
        """The arguments of a `Problem`."""
        bounds = self._bounds(asked_dim)
        size, numbers = len(bounds), np.arange(1, len(bounds) + 1)
        inequalities, equalities = self._nonlinear(bounds.mean(axis=1))
        whole = self._numbers("intcon")
        if not np.isin(whole, numbers).all():
            raise ValueError(f"intcon must list variables by their numbers, 1 to {size}")
        return self._options(size) | {
            "fun": self._function("objective"),
            "bounds": bounds,
            "inequalities": self._linear("Aineq", "bineq", size) + inequalities,
            "equalities": equalities + self._linear("Aeq", "beq", size),
            "integrality": np.isin(numbers, whole),
            "maximize": bool(self._numbers("maximize").any()),
        }
