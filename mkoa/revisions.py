"""Which results the code gives, however its source is worded or laid out.

A stored run's key holds the revision of each part behind it. `revisions.json` has the fingerprint
of each part's source as shipped, and its first revision. `make revisions` writes that file, and
only when recorded runs show that no result changed, or a correction below says which did. Any
other source, such as an edited checkout, is a revision of its own.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from mkoa.core.fingerprint import digest, fingerprint

TABLE = Path(__file__).with_name("revisions.json")


@dataclass(frozen=True)
class CodePart:
    """Code that decides results: a module, with all of the project's modules that it imports."""

    name: str  # It stays when the module moves.
    module: str


@dataclass(frozen=True)
class Correction:
    """A change of results. The runs that it applies to are computed again."""

    name: str  # Part of those runs' keys, so it never changes.
    part: str
    reason: str
    # Narrows it to one "algorithm", "function" or kind of "budget" (iterations or evaluations).
    only: Mapping[str, str] = field(default_factory=dict)


# Oldest first. Entries are only ever appended.
CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        "fitted epochs",
        "mealpy",
        "under a budget of evaluations, its epochs are now fitted to that budget",
        {"budget": "evaluations"},
    ),
    Correction(
        "seeded sampler",
        "mealpy",
        "its runs did not repeat from their seed",
        {"algorithm": "OriginalPSS"},
    ),
    *(
        Correction(
            "short trials",
            part,
            "under a budget of time, its trial passes could take much more than 2% of that time",
            {"budget": "seconds"},
        )
        for part in (
            "users' functions",
            "six-argument functions",
            "MATLAB algorithms",
            "mealpy",
            "minionpy",
        )
    ),
)


@cache
def _table() -> dict[str, dict[str, str]]:
    return dict(json.loads(TABLE.read_text("utf-8")))


@dataclass(frozen=True)
class Release:
    """Gives the revisions of a release that has made these corrections."""

    corrections: Sequence[Correction] = CORRECTIONS
    as_shipped: bool = False  # Whether to disregard edits of the source.

    def revision(self, part: CodePart, **facts: str) -> str:
        source, shipped = fingerprint(part.module), _table().get(part.name)
        if shipped is None or (source != shipped["source"] and not self.as_shipped):
            return source
        made = [
            correction.name
            for correction in self.corrections
            if correction.part == part.name and correction.only.items() <= facts.items()
        ]
        return digest(shipped["first"], *made) if made else shipped["first"]


CURRENT = Release()
