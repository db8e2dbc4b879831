"""The version of the program that runs `.m` files, which is part of a run's key."""

import os
from functools import cache

from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.installed import Program, program, stated_version
from mkoa.adapters.matlab.interpreter import interpreter

# Set by a study that has runs from release 0.2, which knew no version for a MATLAB behind a script.
LEFT_OUT = "MKOA_MATLAB_WITHOUT_VERSION"


@cache
def _asked(_: Program) -> str:
    try:
        with interpreter() as session:
            return f"MATLAB {session.ask_text('version').split()[0]}"
    except MatlabError as error:
        raise ValueError(str(error)) from None


def version() -> str:
    return stated_version(found := program()) or _asked(found)


def version_in_keys() -> str:
    return "MATLAB " if os.environ.get(LEFT_OUT) else version()
