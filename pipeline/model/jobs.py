"""A job: the resolved config for one combination of the swept values."""

from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

# A branch of the config whose keys depend on the choice of algorithm or suite.
Node = dict[str, Any]
# Keys of `suite` for a problem in another language. The first go to its `Problem` as they are.
DESCRIPTION_KEYS = (
    *("maximize", "optimum", "integrality", "noisy"),
    *("equality_tolerance", "inequality_tolerance"),
)
SETUP_KEYS = (*DESCRIPTION_KEYS, "bounds", "args", "outputs")

# The other branches, as in conf/config.yaml. A job holds what the user typed, so a value has its
# type only once the plan has checked it.


class SeedNode(TypedDict):
    base: int
    runs: int


class BudgetNode(TypedDict):
    iterations: int | None
    evaluations: int | str | None
    evaluations_per_dim: int | None
    seconds: NotRequired[float | None]
    stall: NotRequired[int | None]
    target_error: float | None


class ConstraintsNode(TypedDict):
    rule: str
    penalty: float


class RayNode(TypedDict):
    enabled: bool | str
    address: str | None
    num_cpus: int | None


class TrialNode(TypedDict):
    enabled: bool
    refuse: bool
    recheck: bool


class MlflowNode(TypedDict):
    enabled: bool
    tracking_uri: str | None
    curve_points: int
    wait: float | None


class AnalysisNode(TypedDict):
    reference: str | None
    order: list[str]
    alpha: float
    official: bool | str
    target: str
    iohprofiler: bool


class FiguresNode(TypedDict):
    functions: list[str] | str | None
    grid: bool | None
    width: str | float | None
    formats: list[str] | None


class TablesNode(TypedDict):
    digits: int | None


class TuneNode(TypedDict):
    suite: str | None
    functions: list[str] | str | None
    dim: int | None
    trials: int
    seed: int
    space: Node


def _no_tuning() -> TuneNode:
    return TuneNode(suite=None, functions=None, dim=None, trials=200, seed=0, space={})


def _whole_trial() -> TrialNode:
    return TrialNode(enabled=True, refuse=True, recheck=True)


def _no_figures() -> FiguresNode:
    return FiguresNode(functions=None, grid=None, width=None, formats=None)


@dataclass(frozen=True, kw_only=True)
class Job:
    """Keys that an earlier release's manifest lacks have defaults."""

    algorithm: Node
    # The `algorithm.*` overrides, each of which goes only to the algorithms that have it.
    algorithm_overrides: Node = field(default_factory=dict)
    suite: Node
    seed: SeedNode
    budget: BudgetNode
    time_limit: float | None
    constraints: ConstraintsNode
    name: str | None
    output: str | None
    store: str
    ray: RayNode
    mlflow: MlflowNode
    analysis: AnalysisNode
    compare_with: list[str | Node]
    imports: Node  # `outside/hints.py` has its keys.
    inputs: list[str] = field(default_factory=list)
    run_folders: bool = False
    matlab: str = "auto"
    trial: TrialNode = field(default_factory=_whole_trial)
    labels: dict[str, str] = field(default_factory=dict)
    figures: FiguresNode = field(default_factory=_no_figures)
    tables: TablesNode = field(default_factory=lambda: TablesNode(digits=None))
    tune: TuneNode = field(default_factory=_no_tuning)


def keys_of(node: Node, prefix: str = "") -> Node:
    """The values of a config by their dotted keys."""
    flat: Node = {}
    for key, value in node.items():
        is_branch = isinstance(value, dict) and value
        flat |= keys_of(value, f"{prefix}{key}.") if is_branch else {f"{prefix}{key}": value}
    return flat
