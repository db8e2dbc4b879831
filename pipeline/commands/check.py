"""`check`: an algorithm's faults, and what a reviewer would want to know of it."""

from collections.abc import Sequence
from contextlib import nullcontext

from mkoa.conformance import check_algorithm, subject_of
from mkoa.review import review
from pipeline.errors import checking
from pipeline.planning.find_algorithm import name_in
from pipeline.planning.options import Parser
from pipeline.planning.overrides import values
from pipeline.usercode.inputs import Snapshot
from pipeline.usercode.scripts import Scripts, loaded, watch_of


def check(spec: str, overrides: list[str]) -> int:
    opened, name = Scripts(Snapshot(), []).open(spec)
    name, script = name_in(opened, name), opened.script
    options = {key.removeprefix("algorithm."): value for key, value in values(overrides).items()}
    with watch_of([script]), nullcontext() if script.language else loaded(script) as module:
        method = script.path if module is None else vars(module)[name]
        if script.language:
            with checking():
                subject_of(method, options)
        faults = check_algorithm(method, options)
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
    parser = Parser("python -m pipeline check", description="Check an algorithm of your own.")
    parser.add_argument("algorithm", help="FILE.py, FILE.py:NAME or FILE.m")
    parser.add_argument("parameters", nargs="*", help="name=value")
    options = parser.parse_args(arguments)
    return check(options.algorithm, options.parameters)
