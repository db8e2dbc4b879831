"""What a benchmark suite is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mkoa.problems.problem import Problem


@dataclass(frozen=True)
class Suite:
    title: str
    functions: Sequence[str]
    build: Callable[..., Problem]  # From a function's name, a dimension, and any instance.
    dims: Sequence[int] = ()  # Empty if each function has its own.
    default_dim: int | None = None
    zero_below: float = 0.0  # Smaller errors count as 0.
    note: str = ""  # What a reader of any table on this suite must know.
    withdrawn: dict[str, str] = field(default_factory=dict)  # Function: why it is missing.
    packages: Sequence[str] = ()  # Libraries whose version can change the values.
    extras: Sequence[str] = ()  # Functions that a study has only if it names them.
    fixed: Sequence[str] = ()  # Functions that have their own dimension, in spite of `dims`.
    gaps: dict[tuple[str, int], str] = field(default_factory=dict)  # Function, dim: why not.
    cautions: Sequence[str] = ()  # For the author of a study.
    centred: Sequence[str] = ()  # Functions that reward a pull to the centre of the box.
    centre_note: str = ""  # How they do, unless the optimum lies just there.
    remarks: dict[str, str] = field(default_factory=dict)  # Cautions about one function.
    has_instances: bool = False  # Whether each run has a problem, and an optimum, of its own.
    has_designs: bool = False  # Whether a point is a design, which a report shows.
    citation: str = ""  # Keys of `references.bib`, with commas between them.
    families: dict[str, int] = field(default_factory=dict)  # How many functions each has, in order.

    @property
    def choices(self) -> list[str]:
        return [*self.functions, *self.extras]

    def takes_dim(self, function: str) -> bool:
        return bool(self.dims) and function not in self.fixed

    def family_by_function(self) -> dict[str, str]:
        if not self.families:
            return {}
        families = [family for family, size in self.families.items() for _ in range(size)]
        return dict(zip(self.functions, families, strict=True))
