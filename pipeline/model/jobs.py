"""A job: the resolved config for one combination of the swept values."""

from dataclasses import dataclass, field
from typing import Any

Node = dict[str, Any]  # A branch of the config, as in conf/config.yaml. The plan checks its values.


@dataclass(frozen=True, kw_only=True)
class Job:
    """Keys that an earlier release's manifest lacks have defaults."""

    algorithm: Node
    # The `algorithm.*` overrides, each of which goes only to the algorithms that have it.
    algorithm_overrides: Node = field(default_factory=dict)
    suite: Node
    seed: Node
    budget: Node
    time_limit: Any
    constraints: Node
    name: Any
    output: Any
    store: Any
    ray: Node
    mlflow: Node
    analysis: Node
    compare_with: Any
    imports: Node
    inputs: Any = field(default_factory=list)
    run_folders: Any = False
    labels: Any = field(default_factory=dict)
    figures: Node = field(
        default_factory=lambda: dict.fromkeys(("functions", "grid", "width", "formats"))
    )


def keys_of(node: Node, prefix: str = "") -> Node:
    """The values of a config by their dotted keys."""
    flat: Node = {}
    for key, value in node.items():
        is_branch = isinstance(value, dict) and value
        flat |= keys_of(value, f"{prefix}{key}.") if is_branch else {f"{prefix}{key}": value}
    return flat
