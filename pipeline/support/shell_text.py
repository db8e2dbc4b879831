"""Users' text as a file name, and as part of a command."""

import hashlib
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from itertools import count


def file_name(text: str) -> str:
    """`text` reduced to what is safe in a file name on every system."""
    return re.sub(r"[^\w.+-]+", "_", text).strip("._")[:80] or "_"


def distinct_file_names(texts: Iterable[str]) -> dict[str, str]:
    """A file name for each text, numbered where two would clash."""
    names: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        options = (file_name(text) + (f"-{n}" if n > 1 else "") for n in count(1))
        taken = {name.lower() for name in names.values()}
        names[text] = next(name for name in options if name.lower() not in taken)
    return names


def view_key(suite: str, function: str, dim: int, budget: str) -> str:
    """What the report and MLflow both call a function's view."""
    return hashlib.sha256(f"{suite} {function} {dim} {budget}".encode()).hexdigest()[:8]


def quoted(text: str) -> str:
    """`text` as a value in Hydra's grammar, with quotes where it needs them."""
    if re.fullmatch(r"[A-Za-z_/][\w./+-]*", text, re.ASCII) and text.lower() not in (
        "true",
        "false",
        "null",
        "inf",
        "nan",
    ):
        return text
    return '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + (m[2] and '\\"'), text) + '"'


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """As in "a, b, c and 4 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def for_shell(text: str) -> str:
    """`text` as one argument, for a POSIX shell or on Windows for PowerShell."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w=+./\\:-]+", text):
        return text
    return "'" + re.sub("['‘’]", r"\g<0>\g<0>", text) + "'"


def override(key: str, value: object) -> str:
    """`key=value` as it is typed into a shell."""
    return for_shell(f"{key}={quoted(value) if isinstance(value, str) else value}")


def command(arguments: Sequence[str]) -> str:
    """An address whose password was hidden would not work, so MLFLOW_TRACKING_URI stands for it."""
    usable = (text for text in arguments if not ("tracking_uri=" in text and "***" in text))
    return " ".join(map(for_shell, ["python", "-m", "pipeline", *usable]))


def numbered(name: str, number: int, separator: str = "_") -> str:
    """The first of several keeps the plain name."""
    return name if number == 1 else f"{name}{separator}{number}"


def key_of(argument: str) -> str:
    return argument.lstrip("+").partition("=")[0]
