"""A stored run. Its fields are those of the store's format, so none is ever renamed."""

from typing import Any, Final, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

Status = Literal["ok", "error", "timeout", "crashed", "skipped", "lost"]
# The machine ended the run. That says nothing of the algorithm, so the analysis leaves it out.
LOST: Final = "lost"


class Identity(TypedDict):
    """Everything that decides a run's result, apart from its number."""

    suite: str
    function: str
    dim: int
    algorithm: str
    method: str
    parameters: dict[str, Any]
    budget: dict[str, Any]
    constraints: dict[str, Any]
    seed_base: int
    code: str


class RunFields(TypedDict, total=False):
    """What became of a run."""

    status: Status
    node: str
    version: str
    # Of a run whose status is "ok":
    best: float
    x: list[float]
    feasible: bool
    violation: float
    evaluations: int
    iterations: int
    curve: NDArray[np.void]  # The evaluation, iteration and value of every improvement.
    remarks: dict[str, Any]
    solution: dict[str, Any]  # The values of named variables.
    metrics: dict[str, float]  # The problem's own.
    optimum: float | None  # Only where each run has an instance of its own.
    # Of any other run:
    cause: str
    traceback: str
    # Of a run of users' code, since release 0.2:
    own: bool
    inputs: dict[str, str]  # The hashes of the files that it read and its key does not cover.
    data: str  # One hash of them all.
    anchor: list[str]  # What their names start from.
    variant: str  # Tells apart the results of one key.
    programs: bool  # Whether it started any.
    shared: bool  # Whether other runs used its folder meanwhile.
    scratch: list[str]  # Files that it wrote and then used.
    trial: str  # Since release 0.3: a hash of a short run of its algorithm, or empty.


class RunRecord(Identity, RunFields):
    """A line of the store."""

    run: int
    seed: int
    seconds: float
    finished: float  # Seconds since 1970.
