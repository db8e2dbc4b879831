"""How an algorithm was tuned. The manifest keeps this, so that later commands need no tuner."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mkoa.core.space import Range, Space
from pipeline.model.cell_key import CellKey
from pipeline.model.cells import Cell

Values = dict[str, Any]  # Of the tuned parameters. Empty for the defaults.
BATCH = 8  # Trials that are asked for together, whatever the number of cores.
RANDOM_TRIALS = 16  # The sampler learns only after so many.
DEFAULT_RUNS = 5  # On each function. They give its scale.
FINALISTS, FINAL_RUNS = 8, 10


class Scored(NamedTuple):
    values: Values
    score: float  # Lower is better, and 0 is as good as the defaults.


@dataclass(frozen=True)
class Tuned:
    algorithm: str  # As in runs.csv.
    tested: list[CellKey]  # The cells that get the chosen values.
    suite: str  # On which it was tuned.
    functions: list[str]
    dim: int | None
    seed: int
    space: Space
    parameters: dict[str, Any]  # All of them, before tuning.
    defaults: Values  # With a population that follows the dimension as a number.
    trials: list[Scored]
    finalists: list[Scored]  # On fresh seeds.
    chosen: Values

    @classmethod
    def from_json(cls, plain: dict[str, Any]) -> "Tuned":
        parts = {
            "tested": [CellKey(*key) for key in plain["tested"]],
            "space": {name: Range(*values) for name, values in plain["space"].items()},
            **{name: [Scored(*trial) for trial in plain[name]] for name in ("trials", "finalists")},
        }
        return cls(**plain | parts)


def with_parameters(cell: Cell, parameters: dict[str, Any], **more: Any) -> Cell:
    return replace(cell, algorithm=replace(cell.algorithm, parameters=parameters), **more)


def at_defaults(cells: list[Cell], tunings: list[Tuned]) -> list[Cell]:
    """The cells as they would be without tuning."""
    before = {key: tuned.parameters for tuned in tunings for key in tuned.tested}
    return [with_parameters(c, before.get(c.cell_key, c.algorithm.parameters)) for c in cells]
