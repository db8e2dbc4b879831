"""Reads overrides with Hydra's grammar, and also text that it would want quoted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString, ValueType
from hydra.errors import HydraException

from pipeline.errors import UserError
from pipeline.support.shell_text import quoted

MOST_JOBS = 2000
_MASK = re.compile(r"_u([0-9a-f]{6})u_")
# Quoted text, or an item between the marks of lists, dictionaries and sweeps.
_ITEM = re.compile(r"""'[^']*'|"[^"]*"|[^\s,\[\]{}'"](?:\((?:[^()]|\([^()]*\))*\)|[^,\[\]{}])*""")
_PAIR = re.compile(
    r"""(?<=[{,])\s*("[^"]*"|'[^']*'|(?:\([^()]*\)|[^,:{}()\[\]])+?)\s*:\s*"""
    r"""("[^"]*"|'[^']*'|(?:\([^()]*\)|[^,{}()\[\]])*)"""
)


def _masked(text: str) -> str:
    """The grammar knows only ASCII, so other characters pass through it as letters."""
    return "".join(c if c.isascii() else f"_u{ord(c):06x}u_" for c in text)


def _unmasked(value: Any) -> Any:
    match value:
        case QuotedString(text=text) | (str() as text):
            return _MASK.sub(lambda found: chr(int(found[1], 16)), text)
        case list():
            return [_unmasked(item) for item in value]
        case dict():
            return {_unmasked(key): _unmasked(item) for key, item in value.items()}
    return value


def _quoted_item(found: re.Match[str]) -> str:
    item = found[0]
    is_plain = item[0] in "'\"" or re.fullmatch(r"[\w\s/:+.$%*@?|\\-]*", item)
    return item if is_plain else quoted(item.strip())


def _quoted_pair(found: re.Match[str]) -> str:
    """A dictionary's key cannot be quoted, so its marks are masked."""
    key = re.sub(r"\W", lambda mark: f"_u{ord(mark[0]):06x}u_", found[1].strip("'\""))
    return f"{key}:{_ITEM.sub(_quoted_item, found[2])}"


def _parse(text: str, loader: ConfigLoader | None) -> Override:
    key, equals, value = _masked(text).partition("=")
    if not equals and not key.startswith("~"):
        raise UserError(f"{text!r} is not of the form key=value; see mkoa --help")
    attempts = [value]
    # A wrong call, such as range(1,x), is no text. A list's item, such as "a (1).csv", is.
    if not re.match(r"(choice|range|glob|interval|sort|shuffle|tag|int|float|str|bool)\(", value):
        if "{" in value:
            attempts.append(_PAIR.sub(_quoted_pair, value))
        attempts.append(_ITEM.sub(_quoted_item, value))
    for attempt in attempts:
        try:
            parsed = OverridesParser.create(loader).parse_overrides([key + equals + attempt])[0]
        except HydraException:
            continue
        return replace(parsed, key_or_group=_unmasked(parsed.key_or_group), input_line=text)
    raise UserError(
        f"cannot read {text!r}; put double quotes around text with commas or brackets, and single "
        """ones around it all, as in: 'compare_with=["a,b.csv"]'"""
    )


def axis(text: str, loader: ConfigLoader | None = None) -> list[Override]:
    """An override for each value that `text` gives its key."""
    parsed = _parse(text, loader)
    if not parsed.is_sweep_override():
        return [replace(parsed, _value=_unmasked(parsed.value()))]
    if not parsed.is_discrete_sweep():
        raise UserError(f"{text} has infinitely many values; list some, or use range()")
    if parsed.value_type == ValueType.GLOB_CHOICE_SWEEP:
        if loader is None:
            raise UserError(f"this command takes one value for each key, not {text}")
        glob: Any = parsed.value()
        patterns = {name: _unmasked(getattr(glob, name)) for name in ("include", "exclude")}
        parsed = replace(parsed, _value=replace(glob, **patterns))
    swept = islice(parsed.sweep_iterator(), MOST_JOBS + 1)
    single = [replace(parsed, value_type=ValueType.ELEMENT, _value=_unmasked(v)) for v in swept]
    if not single:
        raise UserError(f"{text} gives no value; widen it")
    return single


def values(overrides: Sequence[str]) -> dict[str, Any]:
    """Overrides without sweeps, as a dictionary."""
    found = {}
    for first, *others in map(axis, overrides):
        if others or first.is_delete() or first.package:
            raise UserError(f"this command takes one value for each key, not {first.input_line}")
        found[first.key_or_group] = first.value()
    return found
