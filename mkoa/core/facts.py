"""What a report says of an algorithm. Each algorithm carries its own."""

from typing import NamedTuple


class Facts(NamedTuple):
    label: str = ""  # As papers spell its name.
    citation: str = ""  # Keys of `references.bib`, with commas between them.
    kind: str = "compiled"  # Of its code, which decides much of its run time.
    is_strong: bool = (
        False  # Whether it is CMA-ES or has won a contest, as reviewers ask of a rival.
    )
