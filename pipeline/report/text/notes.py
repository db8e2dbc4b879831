"""The notes on how the algorithms ran, as the report shows them."""

import re
from collections.abc import Iterable, Mapping

from pipeline.model.presentation import stem


def labelled(notes: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    """A note has its algorithm's name at or near the start. Variants share one of each kind."""
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    pattern = re.compile(rf"(In \S+ runs |In a trial, |All runs of |)({names})( .*)", re.DOTALL)
    kinds: dict[object, list[tuple[str, str, str]]] = {}
    for note in notes:
        if found := pattern.fullmatch(note):
            start, name, rest = found.groups()
            kind = stem(name), re.sub(r"\d[\d,.]*", "", start + rest)
            kinds.setdefault(kind, []).append((start, labels[name], rest))
        else:
            kinds[note] = [(note, "", "")]
    return [_for_all(alike) for alike in kinds.values()]


def _for_all(alike: list[tuple[str, str, str]]) -> str:
    first, *others = alike
    if not others:
        return "".join(first)
    is_same = all((start, rest) == (first[0], first[2]) for start, _, rest in others)
    whom = "one other variant" if len(others) == 1 else f"{len(others)} other variants"
    return f"{''.join(first)} The same holds for {whom}{'' if is_same else ', with other numbers'}."
