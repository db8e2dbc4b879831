"""What a benchmark suite is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mkoa.problems.problem import Problem


@dataclass(frozen=True)
class Suite:
    title: str
    functions: Sequence[str]
    build: Callable[[str, Any], Problem]  # From a function's name and a dimension.
    dims: Sequence[int] = ()  # Empty if each function has its own.
    default_dim: int | None = None
    zero_below: float = 0.0  # Smaller errors count as 0.
    note: str = ""  # What a reader of any result on this suite must know.
    withdrawn: dict[str, str] = field(default_factory=dict)  # Function: why it is missing.
    packages: Sequence[str] = ()  # Libraries whose version can change the values.
