"""The languages besides Python in which users can write algorithms and problems."""

import os

from mkoa.adapters.language import Language
from mkoa.adapters.matlab.language import MATLAB

LANGUAGES = (MATLAB,)


def language_of(file: str | os.PathLike[str]) -> Language | None:
    """None for Python, and for what is no file's name."""
    for language in LANGUAGES:
        if os.fspath(file).endswith(language.suffix):
            return language
    return None
