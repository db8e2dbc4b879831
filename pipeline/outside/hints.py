"""What the user says of outside files, for all in `imports` or for one in `compare_with`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from itertools import permutations
from pathlib import Path
from typing import Any

from mkoa import limits
from pipeline.errors import UserError, checking
from pipeline.outside.labels import DECLARABLE
from pipeline.planning.settings import listed_paths, listed_words

AXES = ("runs", "functions", "algorithms", "checkpoints")
_CHOICES = {
    "values": ("error", "best"),
    "numbering": ("official", "consecutive"),
    "decimal": ("point", "comma"),
    "order": ("function_dim", "dim_function"),
    "layout": tuple("_by_".join(pair) for pair in permutations(AXES, 2)),
}
_COUNTS = {"dim": limits.DIMENSION, "runs": limits.TOTAL_RUNS, "evaluations": limits.BUDGET}


@dataclass
class Hints:
    """The keys of `imports`, and a place to note what was assumed or left out."""

    suite: str | None = None
    dim: int | None = None
    values: str | None = None
    numbering: str | None = None
    decimal: str | None = None
    order: str | None = None
    encoding: str | None = None
    maximize: bool | None = None
    layout: str | None = None
    runs: int | None = None
    evaluations: int | None = None
    algorithm: Sequence[str] = ()
    functions: Sequence[str] = ()
    sheet: Sequence[str] = ()
    ignore: Sequence[str] = ()
    columns: Mapping[str, Any] = field(default_factory=dict)
    only: Mapping[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    used: set[tuple[str, str]] = field(default_factory=set)  # Of the keys that name something.

    @property
    def axes(self) -> tuple[str, str]:
        """What the rows and the columns are, if the user says."""
        rows, _, columns = (self.layout or "").partition("_by_")
        return rows, columns

    def is_set(self, key: str) -> bool:
        return getattr(self, key, None) not in (None, [], (), {})

    def names(self, key: str, *texts: str) -> bool:
        """Whether `ignore` or `sheet` names one of these."""
        words = getattr(self, key)
        found = {w for w in words for t in texts if w == t or fnmatchcase(t.lower(), w.lower())}
        self.used |= {(key, word) for word in found}
        return bool(found)


def check_all_used(all_hints: Sequence[Hints]) -> None:
    """A name that no file has is most likely misspelt."""
    used = {pair for hints in all_hints for pair in hints.used}
    for hints in all_hints:
        named = {key: getattr(hints, key) for key in ("sheet", "ignore", "only")}
        for key, words in (named | {"columns": hints.columns.values()}).items():
            unused = [word for word in words if (key, str(word)) not in used]
            if unused:
                raise UserError(f"imports.{key} names {unused[0]}, which no file has; correct it")


def _mapping(key: str, value: Any, example: str) -> dict[str, Any]:
    pairs = {} if value is None else value
    if not isinstance(pairs, dict) or not all(
        isinstance(v, str | int | float) for v in pairs.values()
    ):
        raise UserError(
            f"imports.{key} takes pairs, as in 'imports.{key}={example}', not {value!r}"
        )
    return {str(name): value for name, value in pairs.items()}


def read_hints(node: Mapping[str, Any]) -> Hints:
    keys = [hint.name for hint in fields(Hints) if hint.name not in ("notes", "used")]
    unknown = [key for key in node if key not in keys]
    if unknown:
        known = ", ".join(keys)
        raise UserError(f"compare_with: unknown key {unknown[0]!r}; choose from file, {known}")
    given: dict[str, Any] = {key: node.get(key) for key in keys}
    for key, choices in _CHOICES.items():
        if given[key] not in (None, *choices):
            raise UserError(f"imports.{key} must be {' or '.join(choices)}, not {given[key]!r}")
    if not isinstance(given["maximize"], bool | None):
        raise UserError(f"imports.maximize must be true or false, not {given['maximize']!r}")
    with checking():
        for key in (key for key in _COUNTS if given[key] is not None):
            given[key] = limits.count(f"imports.{key}", given[key], _COUNTS[key])
        for key in ("algorithm", "functions", "sheet", "ignore"):
            given[key] = listed_words(f"imports.{key}", given[key])
    given["suite"] = None if given["suite"] is None else str(given["suite"])
    given["only"] = _mapping("only", given["only"], "{Indicator:Fitness}")
    given["columns"] = _mapping("columns", given["columns"], "{algorithm:Model,error:Err}")
    meaningless = [role for role in given["columns"] if role not in DECLARABLE]
    if meaningless:
        raise UserError(
            f"imports.columns: {meaningless[0]} means nothing; choose from {', '.join(DECLARABLE)}"
        )
    return Hints(**given)


def entries(compare_with: Any, imports: Mapping[str, Any]) -> Iterator[tuple[Path, Hints]]:
    """Each file or folder, with its settings."""
    read_hints(imports)
    for item in compare_with if isinstance(compare_with, list) else [compare_with]:
        entry = dict(item) if isinstance(item, dict) else {"file": item}
        if "file" not in entry:
            raise UserError("compare_with: settings need a file, as in {file:a.csv,dim:10}")
        for file in listed_paths("compare_with", entry.pop("file")):
            yield Path(file).expanduser(), read_hints({**imports, **entry})
