"""How an author wants a report to look. None of it changes a run, a key or a CSV value."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from mkoa.catalogue import facts_of
from pipeline.model.figure_norms import WIDTHS

PUBLISHED = " (published)"  # Ends the name of an algorithm that has a paper's figures for runs.


@dataclass(frozen=True)
class Figures:
    """Figures of chosen functions, for a paper."""

    functions: Sequence[str] = ()  # Empty for all.
    grid: bool = False
    width: float = WIDTHS["column"]
    formats: Sequence[str] = ("pdf",)


@dataclass(frozen=True)
class Presentation:
    labels: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()
    figures: Figures | None = None
    digits: int | None = None  # Of results in tables.


def stem(name: str) -> str:
    """An algorithm's name without what tells it from its namesakes, as in `mkoa(mu0=0.1)`."""
    return name.partition("(")[0].rstrip() or name


def _spelled(name: str) -> str:
    """An algorithm of a library has a name such as `mealpy_OriginalPSO`."""
    if ":" in name:  # No name of ours has one.
        return name
    facts = facts_of(name) or facts_of(name.replace("_", ":", 1))
    return facts.label if facts else name


def label_of(name: str, labels: Mapping[str, str]) -> str:
    if name in labels:
        label = labels[name].removesuffix(PUBLISHED)
        return label + PUBLISHED if name.endswith(PUBLISHED) else label
    first = stem(name)
    return labels.get(first, _spelled(first)) + name[len(first) :]


def named_by(word: str, shown: Mapping[str, str]) -> list[str]:
    """The algorithms that a name, a label, or the stem of either stands for."""
    exact = [word] if word in shown else [name for name in shown if shown[name] == word]
    return exact or [name for name in shown if word in (stem(name), stem(shown[name]))]


def shown_names(names: Iterable[str], wish: Presentation) -> dict[str, str]:
    """The label of each algorithm, in the order in which to show them."""
    shown = {name: label_of(name, wish.labels) for name in names}
    known = {*shown, *map(stem, shown)}
    unknown = [name for name in wish.labels if name not in known]
    if unknown:
        choices = ", ".join(shown)
        raise ValueError(f"labels: {unknown[0]} is not in this study; choose from {choices}")
    for name, label in shown.items():
        respelled = label != name and not {name, stem(name)} & wish.labels.keys()
        if respelled and [*shown.values()].count(label) > 1:  # Such as gwo beside GWO.m.
            shown[name] = f"{label} (built-in)"
    for name, label in shown.items():
        if len(twins := [other for other in shown if shown[other] == label]) > 1:
            raise ValueError(f"labels: {' and '.join(twins)} would both be {label}; change {name}")
    first = []
    for word in wish.order:
        if not (found := named_by(word, shown)):
            choices = ", ".join(shown)
            raise ValueError(f"analysis.order: {word} is not in this study; choose from {choices}")
        first += found
    return {name: shown[name] for name in [*first, *shown]}


def chosen_functions(words: Sequence[str], functions: Iterable[str], key: str) -> list[str]:
    """The study's spelling of each, given as "F5", "f5" or 5. No words choose all."""
    known = list(dict.fromkeys(functions))
    chosen = []
    for word in words:
        spellings = word.lower(), f"f{word}", f"rc{word}"
        found = [word] if word in known else [f for f in known if f.lower() in spellings]
        if not found:
            raise ValueError(f"{key}: {word} is not in this study; choose from {', '.join(known)}")
        chosen += found
    return list(dict.fromkeys(chosen)) or known
