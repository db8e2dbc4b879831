"""`wrap`: write a wrapper around an optimiser whose call was not found, for its user to finish."""

from collections.abc import Sequence

from mkoa.adapters import wrappers
from pipeline.commands import parser_of
from pipeline.errors import UserError, checking
from pipeline.planning.find_algorithm import names_in
from pipeline.support.shell_text import command
from pipeline.usercode.inputs import Snapshot
from pipeline.usercode.paths import path_from
from pipeline.usercode.scripts import Scripts


def wrap(spec: str) -> None:
    with checking():
        opened, name = Scripts(Snapshot(), []).open(spec)
        script, names = opened.script, names_in(opened, name).possible
        file = script.path.with_stem(f"{script.path.stem}_wrapped")
        shown = path_from(script.home, file)
        if script.language:
            text = wrappers.of_matlab(script.path, shown)
        else:
            text = wrappers.of_python(opened.names[names[0]], names[0], script.path, shown)
    if file.exists():
        raise UserError(f"{shown} exists already, and was left as it is; finish or remove it")
    file.write_text(text, "utf-8")
    print(f"Wrote {shown}, around {names[0]}.")
    if names[1:]:
        print(f"For {' or '.join(names[1:])} instead, remove it and give FILE.py:NAME.")
    first = f"Replace each {wrappers.MARK} in it" if text.count(wrappers.MARK) > 1 else "Read it"
    print(f"{first}, and then run: {command(['check', shown])}")


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("wrap")
    parser.add_argument("algorithm", help="FILE.py, FILE.py:NAME or FILE.m")
    wrap(parser.parse_args(arguments).algorithm)
    return 0
