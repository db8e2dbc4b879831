"""Everything that is worked out from the final results of one comparison."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pipeline.analysis import ablation, pairwise, sensitivity, standing, summaries
from pipeline.analysis.comparisons import Comparison
from pipeline.analysis.ranking import Ranking, friedman
from pipeline.analysis.sweeps import Sweep


@dataclass(frozen=True)
class Findings:
    comparison: Comparison
    reference: str
    alpha: float
    cells: pd.DataFrame
    tests: pd.DataFrame
    ranking: Ranking
    evaluations: pd.DataFrame
    effects: pd.DataFrame
    signed_ranks: pd.DataFrame
    sensitivities: list[sensitivity.Sensitivity]
    successes: pd.DataFrame
    is_race: bool  # Whether all runs that reached a target are ordered by their evaluations.

    def counts(self, algorithm: str, holm: bool) -> list[int]:
        """On how many functions the reference is better than, the same as and worse than it."""
        verdicts = self.tests["verdict_holm" if holm else "verdict"][
            self.tests.algorithm == algorithm
        ]
        kinds = pairwise.BETTER, pairwise.SAME, pairwise.WORSE
        return [int((verdicts == kind).sum()) for kind in kinds]

    def tally(self, algorithm: str, holm: bool) -> str:
        return " / ".join(map(str, self.counts(algorithm, holm)))


def _floor_decides(samples: standing.Samples, floor: float) -> standing.Samples:
    """A contest stops runs where errors count as 0, and by its rules they then tie."""
    return {
        cell: standing.without_target(sample) if sample.target <= floor else sample
        for cell, sample in samples.items()
    }


def _is_race(samples: standing.Samples) -> bool:
    functions = {name for (name, _), sample in samples.items() if not math.isnan(sample.target)}
    rivals = ([samples[cell] for cell in samples if cell[0] == name] for name in functions)
    return all(map(standing.is_race, rivals))


def analyse(
    comparison: Comparison,
    reference: str | None,
    alpha: float,
    switches: Sequence[ablation.Switches] = (),
    sweeps: Sequence[Sweep] = (),
    in_contest: bool = False,
) -> Findings:
    """`reference` falls back to the first algorithm if it has no runs in this comparison."""
    if reference is None or reference not in comparison.algorithms:
        reference = comparison.algorithms[0]
    samples = standing.samples_of(comparison.runs)
    successes = summaries.successes(samples)
    if in_contest:
        samples = _floor_decides(samples, comparison.facts.zero_below)
    cells = summaries.summarise(comparison.runs, samples)
    return Findings(
        comparison,
        reference,
        alpha,
        cells,
        pairwise.rank_sum_tests(samples, cells, reference, alpha),
        friedman(cells, alpha),
        summaries.evaluations_used(comparison.runs),
        ablation.effects(samples, switches, alpha),
        pairwise.signed_rank_tests(samples, reference, alpha),
        list(sensitivity.of_sweeps(cells, sweeps, alpha)),
        successes,
        _is_race(samples),
    )
