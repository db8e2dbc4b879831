"""A module for each command, with its own arguments and help."""

from typing import NamedTuple


class Command(NamedTuple):
    """Its line in the usage. The module of its name has `main(arguments)` and its own help."""

    arguments: str
    purpose: str


COMMANDS = {
    "check": Command("FILE.py | FILE.m", "check an algorithm of your own"),
    "wrap": Command("FILE.py | FILE.m", "write a wrapper around it, for you to finish"),
    "verify": Command("OUTPUT [--all]", "compute runs of a study again and compare every bit"),
    "rerun": Command("OUTPUT", "run a study again from its manifest"),
    "report": Command("OUTPUT", "build a study's report again, and compute nothing"),
    "behaviour": Command("OUTPUT [F5]", "replay runs, and draw how they searched"),
    "store": Command("[--prune]", "show what the store holds, or remove chosen runs"),
    "reproduction": Command("", "set the paper's studies beside its published numbers"),
}
