"""The findings in plain sentences, for the page and for the terminal."""

import math
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from mkoa.core.optimum import beats_optimum
from pipeline.analysis import summaries
from pipeline.analysis.anytime import Course
from pipeline.analysis.comparisons import GOOD, Comparison
from pipeline.analysis.findings import Findings
from pipeline.analysis.published import are_published
from pipeline.model.records import LOST
from pipeline.report.results import Results
from pipeline.support.shell_text import plural


def listed(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def p_text(p: float, alpha: float) -> str:
    """With two digits, or with as many as keep it on its side of the level."""
    texts = (f"{p:.{digits}g}" for digits in range(2, 18))
    return next(text for text in texts if (float(text) < alpha) == (p < alpha))


def overall_p(found: Findings) -> str:
    ranking = found.ranking
    name = "Friedman" if len(ranking.ranks) > 2 else "sign test"
    test = f"{name} p = {p_text(ranking.p, found.alpha)}"
    if ranking.shuffled_p >= found.alpha:
        return f"{test} by approximation, but {ranking.shuffled_p:.2g} by permutation"
    return test


def target_rule(found: Findings) -> str:
    """Empty if no target error changes the order of runs."""
    if found.cells.target.isna().all():
        return ""
    rule = (
        "Runs that reached the target error were ordered by their evaluations, ahead of all others,"
        " and algorithms that reached it by their expected running time."
    )
    if found.is_race:
        return rule
    return (
        f"{rule} But not all algorithms had the same target and known evaluations. Between those, "
        "all errors below the largest target were tied."
    )


def _leader(found: Findings) -> Iterator[str]:
    ranking, names = found.ranking, found.comparison.algorithms
    ranks, pairs = ranking.ranks["mean"], ranking.pairs
    if not found.cells.good.any():
        yield "No run ended with a feasible, finite result, so there is no winner."
    elif len(names) == 1:
        yield f"Only {names[0]} was run, so there is nothing to compare it with."
    elif ranking.functions == 0:
        yield "No function has results from every algorithm, so there is no ranking."
    else:
        first = list(ranks.index[ranks == ranks.iloc[0]])
        verb = "ranks first" if len(first) == 1 else "tie for first"
        over = plural(ranking.functions, "function")
        yield (
            f"{listed(first)} {verb} of {len(names)}, with a mean rank of {ranks.iloc[0]:.2f} over"
            f" {over}."
        )
        rivals = pairs["second"][(pairs["first"] == first[0]) & ~pairs.separated]
        test = overall_p(found)
        if math.isnan(ranking.p):
            yield "With one function, a test across functions is not applicable."
        elif not ranking.differ:
            yield (
                f"The differences in rank could be chance ({test}), so no overall winner is shown."
            )
        elif len(names) == 2:
            yield f"Its lead is significant ({test})."
        elif len(rivals):
            yield (
                f"The algorithms do differ ({test}), but Nemenyi's test does not separate "
                f"{first[0]} from {listed(rivals)}."
            )
        else:
            yield (
                f"Its lead over every other algorithm is significant ({test}, then Nemenyi's test)."
            )


def _head_to_head(found: Findings) -> Iterator[str]:
    others = [name for name in found.ranking.ranks.index if name != found.reference]
    tested = [name for name in others if sum(found.counts(name, holm=True))]
    if tested:
        stated = {*found.cells.algorithm[found.cells.published]} & {tested[0], found.reference}
        test = "Welch" if stated else "rank-sum"
        better, same, worse = found.counts(tested[0], holm=True)
        yield (
            f"Against {tested[0]}{', its best-ranked rival' if len(others) > 1 else ''},"
            f" {found.reference} is better on {plural(better, 'function')}, worse on {worse} and"
            f" not measurably different on {same} ({test} tests with Holm's correction)."
        )
    elif others:
        yield (
            "Rank-sum tests are not applicable: they need two runs of each algorithm on a function."
        )


def equal_cost(found: Findings, results: Results) -> Iterator[str]:
    allowed = found.evaluations.allowed.dropna()
    if len(allowed) and not summaries.is_unfair(found.evaluations):
        everyone = len(allowed) == len(found.evaluations)
        who = "Each algorithm" if everyone else f"Each of {listed(allowed.index)}"
        who = allowed.index[0] if len(allowed) == 1 else who
        about = "" if allowed.nunique() == 1 else "about "
        budgets = {cell.budget.evaluations for cell in results.cells_in(found.comparison)}
        mean = ", on average over the functions" if len(budgets) > 1 else ""
        yield f"{who} had {about}{allowed.mean():,.0f} evaluations per run{mean}."


def answer(found: Findings) -> list[str]:
    return [*_leader(found), *_head_to_head(found)]


def _tally(runs: pd.DataFrame) -> str:
    return listed(
        f"{name} {number}" for name, number in runs.algorithm.value_counts(sort=False).items()
    )


def lost_runs(runs: pd.DataFrame) -> Iterator[str]:
    if len(lost := runs[runs.status == LOST]):
        yield (
            f"The machine ended {plural(len(lost), 'run')} ({_tally(lost)}). They are left out of"
            f" all tables and tests. The commonest cause: {lost.cause.mode().iloc[0]}"
        )


def _cautions(comparison: Comparison) -> Iterator[str]:
    """What a reader must know of the suite."""
    facts = comparison.facts
    yield from filter(
        None, [facts.note, *facts.cautions, *map(facts.remarks.get, comparison.functions)]
    )
    for (function, dim), why in facts.gaps.items():
        if dim == comparison.dim:
            yield f"There is no {function} at D = {dim}, since {why}."


def noise_rule(noisy: Mapping[str, int]) -> str:
    """`noisy` has the number of fresh evaluations of each noisy function."""
    counts = " or ".join(map(str, sorted(set(noisy.values()))))
    return (
        f"On a noisy function ({', '.join(noisy)}), a run's result is the mean of {counts} "
        "fresh evaluations at its best point, which are outside the budget."
    )


def caveats(found: Findings, reference: str | None, noisy: Mapping[str, int] = {}) -> Iterator[str]:
    runs, cells = found.comparison.runs, found.cells
    yield from _cautions(found.comparison)
    if noisy:
        yield f"{noise_rule(noisy)} The curves show the luckiest draw, and are not in the ECDF."
    if rule := target_rule(found):
        yield rule
    if len(failed := runs[runs.status != "ok"]):
        yield (
            f"{plural(len(failed), 'run')} failed ({_tally(failed)}). They rank last in every test,"
            f" and are counted in the tables. The commonest cause: {failed.cause.mode().iloc[0]}"
        )
    if len(infeasible := runs[(runs.status == "ok") & ~runs.feasible]):
        yield (
            f"{plural(len(infeasible), 'run')} found no feasible point with a finite value "
            f"({_tally(infeasible)}). They rank below every feasible run."
        )
    beyond = (runs.tier == GOOD) & beats_optimum(runs.best, runs.error) & ~runs.function.isin(noisy)
    if beyond.any():
        yield (
            f"{plural(beyond.sum(), 'run')} did better than the declared optimum of "
            f"{listed(runs.function[beyond].unique())}. Check that optimum and the problem."
        )
    if (fewest := cells.runs.min()) != cells.runs.max():
        yield f"The numbers of runs are unequal: from {fewest} to {cells.runs.max()}."
    if 0 < found.ranking.functions < len(found.comparison.functions):
        yield (
            f"The ranking uses only the {plural(found.ranking.functions, 'function')} that all have"
            " results on."
        )
    if reference not in (None, found.reference):
        yield f"{reference} has no runs here, so the reference is {found.reference}."


def of_imports(found: Findings, courses: Mapping[tuple[str, str], Course]) -> Iterator[str]:
    runs = found.comparison.runs[found.comparison.runs.source != ""]
    stated = are_published(runs)
    if stated.any():
        yield (
            f"For {listed(runs.algorithm[stated].unique())} there are only published figures, and "
            "no runs. Ranks take the means as printed, and Welch's test stands in for the rank-sum "
            "test; it assumes that a mean is normally distributed."
        )
    cells = runs[~stated].drop_duplicates(["function", "algorithm"])
    known = [courses.get(place) for place in zip(cells.function, cells.algorithm, strict=True)]
    if len(lacking := cells.algorithm[[course is None for course in known]].unique()):
        yield (
            f"Runs of {listed(lacking)} were imported without curves, and are not in the "
            "convergence or ECDF figures."
        )
    coarse = [course is not None and not course.pairs for course in known]
    if len(names := cells.algorithm[coarse].unique()) and runs.error.notna().any():
        yield f"The curves of {listed(names)} are known only in part, so they are not in the ECDF."
