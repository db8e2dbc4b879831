"""An objective with its inputs and outputs, such as `y = f(x)` or `[f, g, h] = f(x, data)`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import Interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.outputs import SharedCall, outputs_of
from mkoa.core.jit import Floats

OBJECTIVE, METRIC, IGNORE = "objective", "metric", "ignore"
ROLES = OBJECTIVE, "inequalities", "equalities", METRIC, IGNORE
_CONSTRAINT = r"(?i)[ghc]x?|c?(in)?eq|cv|con(s|str.*)?|viol?(ation)?s?"
_AS_NUMBERS = "The point was passed as a row of numbers, and then as a column."
_HOW = (
    "Say what each output is in suite.outputs (in Python: outputs), as in "
    f"'suite.outputs=[objective,inequalities]'. Choose from {', '.join(ROLES)}"
)


class Objective(NamedTuple):
    name: str  # For messages.
    handle: str  # As code.
    outputs: Sequence[str]


def roles_of(objective: Objective, outputs: Sequence[str], is_strict: bool) -> list[str]:
    """Unless the user says otherwise, the first output is the objective.

    If `is_strict`, any further output must be declared; otherwise one that looks like a constraint.
    """
    name, _, names = objective
    if not outputs:
        doubtful = [n for n in names[1:] if is_strict or re.fullmatch(_CONSTRAINT, n)]
        if doubtful:
            raise ValueError(f"the output {doubtful[0]} of {name} may be a constraint. {_HOW}")
        return [OBJECTIVE]
    are_known = all(role in ROLES for role in outputs) and list(outputs).count(OBJECTIVE) == 1
    if not are_known or len(outputs) > len(names):
        raise ValueError(
            f"the list of outputs does not fit: {name} gives {', '.join(names)}, and exactly one "
            f"of them must be the objective. {_HOW}"
        )
    return list(outputs)


def notes(objective: Objective, outputs: Sequence[str]) -> list[str]:
    unused = [name for name in objective.outputs[len(outputs) or 1 :] if name != "varargout"]
    return [f"{objective.name} also gives {', '.join(unused)}, unused. {_HOW}."] if unused else []


class ObjectiveCall:
    def __init__(
        self, session: Interpreter, objective: Objective, inputs: list[str], roles: list[str]
    ) -> None:
        """`inputs` are those after the point, as code."""
        self._session, self._objective = session, objective
        self._wanted = [role != IGNORE for role in roles]
        self._further = "".join(f", mkoa_input{k}" for k in range(len(inputs)))
        for k, code in enumerate(inputs):
            session.ask(f"mkoa_input{k} = {code}; mkoa_answer([])")
        pairs = zip(objective.outputs, roles, strict=False)
        self._used = [pair for pair in pairs if pair[1] != IGNORE]
        self._place = [role for _, role in self._used].index(OBJECTIVE)
        self._turn: str | None = None  # What makes the point a row or a column, once that is known.

    def _outputs(self, x: Floats, turn: str) -> list[Floats]:
        """The objective's comes first."""
        call = f"feval({self._objective.handle}, {literal(x)}{turn}{self._further})"
        outputs = outputs_of(self._session, call, self._wanted)
        value = outputs.pop(self._place)
        if len(value) != 1:
            raise MatlabError(f"{self._objective.name} must give one value, and gave {len(value)}")
        return [value, *outputs]

    def _at_point(self, x: Floats) -> list[Floats]:
        """It gets a row, unless only a column gives one value."""
        if self._turn is not None:
            return self._outputs(x, self._turn)
        try:
            outputs, self._turn = self._outputs(x, ""), ""
        except MatlabError as of_row:
            try:
                outputs, self._turn = self._outputs(x, ".'"), ".'"
            except MatlabError:
                of_row.args = (f"{of_row}\n{_AS_NUMBERS}",)
                raise of_row from None
        return outputs

    def description(self) -> dict[str, Any]:
        """Arguments of a `Problem`."""
        call = SharedCall(self._at_point)
        others = [pair for pair in self._used if pair[1] != OBJECTIVE]
        found: dict[str, Any] = {"fun": call.output(0)}
        metrics = {}
        for number, (name, role) in enumerate(others, 1):
            if role == METRIC:
                metrics[name] = call.output(number)
            else:
                found.setdefault(role, []).append(call.output(number))
        if metrics:
            found["metrics"] = lambda x: {name: output(x) for name, output in metrics.items()}
        return found
