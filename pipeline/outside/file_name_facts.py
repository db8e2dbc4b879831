"""What the names of a file, its folders and a sheet say of the results in them."""

import re
from typing import NamedTuple

from pipeline.outside.files import ResultFile
from pipeline.outside.labels import Facts, is_generic, label_of

_PLACES = ("suite", "dim", "function", "run", "curve")
# What mealpy and the contests' rules add to a name.
_ENDINGS = re.compile(r"(?i)[_-](min_ev|cec26_sop)(?=_|$)")
_MEALPY = re.compile(r"(.+)_convergence")


class Origin(NamedTuple):
    facts: Facts
    name: str  # The likeliest name of an algorithm; empty if there is none.
    whole: str  # That, with whatever else stood in the same name.


def of_title(title: str) -> Origin:
    facts, rest = label_of(title)
    if "function" in facts and re.match(r"(?i)f\d+: ", title):
        facts, rest = {"function": title}, ""
    summary = {"summary": True} if re.search(r"(?i)summar|statistic|\bstats?\b", title) else {}
    kept = {key: fact for key, fact in facts.items() if key not in ("step", "evaluation")}
    return Origin(kept | summary, "" if is_generic(rest) else rest, title)


def counts_functions_from_one(file: ResultFile) -> bool:
    """Whether it is named by the rules of 2024 to 2026, under which F2 stands for F3."""
    return bool(_ENDINGS.search(file.path.stem))


def of_file(file: ResultFile) -> Origin:
    """The innermost name that says something counts."""
    *folders, stem = [*file.path.parts[:-1], _ENDINGS.sub("", file.path.stem)]
    of_name = of_title(re.sub(r"(?<=\d_)S(?=\d+$)", "F", stem))  # As in jSOa_D30_S5.
    if (mealpy := _MEALPY.fullmatch(stem)) and folders[-2:-1] == ["convergence"]:
        of_name = Origin({"function": mealpy[1], "curve": True, "kind": "best"}, "", stem)
    elif stem.endswith("_best_fit"):
        name = stem.removesuffix("_best_fit")
        of_name = Origin({"statistic": "best", "kind": "best"}, name, name)
    for outer in map(of_title, reversed(folders)):
        places = {key: value for key, value in outer.facts.items() if key in _PLACES}
        named = of_name if of_name.name or not outer.name else outer
        borrowed = {"borrowed": True} if named is outer else {}
        of_name = Origin(places | of_name.facts | borrowed, named.name, named.whole)
    return of_name
