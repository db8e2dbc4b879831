"""The effect of each strategy that an algorithm can switch on."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats, exact, pairwise
from pipeline.analysis.standing import Samples, order_of_runs
from pipeline.analysis.switches import Switches

Pairs = Sequence[tuple[Floats, Floats]]  # For each function, the runs with a strategy and without.
_INTERVAL_LEVEL = 0.05
_VERDICTS = {pairwise.BETTER: "helps", pairwise.SAME: "unclear", pairwise.WORSE: "harms"}


def _normal_test(pairs: Pairs, mean_a12: float) -> tuple[float, float]:
    """As `exact.mean_a12_test`, by normal approximation with tie and continuity corrections."""
    variances, half_steps = [], []
    for having, lacking in pairs:
        m, n = len(having), len(lacking)
        ties = stats.tiecorrect(stats.rankdata(np.concatenate([having, lacking])))
        variances.append(ties * (m + n + 1) / (12 * m * n))
        half_steps.append(0.5 / (m * n))
    standard_error = math.sqrt(sum(variances)) / len(pairs)
    if standard_error == 0:
        return 1.0, 0.0
    continuity = max(half_steps) / len(pairs)
    z = max(0, abs(mean_a12 - 0.5) - continuity) / standard_error
    return 2 * stats.norm.sf(z), stats.norm.isf(_INTERVAL_LEVEL / 2) * standard_error + continuity


def _interval(mean_a12: float, reach: float) -> tuple[float, float]:
    """Every A with |mean_a12 − A| ≤ reach √(4 A (1 − A)), as in Wilson's interval of a share.

    `reach` is how far chance alone goes from ½. So the interval holds ½ unless the test rejects.
    """
    k = 4 * reach**2
    centre = (mean_a12 + k / 2) / (1 + k)
    half_width = math.sqrt(k * mean_a12 * (1 - mean_a12) + k**2 / 4) / (1 + k)
    return round(centre - half_width, 12), round(centre + half_width, 12)


def effect(pairs: Pairs) -> tuple[float, float, float, float]:
    """The mean A12 over the functions, its 95% interval, and the p-value against no effect."""
    mean_a12 = math.fsum(pairwise.a12(*pair) for pair in pairs) / len(pairs)
    if all(min(map(len, pair)) < 2 for pair in pairs):
        return mean_a12, math.nan, math.nan, math.nan
    if all(exact.is_small(*pair) for pair in pairs):
        p, reach = exact.mean_a12_test(pairs, _INTERVAL_LEVEL)
    else:
        p, reach = _normal_test(pairs, mean_a12)
    return mean_a12, *_interval(mean_a12, reach), p


def _pairs(samples: Samples, having: str, lacking: str) -> Pairs:
    pairs = []
    for (function, algorithm), sample in samples.items():
        if algorithm == having and (function, lacking) in samples:
            with_it, without = order_of_runs([sample, samples[function, lacking]])
            pairs.append((with_it, without))
    return pairs


def _effects(samples: Samples, switches: Switches) -> Iterator[tuple[Any, ...]]:
    names = {strategies: name for name, strategies in switches.variants.items()}
    for strategy in switches.strategies:
        rest = frozenset(switches.strategies) - {strategy}
        contexts = {frozenset(): "alone", rest: f"within {switches.whole}"}
        for others, context in contexts.items():
            having, lacking = names.get(others | {strategy}, ""), names.get(others, "")
            if pairs := _pairs(samples, having, lacking):
                yield strategy, context, having, lacking, *effect(pairs)


def effects(samples: Samples, families: Sequence[Switches], alpha: float) -> pd.DataFrame:
    """For each strategy, alone and with the rest: the chance that a run with it is the better."""
    rows = [row for switches in families for row in _effects(samples, switches)]
    columns = ["strategy", "context", "having", "lacking", "a12", "low", "high", "p"]
    tests = pd.DataFrame(rows, columns=columns).astype({"p": float})
    tests = pairwise.judged(tests, tests.a12 > 0.5, alpha)
    return tests.replace({"verdict": _VERDICTS, "verdict_holm": _VERDICTS})
