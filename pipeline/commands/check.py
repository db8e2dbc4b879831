"""`check`: an algorithm's faults, and what a reviewer would want to know of it."""

from collections.abc import Sequence
from contextlib import closing, nullcontext

from mkoa.conformance import TRIAL_BOX, TRIAL_BUDGET, awkward_faults
from mkoa.review import review
from mkoa.trial.settling import with_options
from pipeline.commands import parser_of
from pipeline.errors import checking
from pipeline.planning.algorithms import warnings_of
from pipeline.planning.find_algorithm import find_algorithm
from pipeline.planning.overrides import values
from pipeline.trials.algorithms import Request
from pipeline.trials.trials import Switches, Trials
from pipeline.usercode.inputs import Snapshot
from pipeline.usercode.scripts import Scripts, method_in, watch_of


def check(spec: str, overrides: list[str]) -> int:
    options = {key.removeprefix("algorithm."): value for key, value in values(overrides).items()}
    request, trials = (
        Request(None, [spec], options, [TRIAL_BOX], TRIAL_BUDGET, None),
        Trials(Switches()),
    )
    with checking(), closing(trials.process):
        found = find_algorithm(request, Scripts(Snapshot(), []), trials)
        options = with_options(options, found.verdict.settled)
        found.algorithm.parameters(options)
    script, faults = found.request.script, [f"It {text}" for text in warnings_of(found, False)]
    if not found.verdict.settled.works:
        print(*(f"- {fault}" for fault in faults), sep="\n")
        return 1
    watch = watch_of([script]) if script else nullcontext()
    with watch, method_in(script, found.verdict.method) as method:
        faults += awkward_faults(method, options)
        print(*(f"- {fault}" for fault in faults or ["No fault found."]), "", sep="\n")
        try:
            for fact in review(method, options):
                print(fact, flush=True)
        except Exception as error:
            if not faults:  # Else they have said why.
                print(f"- It fails on CEC2017's F5 at D = 10: {error}")
            return 1
    return 1 if faults else 0


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("check")
    parser.add_argument("algorithm", help="FILE.py, FILE.py:NAME, FILE.m or exec:PROGRAM")
    parser.add_argument("parameters", nargs="*", help="values of its parameters, as name=value")
    options = parser.parse_args(arguments)
    return check(options.algorithm, options.parameters)
