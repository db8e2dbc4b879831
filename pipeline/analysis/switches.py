"""Which strategies each algorithm of an ablation has."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pipeline.analysis.sweeps import Sweep


class Switches(NamedTuple):
    strategies: Sequence[str]
    variants: Mapping[str, frozenset[str]]  # For each algorithm, the strategies that it has.
    whole: str  # What the variant with all of them is called.


def of_sweep(sweep: Sweep) -> Switches:
    variants = {
        name: frozenset(key for key, on in values.items() if on)
        for name, values in sweep.variants.items()
    }
    return Switches(sweep.parameters, variants, whole="the full version")
