"""What to tell the user of a file that cannot be read. Each key is tried before it is suggested."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from pipeline.errors import UserError
from pipeline.outside import account, plausibility
from pipeline.outside.hints import Hints
from pipeline.outside.refusals import Doubt, Mend
from pipeline.support.shell_text import for_shell, quoted

Read = Callable[[Hints], list[pd.DataFrame]]
_FURTHER_KEYS = 2  # So many more may be needed after the one that is suggested.
_GROWING = ("columns", "only", "ignore")  # A mend adds to these.


def _with(hints: Hints, mend: Mend) -> Hints | None:
    """None if that is set already."""
    before = getattr(hints, mend.key)
    value: Any
    if mend.key == "ignore":
        value = list(dict.fromkeys([*before, *mend.value]))
    elif mend.key in _GROWING:
        value = {**mend.value, **before}
    else:
        value = before if hints.is_set(mend.key) else mend.value
    return None if value == before else replace(hints, **{mend.key: value}, notes=[], used=set())


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{_as_text(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{','.join(map(_as_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if re.fullmatch(r"\d+|[A-Za-z]\w*", str(value), re.ASCII) else quoted(value)


def _outcome(hints: Hints, mend: Mend, read: Read, further: int) -> str | None:
    """What the mend leads to; None if that is no plausible reading."""
    if (mended := _with(hints, mend)) is None:
        return None
    try:
        rows = pd.concat(read(mended), ignore_index=True)
    except Doubt as doubt:
        for more in doubt.mends if further else ():
            if outcome := _outcome(mended, more, read, further - 1):
                return f"It needs more in imports.{more.key}. {outcome.replace('That', 'Then it')}"
        return None
    except UserError as error:
        keys = {"dim", "suite"} & {*_unset_keys(str(error), mended)}
        is_open = keys and "is given" in str(error)
        return f"It then needs imports.{min(keys)}." if is_open else None
    if plausibility.is_doubtful(rows, allows_sorted="sorted" in mend.when):
        return None
    samples = account.samples(rows, with_errors=mend.key == "values")
    return f"That reads: {samples[len(samples) // 2]}"


def _unset_keys(text: str, hints: Hints) -> list[str]:
    keys = re.findall(r"imports\.(\w+)", text)
    return [key for key in keys if key in _GROWING or not hints.is_set(key)]


def _tried(doubt: Doubt, hints: Hints, read: Read) -> Iterator[str]:
    for mend in doubt.mends:
        if outcome := _outcome(hints, mend, read, _FURTHER_KEYS):
            value = getattr(_with(hints, mend), mend.key)
            setting = for_shell(f"imports.{mend.key}={_as_text(value)}")
            yield f"  {setting} if {mend.when}.\n    {outcome}"


def advised(error: UserError, hints: Hints, read: Read, is_alone: bool) -> str:
    """The cause, and the keys that help. `is_alone`: no other file would get them too."""
    text = str(error)
    cause, _, advice = text.rpartition("; ")
    if cause and "imports." in advice and not _unset_keys(advice, hints):
        text = cause
    lines = [text.rstrip(".") + "."]
    if isinstance(error, Doubt) and (tried := list(_tried(error, hints, read))):
        lines += ["Set the one that is true:" if tried[1:] else "If this is true, set it:", *tried]
        if not is_alone:
            lines.append("To set it for one file, write compare_with=[{file:NAME,KEY:VALUE},…].")
    return "\n".join(lines)
