"""Verdicts depend on the results, and on nothing else."""

import math

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from samples import frame

from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import analyse
from pipeline.analysis.switches import Switches

pytestmark = pytest.mark.slow

quick = settings(max_examples=15, phases=[Phase.generate])
NAMES = "a", "b", "c"
# Neighbours tie by rounding, but the first and the third do not.
NEAR = [1, 1 + 8e-14, 1 + 16e-14]


def one_run(value, kind, evaluations, target):
    if kind == "failed":
        return {"status": "error", "target_error": target}
    feasible = kind == "good"
    row = {"best": value, "error": value, "feasible": feasible, "violation": value * (not feasible)}
    reached = feasible and value < target
    row |= {"reached_target": reached, "evaluations": evaluations if reached else 100}
    return row | {"target_error": target}


@st.composite
def studies(draw):
    """With ties, unequal counts, failed and infeasible runs, missing functions and targets."""
    rng, samples = draw(st.randoms(use_true_random=True)), {}
    shared_target = rng.choice([math.nan, 2.5])
    for shift, name in enumerate(NAMES):
        target = rng.choice([shared_target, 3.5]) if name == "c" else shared_target
        for function in range(rng.choice([5, 7, 7])):
            samples[f"F{function}", name] = [
                one_run(
                    rng.choice(NEAR) * rng.randint(1, 2 + 3 * shift),
                    rng.choices(["good", "infeasible", "failed"], [30, 1, 1])[0],
                    rng.randint(1, 9 + 30 * shift),
                    target,
                )
                for _ in range(rng.choice([1, 4, 9, 12]))
            ]
    return frame(samples)


def verdicts(runs, names=NAMES):
    """Of each kind, by the algorithms' first names."""
    switches = Switches(["x"], {names[0]: frozenset("x"), names[1]: frozenset()}, "all")
    found = analyse(split(runs, {})[0], names[0], 0.05, [switches])
    back = dict(zip(names, NAMES, strict=True))
    pairs = found.ranking.pairs.replace(back)
    pairs["pair"] = [str(sorted(pair)) for pair in zip(pairs["first"], pairs.second, strict=True)]
    tables = {
        "tests": found.tests.replace(back).set_index(["algorithm", "function"]),
        "signed": found.signed_ranks.replace(back).set_index("algorithm"),
        "effects": found.effects.replace(back),
        "ranks": found.cells.replace(back).set_index(["algorithm", "function"])[["rank"]],
        "overall": found.ranking.ranks[["mean"]].rename(back).assign(p=found.ranking.p),
        "pairs": pairs.set_index("pair").drop(columns=["first", "second"]),
    }
    return {name: table.sort_index() for name, table in tables.items()}


def assert_same(first, second):
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], rtol=1e-12, obj=name)


@quick
@given(studies(), st.integers(0, 99))
def test_shuffling_the_rows_changes_nothing(runs, seed):
    shuffled = runs.sample(frac=1, random_state=seed, ignore_index=True)
    assert_same(verdicts(runs), verdicts(shuffled))


@quick
@given(studies(), st.permutations(["z", "mSCA", "MSCA"]))
def test_renaming_the_algorithms_changes_nothing(runs, names):
    renamed = runs.assign(algorithm=runs.algorithm.map(dict(zip(NAMES, names, strict=True))))
    assert_same(verdicts(runs), verdicts(renamed, names))


@quick
@given(studies(), st.booleans())
def test_negating_and_maximising_changes_nothing(runs, optimum_is_known):
    if not optimum_is_known:
        runs = runs.assign(error=math.nan, target_error=math.nan, reached_target=False)
    negated = runs.assign(best=-runs.best, maximize=True)
    assert_same(verdicts(runs), verdicts(negated))
    ours, theirs = (analyse(split(own, {})[0], None, 0.05).cells for own in (runs, negated))
    values = ["best", "worst", "median", "mean"]
    pd.testing.assert_frame_equal(ours[values], -theirs[values])


@quick
@given(studies())
def test_a_third_algorithm_leaves_a_pairs_own_results_alone(runs):
    def of_the_pair(tables):
        corrected = ["p_holm", "verdict_holm"]
        return {
            "tests": tables["tests"].loc["b"].drop(columns=corrected).dropna(subset="a12"),
            "signed": tables["signed"].loc[["b"]].drop(columns=corrected),
            "effects": tables["effects"],
        }

    assert_same(of_the_pair(verdicts(runs)), of_the_pair(verdicts(runs[runs.algorithm != "c"])))
