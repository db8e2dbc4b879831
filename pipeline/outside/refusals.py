"""The ways in which a file can fail to be read."""

from typing import Any, NamedTuple

from pipeline.errors import UserError


class Mend(NamedTuple):
    """A value for a key of `imports`. It is tried before it is suggested."""

    key: str
    value: Any
    when: str = ""  # In which case it is right.


class Doubt(UserError):
    """The file does not say enough, and one of these mends may."""

    def __init__(self, cause: str, *mends: Mend) -> None:
        super().__init__(cause)
        self.mends = mends


class NothingThere(Doubt):
    """A file or sheet holds nothing that looks like results. Beside others, it is left out."""


class Implausible(UserError):
    """The file can be read, but what comes out cannot be results."""


def layouts(*names: str) -> list[Mend]:
    pairs = (name.split("_by_") for name in names)
    return [
        Mend("layout", name, f"the rows are {rows} and the columns {columns}")
        for name, (rows, columns) in zip(names, pairs, strict=True)
    ]
