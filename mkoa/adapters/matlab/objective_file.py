"""A `.m` file that is the objective itself, such as `y = f(x)` or `[f, g, h] = f(x, data)`."""

import re
from collections.abc import Sequence
from typing import Any

from mkoa.adapters.matlab import source
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import Interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.outputs import SharedCall, outputs_of
from mkoa.core.jit import Floats

OBJECTIVE, METRIC, IGNORE = "objective", "metric", "ignore"
ROLES = OBJECTIVE, "inequalities", "equalities", METRIC, IGNORE
_CONSTRAINT = r"(?i)[ghc]x?|c?(in)?eq|cv|con(s|str.*)?|viol?(ation)?s?"
_HOW = f"Say what each output is in outputs, or suite.outputs: a list of {', '.join(ROLES)}"


def roles_of(file: source.MFile, outputs: Sequence[str]) -> list[str]:
    """Unless the user says otherwise, the first output is the objective."""
    if not file.inputs or not file.outputs:
        raise ValueError(
            f"an objective takes a point and returns a number, and {file.path} does not"
        )
    if not outputs:
        doubtful = [name for name in file.outputs[1:] if re.fullmatch(_CONSTRAINT, name)]
        if doubtful:
            raise ValueError(f"the output {doubtful[0]} of {file.path} may be a constraint. {_HOW}")
        return [OBJECTIVE]
    are_known = all(role in ROLES for role in outputs) and list(outputs).count(OBJECTIVE) == 1
    if not are_known or len(outputs) > len(file.outputs):
        raise ValueError(f"{file.path} gives {', '.join(file.outputs)}, with one objective. {_HOW}")
    return list(outputs)


def notes(file: source.MFile, outputs: Sequence[str]) -> list[str]:
    unused = [name for name in file.outputs[len(outputs) or 1 :] if name != "varargout"]
    return [f"{file.path.name} also gives {', '.join(unused)}, unused. {_HOW}."] if unused else []


class ObjectiveFile:
    def __init__(
        self, session: Interpreter, file: source.MFile, inputs: list[str], roles: list[str]
    ) -> None:
        """`inputs` are those after the point, as code."""
        needed = [name for name in file.named_inputs()[1 + len(inputs) :] if file.needs(name)]
        if needed:
            raise ValueError(
                f"{file.path} also takes {', '.join(needed)}; give values in args, or as in "
                "'suite.args=[3,data.mat]'"
            )
        self._session, self._file = session, file
        self._wanted = [role != IGNORE for role in roles]
        self._further = "".join(f", mkoa_input{k}" for k in range(len(inputs)))
        for k, code in enumerate(inputs):
            session.ask(f"mkoa_input{k} = {code}; mkoa_answer([])")
        self._used = [pair for pair in zip(file.outputs, roles, strict=False) if pair[1] != IGNORE]
        self._place = [role for _, role in self._used].index(OBJECTIVE)
        self._turn: str | None = None  # What makes the point a row or a column, once that is known.

    def _outputs(self, x: Floats, turn: str) -> list[Floats]:
        """The objective's comes first."""
        call = f"{self._file.name}({literal(x)}{turn}{self._further})"
        outputs = outputs_of(self._session, call, self._wanted)
        value = outputs.pop(self._place)
        if len(value) != 1:
            raise MatlabError(f"{self._file.path} must give one value, and gave {len(value)}")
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
