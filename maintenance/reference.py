"""Writes the manual's reference pages from the code."""

import inspect
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import redirect_stdout, suppress
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, get_args, get_origin
from unittest.mock import patch

import griffe

import mkoa
import pipeline
from mkoa.builtin import KEPLER_VARIANTS
from mkoa.catalogue import get_algorithm
from pipeline.commands import COMMANDS
from pipeline.commands.run import usage
from pipeline.planning import config_search, configs, keys

DOCS = Path(__file__).resolve().parents[1] / "docs"
_NOTICE = "<!-- `make reference` writes this page from the code. -->"
_POPULATION = "The number of members."


def _table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        texts = (" ".join(cell.split()).replace("|", r"\|") for cell in cells)
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _code(text: object) -> str:
    return f"`{text}`" if text != "" else ""


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield "Each command prints its part of this page when you give it `--help`."
    yield f"## mkoa\n\n```text\n{usage()}\n```"
    for name in COMMANDS:
        printed = io.StringIO()
        with redirect_stdout(printed), patch.dict(os.environ, COLUMNS="90"), suppress(SystemExit):
            import_module(f"pipeline.commands.{name}").main(["--help"])
        yield f"## {name}\n\n```text\n{printed.getvalue()}```"
    yield "## Exit codes"
    codes = {
        "0": "The command succeeded. Runs that MLflow did not take give only a warning.",
        "1": "A run or a check failed.",
        "2": "The input was wrong, or the machine had a fault such as a full disk.",
        "130, 143": "The command was stopped by Ctrl-C or by SIGTERM.",
    }
    yield _table(["Code", "Meaning"], codes.items())


def _experiments() -> Iterator[tuple[str, str]]:
    """The comments at the top of each config describe it."""
    for file in sorted((config_search.CONF / "experiment").glob("*.yaml")):
        comments = re.findall(r"(?m)^# (?!@package)(.*)", file.read_text("utf-8"))
        yield _code(file.stem), " ".join(comments)


def _keys() -> Iterator[str]:
    yield "# Keys"
    yield (
        "A study takes any of these keys as `key=value`. [Running studies](configuration.md) shows "
        "how to write them, and `mkoa keys WORD` prints those that contain a word."
    )
    for topic, of_topic in keys.by_topic().items():
        rows = ((_code(key.name), _code(key.default), key.meaning) for key in of_topic)
        yield f"## {topic}\n\n{_table(['Key', 'Default', 'Meaning'], rows)}"
    yield "## Experiments"
    yield "In this table, the paper is the [MKOA paper](reproduction.md)."
    yield _table(["`experiment=`", "What it runs"], _experiments())
    yield f"The choices of `seed` are {', '.join(map(_code, configs.choices(None)['seed']))}."


def _meaning(options: type, name: str) -> str:
    """The comment beside a field, or above it."""
    source = inspect.getsource(options)
    beside = re.search(rf"(?m)^    {name}: .*?  # (.*)", source)
    above = re.search(rf"(?m)^    # (.*)\n    {name}: ", source)
    comment = found[1] if (found := beside or above) else ""
    if get_origin(kind := options.__annotations__[name]) is Literal:
        return f"{comment} The choices are {', '.join(map(_code, get_args(kind)))}."
    if name == "population":
        return f"{_POPULATION} {comment}".replace(". At the start", " at the start")
    return comment


def _parameters() -> Iterator[str]:
    yield "# Parameters"
    yield (
        "Set a parameter as `algorithm.NAME=VALUE` in a study, or in the `options` of `minimize`. "
        "The ranges are those of the [tuning](tuning.md). The variants from `koa1` to `koa234` "
        "have the parameters of `mkoa`."
    )
    for name in mkoa.method_names():
        if name in KEPLER_VARIANTS and name not in ("koa", "mkoa"):
            continue
        algorithm: Any = get_algorithm(name)
        defaults = algorithm.parameters({})
        space = algorithm.space(defaults)
        rows = (
            (
                _code(key),
                "by dimension" if value is None else _code(value),
                str(space.get(key, "")),
                _meaning(algorithm._module.Options, key),
            )
            for key, value in defaults.items()
        )
        yield f"## {name}\n\n{_table(['Parameter', 'Default', 'Range', 'Meaning'], rows)}"


def _section(section: Any) -> str:
    kind = section.kind.value
    if kind == "text":
        return str(section.value)
    if kind == "examples":
        code = "\n".join(text for _, text in section.value)
        return f"```pycon\n{code}\n```"
    if kind in ("parameters", "attributes"):
        alike = groupby(section.value, lambda e: (str(e.annotation or ""), e.description))
        rows = ((", ".join(_code(e.name) for e in group), *said) for said, group in alike)
        return _table([kind.capitalize(), "Type", "Meaning"], rows)
    return "\n\n".join(
        f"**{kind.capitalize()}** `{e.annotation or e.name}`. {e.description}"
        for e in section.value
    )


def _signature(public: Any) -> str:
    """Without the annotations, since the tables have the types."""
    if isinstance(public, type) and issubclass(public, Exception | pipeline.Study):
        return ""
    signature = inspect.signature(public)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _python() -> Iterator[str]:
    yield "# Python functions"
    yield "The package `mkoa` makes single runs, and the package `pipeline` makes whole studies."
    for package in (mkoa, pipeline):
        for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name)):
            public = getattr(package, name)
            yield f"## {package.__name__}.{name}"
            if signature := _signature(public):
                yield f"`{package.__name__}.{name}{signature}`"
            docstring = griffe.Docstring(inspect.getdoc(public) or "")
            yield from map(_section, docstring.parse("numpy", warnings=False))


def pages() -> dict[str, str]:
    parts = {"commands": _commands, "keys": _keys, "parameters": _parameters, "python": _python}
    return {f"{name}.md": "\n\n".join([_NOTICE, *page()]) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        (DOCS / file).write_text(text, "utf-8")
