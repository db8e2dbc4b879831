"""A job's algorithm: found, tried, and with its parameters."""

from collections.abc import Callable
from dataclasses import replace
from types import FunctionType
from typing import NamedTuple

from mkoa.adapters.compiled import Compiled
from mkoa.adapters.executable import Executable
from mkoa.adapters.minion import Minion
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.algorithm import Algorithm
from mkoa.core.jit import Floats
from mkoa.run import Budget
from mkoa.trial.findings import Gravity
from mkoa.trial.settling import with_options
from pipeline.errors import UserError, checking
from pipeline.model.cells import AlgorithmSpec
from pipeline.model.jobs import Job
from pipeline.model.tunings import Values
from pipeline.planning.find_algorithm import FoundAlgorithm, find_algorithm
from pipeline.planning.settings import optional_positive
from pipeline.support.shell_text import listed
from pipeline.trials.algorithms import OFFER, Request
from pipeline.trials.trials import Trials
from pipeline.usercode.scripts import Scripts


class Setting(NamedTuple):
    """What a job's problems ask of its algorithm."""

    boxes: list[Floats]  # Those to try it in.
    dims: list[int]
    budget: Budget


class Planned(NamedTuple):
    spec: AlgorithmSpec
    algorithm: Algorithm
    witness: Callable[[Values, int], str]  # With other values of parameters, in a dimension.
    offered: list[str]  # The names of its parameters.


def warnings_of(found: FoundAlgorithm, own_folders: bool) -> list[str]:
    texts = [finding.text for finding in found.verdict.settled.findings]
    if found.verdict.scratch and not own_folders:
        texts.append(
            f"writes {listed(found.verdict.scratch)} in every run, and may read that back. Runs "
            f"that go on at the same time would then take each other's data. {OFFER}."
        )
    return texts


def _refuse_the_meaningless(name: str, found: FoundAlgorithm) -> None:
    for finding in found.verdict.settled.findings:
        if finding.gravity == Gravity.VOID:
            algorithm = found.algorithm
            how = f", as {algorithm.call.text}," if isinstance(algorithm, SignatureAdapter) else ""
            raise UserError(
                f"in a trial, {name}{how} {finding.text}\nSo a comparison would mean nothing. To "
                "run it all the same, set trial.refuse=false."
            )


def algorithm_of(job: Job, setting: Setting, scripts: Scripts, trials: Trials) -> Planned | None:
    node, overrides = dict(job.algorithm), dict(job.algorithm_overrides)
    name = overrides.pop("name", node.pop("name", None))
    method = str(overrides.pop("method", node.pop("method", name)))
    if method == "none":
        return None
    if isinstance(name, list | dict):
        raise UserError(f"algorithm.name must be one text, not {name!r}")
    limit = optional_positive("time_limit", job.time_limit)
    request = Request(None, [method], node | overrides, setting.boxes, setting.budget, limit)
    found = find_algorithm(request, scripts, trials)
    algorithm, script, method = found.algorithm, found.request.script, found.verdict.method
    method = algorithm.name if isinstance(algorithm, Minion) else method  # In one spelling.
    if name in (None, ""):
        name = algorithm.name if isinstance(algorithm, Executable) else method.replace(":", "_", 1)
    taken = {key: value for key, value in overrides.items() if algorithm.accepts(key)}
    if isinstance(algorithm, SignatureAdapter) and taken.get("call") != algorithm.call.text:
        taken.pop("call", None)  # It names another of the study's algorithms.
    offered = [*(key for key in algorithm.accepted() if key != "call"), *taken]
    with checking(f"algorithm {name}"):
        if not algorithm.accepts("population"):  # An experiment may set it for all.
            node.pop("population", None)
        parameters = algorithm.parameters(with_options(node | taken, found.verdict.settled))
        algorithm.check_size(parameters, max(setting.dims))
    if trials.switches.refuse:
        _refuse_the_meaningless(str(name), found)
    function = getattr(algorithm, "function", None)
    spec = AlgorithmSpec(
        str(name),
        method,
        parameters,
        script,
        adapter=type(algorithm).__name__ if script else "",
        compiled=isinstance(function, Compiled),
        may_compile=bool(script) and isinstance(function, FunctionType),
        warnings=warnings_of(found, job.run_folders is True),
        scratch=found.verdict.scratch,
    )

    def witness(values: Values, dim: int) -> str:
        request = replace(found.request, options=found.request.options | values)
        return trials.witness(request, found.verdict, dim)

    return Planned(spec, algorithm, witness, offered)
