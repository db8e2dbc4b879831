"""References. In a text, `cite` leaves a mark that becomes a citation in LaTeX, or nothing."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from mkoa.catalogue import facts_of
from mkoa.problems import SUITES, get_suite
from pipeline.model.presentation import stem
from pipeline.report.formats.latex import escape
from pipeline.report.user_files import OWN_REFERENCES

_FILE = Path(__file__).with_name("references.bib")
_MARK = re.compile("\ue000([A-Za-z0-9_:.+,-]+)\ue001")
_KEY = re.compile(r"^\s*@\w+\s*[{(]\s*([A-Za-z0-9_:.+-]+)\s*,", re.MULTILINE)
ALONE = r"""\documentclass{article}
\begin{document}
\input{methods}
\bibliographystyle{plain}
\bibliography{references}
\end{document}
"""


def cite(keys: str) -> str:
    return f"\ue000{keys}\ue001" if keys else ""


def of_method(method: str) -> str:
    """For a built-in algorithm, or the library of one."""
    facts = facts_of(method.lower())
    return cite(facts.citation if facts else "")


def key_for(name: str) -> str:
    """BibTeX takes no spaces, commas or braces in a key."""
    return re.sub(r"[\s,{}%#~\\\"]", "", stem(name))


def of_user(names: Iterable[str], own_references: str) -> str:
    """For the user's entry whose key is one of an algorithm's `names`, in any case."""
    wanted = {name.lower() for name in names}
    return cite(",".join(key for key in _KEY.findall(own_references) if key.lower() in wanted))


def of_suite(suite: str) -> str:
    return cite(get_suite(suite).citation if suite in SUITES else "")


def plain(text: str) -> str:
    return _MARK.sub("", text)


def as_latex(paragraphs: Iterable[str], uncited: Sequence[str]) -> str:
    lines = ["% Needs references.bib. methods_alone.tex typesets it."]
    lines += [
        f"% To cite {escape(name)}, add an entry with the key {key_for(name)} to {OWN_REFERENCES}."
        for name in uncited
    ]
    for paragraph in paragraphs:
        first, *rest = _MARK.split(paragraph)
        pairs = zip(rest[::2], rest[1::2], strict=True)
        cited = (
            f"~\\cite{{{keys}}}{' ' if text.startswith(' ') else ''}{escape(text)}"
            for keys, text in pairs
        )
        lines += ["", escape(first) + "".join(cited)]
    return "\n".join([*lines, ""])


def bibliography(paragraphs: Iterable[str], own_references: str) -> bytes:
    """Our entries that the paragraphs cite, and then all of the user's."""
    keys = {key for text in paragraphs for keys in _MARK.findall(text) for key in keys.split(",")}
    keys -= set(_KEY.findall(own_references))
    entries = _FILE.read_text("utf-8").strip().split("\n\n")
    cited = (f"{entry}\n" for entry in entries if _KEY.findall(entry)[0] in keys)
    heading = f"% Every report writes this file anew. Put your own entries into {OWN_REFERENCES}.\n"
    return "\n".join([heading, *cited, own_references]).encode(errors="surrogateescape")
