"""`keys`: what each key of a study means."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from pipeline.commands import parser_of
from pipeline.errors import UserError
from pipeline.planning import configs, keys

_WIDTH = 100


def _show(key: keys.Key, choices: dict[str, list[str]]) -> None:
    print(f"{key.name}={key.default}" if key.default else key.name)
    paragraphs = [key.meaning]
    if key.name in choices:
        paragraphs.append(f"Choices: {', '.join(choices[key.name])}")
    for text in paragraphs:
        print(textwrap.indent(textwrap.fill(text, _WIDTH - 4), "    "))


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("keys")
    parser.add_argument("word", nargs="?", default="", help="show the keys that contain this word")
    parser.add_argument("--config-dir", type=Path, help="a folder with configs of your own")
    options = parser.parse_args(arguments)
    every = [key for topic in keys.by_topic().values() for key in topic]
    wanted = [key for key in every if options.word.lower() in key.name]
    wanted = wanted or [key for key in every if options.word.lower() in key.meaning.lower()]
    if not wanted:
        raise UserError(f"no key mentions {options.word!r}; `mkoa keys` lists them all")
    choices = configs.choices(options.config_dir)
    for key in wanted:
        _show(key, choices)
    return 0
