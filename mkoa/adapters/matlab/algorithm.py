"""An optimiser in a `.m` file."""

import re
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from mkoa.adapters.calls import ROLES, Call, usually_one
from mkoa.adapters.language import FileAlgorithm
from mkoa.adapters.matlab import rewriting, source
from mkoa.adapters.matlab.affinity import side_by_side
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.installed import program
from mkoa.adapters.matlab.interpreter import Interpreter, Points, interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.versions import version, version_in_keys
from mkoa.adapters.signature_adapter import NEEDED
from mkoa.algorithm import Parameters
from mkoa.core.facts import Facts
from mkoa.core.fingerprint import digest
from mkoa.objective import BudgetSpent, Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget

PART = CodePart("MATLAB algorithms", __name__)
_CONSTANTS = ("pi", "inf", "Inf", "nan", "NaN", "eps", "true", "false", "end")
_STOP = np.array([1.0, 1.0, np.nan]).tobytes()  # A matrix of one NaN.
_PATIENCE = 2.0  # Seconds for the file to end after its budget.


def _defaults(file: source.MFile, call: Call) -> dict[str, Any]:
    """Of the call's parameters. None leaves one out, if it is last."""
    defaults: dict[str, Any] = {}
    for name in call.names:
        if name in (*ROLES, "bounds", "seed", *_CONSTANTS):
            continue
        optional = not file.uses(name) or re.search(r"\b(nargin|exist)\b", file.body)
        is_input = name in file.inputs
        defaults[name] = 1 if usually_one(name) else None if optional and is_input else NEEDED
    return defaults


class Matlab(FileAlgorithm):
    facts = Facts(kind="MATLAB code")

    def __init__(self, path: Path, call: str) -> None:
        self.file, chosen, _ = source.read(path, may_be_a_script=True), Call(call), program()
        self._code = source.code_in_use(self.file.path)
        if not rewriting.calls_a_suite(self._code):
            chosen.require_objective()
        super().__init__(chosen, _defaults(self.file, chosen), _CONSTANTS)

    def reads_files(self) -> bool:
        return bool(re.search(source.READS, self._code))

    def program_name(self) -> str:
        return version()

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT) -> str:
        revision = release.revision(PART, budget=budget.kind)
        return digest(revision, version_in_keys())

    def shown_call(self, parameters: Parameters) -> str:
        text = self.call.text.strip().rstrip(";").strip()
        while (last := re.search(r",\s*(\w+)\s*\)$", text)) and last[1] in self._defaults:
            if last[1] in parameters:
                break
            text = text[: last.start()] + ")"
        return text

    def prepare(self, parameters: Parameters) -> None:
        super().prepare(parameters)
        with interpreter():
            pass

    def _command(self, names: dict[str, Any], later: dict[str, Any]) -> str:
        if self.file.is_script:
            return f"mkoa_script({literal(self.file.name)}); mkoa_answer([])"
        values = later | dict.fromkeys(self._defaults) | names
        setting = "".join(
            f"{k} = {literal(v)}; " for k, v in values.items() if k in self.call.names
        )
        count = sum(name != "varargout" for name in self.file.outputs) if self.wants_outputs else 0
        arguments = self.shown_call(names).partition("(")[2]
        # By a handle, since a parameter may have the function's name.
        outputs = "[mkoa_outputs{:}] = " if count else ""
        return (
            f"mkoa_function = @{self.call.function}; {setting}fobj = @mkoa_objective; "
            f"mkoa_outputs = cell(1, {count}); "
            f"{outputs}mkoa_function({arguments}; mkoa_answer(mkoa_scalars(mkoa_outputs))"
        )

    def invoke(
        self, fun: Objective, names: dict[str, Any], seed: int, columns: bool | None
    ) -> None:
        dim = names["dim"]
        with interpreter() as session, _paired(fun, session) as at_point:
            session.begin(self.file.path, self._code, seed, dim)
            session.send(self._command(names, {"bounds": fun.box, "seed": seed % 2**31}))
            try:
                while True:
                    single = True
                    session.serve_points(at_point, dim)
                    single = False
                    if not isinstance(asked := session.receive(), Points):
                        fun.report(asked.tolist())
                        break
                    session.reply(_values(fun, asked, dim, columns))
            except BudgetSpent:
                _stop(session, _STOP[16:] if single else _STOP)
            if (
                session.is_usable()
                and session.ask("mkoa_answer(str2double(getenv('MKOA_RESEEDED')))")[0]
            ):
                fun.remarks["reseeds"] = True


def _paired(fun: Objective, session: Interpreter) -> AbstractContextManager[Any]:
    """An objective in Python may start threads and programs, which would inherit the one core."""
    if session.is_polled:  # Then each side needs a core to watch from.
        return nullcontext(fun)
    return side_by_side(fun, session.pid) if fun.is_compiled else nullcontext(fun)


def _values(fun: Objective, asked: Points, dim: int, columns: bool | None) -> bytes:
    """The values of several points, after their shape: a column for rows, and a row for columns."""
    if not asked.real:
        raise MatlabError(
            "the algorithm passed a complex point to the objective; pass real(x) instead"
        )
    shape = asked.rows, len(asked.numbers) // max(asked.rows, 1)
    if dim not in shape:
        raise MatlabError(
            f"the algorithm passed {shape[0]} × {shape[1]} numbers to an objective of {dim} "
            f"variables; pass a vector of {dim} numbers, or a matrix with one point in each row"
        )
    if shape[0] != shape[1]:
        columns = fun.remarks["columns"] = shape[1] != dim
    elif columns is None:
        raise MatlabError(
            f"the algorithm passed {dim} × {dim} numbers to the objective, so the points could be "
            f"the rows or the columns; choose a population size other than {dim}"
        )
    by_columns = asked.numbers.reshape(shape[::-1])
    values = fun(by_columns if columns else by_columns.T)
    return np.r_[(1, len(values)) if columns else (len(values), 1), values].tobytes()


def _stop(session: Interpreter, signal: bytes) -> None:
    """An error in the objective ends the file. If a `try` swallows that, the process must go."""
    session.reply(signal)
    if not session.fails_within(_PATIENCE):
        session.close()
