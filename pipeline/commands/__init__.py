"""A module for each command, with its own arguments."""

import argparse
import textwrap
from typing import NamedTuple

from pipeline.planning.options import Parser

STUDY_FOLDER = "the folder of a study's report, such as results/cec2017"


class Command(NamedTuple):
    """Its help. The module of its name has `main(arguments)`."""

    purpose: str
    details: str
    example: str


COMMANDS = {
    "check": Command(
        "Check an algorithm of your own.",
        "The algorithm makes short runs on small test problems. You see its faults, how it is "
        "called, and facts that a reviewer may ask for.",
        "mine.py step=0.1",
    ),
    "wrap": Command(
        "Write a wrapper for an algorithm that mkoa cannot call.",
        "The wrapper is a new file beside yours. Replace each TO_FINISH in it, and then check it.",
        "odd.m",
    ),
    "keys": Command(
        "List the keys of a study, with their defaults and choices.",
        "A study takes any of these as key=value.",
        "budget",
    ),
    "report": Command(
        "Build a study's report again, with other names, digits or figures.",
        "No run is computed. The keys that you give hold for this one report.",
        "results/cec2017 'labels={mine:IKOA}' tables.digits=4",
    ),
    "behaviour": Command(
        "Draw how each algorithm of a study searched.",
        "The median run of each algorithm is computed again. The figures show its diversity, its "
        "exploration and the points that it visited.",
        "results/cec2017 F1 F5",
    ),
    "verify": Command(
        "Compute some runs of a study again, and compare every bit.",
        "Run this from the folder in which the study was run, if the study names files of yours.",
        "results/cec2017 --all",
    ),
    "rerun": Command(
        "Run a whole study again from its manifest.",
        "Runs that are stored are used again, so give a new store to compute all of them.",
        "results/cec2017 store=fresh output=again",
    ),
    "store": Command(
        "Show the stored runs, or remove some of them.",
        "Nothing is removed unless you give --prune and say which runs you mean.",
        "state=outdated,failed --prune",
    ),
    "reproduction": Command(
        "Set our results beside the published numbers of the MKOA paper.",
        "This needs the paper's seven studies, which `make paper` runs in a checkout.",
        "--results results",
    ),
}


def parser_of(name: str) -> Parser:
    command = COMMANDS[name]
    return Parser(
        f"mkoa {name}",
        description=textwrap.fill(f"{command.purpose} {command.details}", 80),
        epilog=f"example:\n  mkoa {name} {command.example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
