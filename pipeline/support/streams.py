"""Output in an encoding that lacks some of our signs, as that of a pipe on Windows does."""

import codecs
import sys

_PLAIN = {
    "−": "-",
    "–": "-",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "χ": "chi",
    "²": "2",
}
_HANDLER = "mkoa.plain"


def _plain(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


def never_fail_to_print() -> None:
    codecs.register_error(_HANDLER, _plain)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
