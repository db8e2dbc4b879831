"""What tells a study's cells apart, in `runs.csv` and in every table."""

from typing import NamedTuple


class CellKey(NamedTuple):
    suite: str
    function: str
    dim: int
    algorithm: str
    budget: str  # As text, such as "500 iterations".


CELL_COLUMNS = list(CellKey._fields)
# The cells that agree in these are compared with each other.
TASK_COLUMNS = [name for name in CELL_COLUMNS if name != "algorithm"]
STALLED = "without improvement"  # Ends the text of a budget that has `stall`.
