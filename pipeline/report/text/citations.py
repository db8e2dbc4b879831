"""References. In a text, `cite` leaves a mark that becomes a citation in LaTeX, or nothing."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pipeline.report.formats.latex import escape
from pipeline.report.user_files import OWN_REFERENCES

_FILE = Path(__file__).with_name("references.bib")
_MARK = re.compile("\ue000([A-Za-z0-9_:.+,-]+)\ue001")
_KEY = re.compile(r"^\s*@\w+\s*[{(]\s*([A-Za-z0-9_:.+-]+)\s*,", re.MULTILINE)
_METHODS = {
    "mkoa": "qian2025mkoa",
    "koa": "abdelbasset2023koa",
    "hho": "heidari2019hho",
    "dbo": "xue2023dbo",
    "woa": "mirjalili2016woa",
    "gwo": "mirjalili2014gwo",
    "ssa": "xue2020ssa",
    "gto": "sadeeq2022gto",
    "vppso": "shami2023vppso",
    "de": "storn1997de",
    "jade": "zhang2009jade",
    "shade": "tanabe2013shade",
    "lshade": "tanabe2014lshade",
    "jso": "brest2017jso",
    "lsrtde": "stanovov2024lsrtde",
    "pso": "kennedy1995pso,shi1998pso",
    "sca": "mirjalili2016sca",
    "sogwo": "dhargupta2020sogwo",
    "ejaya": "zhang2021ejaya",
    "cmaes": "auger2005cmaes",
    "scipy_de": "storn1997de,virtanen2020scipy",
    "dual_annealing": "xiang1997annealing,virtanen2020scipy",
    "mealpy": "thieu2023mealpy",
    "minion": "minion",
}
_SUITES = {
    "cec2014": "liang2013cec2014",
    "cec2017": "awad2016cec2017",
    "cec2019": "price2018cec2019",
    "cec2019_paper": "price2018cec2019,qian2025mkoa",
    "cec2020": "yue2019cec2020",
    "cec2020_rw": "kumar2020realworld",
    "cec2022": "kumar2021cec2022",
    "engineering": "coello2002constraints,qian2025mkoa",
    "classic23": "yao1999classic",
    "classic": "kudela2022bias",
    "classic_moved": "kudela2022bias",
    "bbob": "hansen2009bbob,denobel2024ioh",
    "opfunu": "thieu2024opfunu",
}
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
    if re.fullmatch(r"koa\d+", name := method.lower().partition(":")[0]):
        return cite(f"{_METHODS['koa']},{_METHODS['mkoa']}")
    return cite(_METHODS.get(name, ""))


def of_user(names: Iterable[str], own_references: str) -> str:
    """For the user's entry whose key is one of an algorithm's `names`, in any case."""
    wanted = {name.lower() for name in names}
    return cite(",".join(key for key in _KEY.findall(own_references) if key.lower() in wanted))


def of_suite(suite: str) -> str:
    return cite(_SUITES.get(suite, ""))


def plain(text: str) -> str:
    return _MARK.sub("", text)


def as_latex(paragraphs: Iterable[str], uncited: Sequence[str]) -> str:
    lines = ["% Needs references.bib. methods_alone.tex typesets it."]
    lines += [
        f"% To cite {escape(name)}, add an entry with that key to {OWN_REFERENCES}."
        for name in uncited
    ]
    for paragraph in paragraphs:
        first, *rest = _MARK.split(paragraph)
        pairs = zip(rest[::2], rest[1::2], strict=True)
        cited = (
            f"~\\cite{{{keys}}}{' ' * text.startswith(' ')}{escape(text)}" for keys, text in pairs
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
