"""The methods paragraph of a comparison, with marks for its citations."""

import math
from collections.abc import Iterator

from mkoa.problems import SUITES, get_suite
from pipeline.analysis import exact, summaries
from pipeline.analysis.comparisons import GOOD
from pipeline.analysis.findings import Findings
from pipeline.analysis.published import FEW_RUNS
from pipeline.analysis.ties import ROUNDING
from pipeline.model.tunings import FINAL_RUNS, FINALISTS, RANDOM_TRIALS
from pipeline.report.results import Results
from pipeline.report.text import citations
from pipeline.report.text.citations import cite
from pipeline.report.text.narrative import listed, noise_rule, target_rule
from pipeline.support.shell_text import plural


def own_citation(algorithm: str, results: Results) -> str:
    """The user's entry may have the algorithm's label as its key, or its name."""
    spellings = algorithm, results.names.get(algorithm, algorithm)
    return citations.of_user(
        [*spellings, *map(citations.key_for, spellings)], results.own_references
    )


def _design(found: Findings, results: Results) -> Iterator[str]:
    comparison, fewest, most = found.comparison, found.cells.runs.min(), found.cells.runs.max()
    times = plural(most, "independent run")
    times = times if fewest == most else f"{fewest} to {times}"
    dim = f" in {comparison.dim} dimensions" if comparison.dim else ""
    budget = (
        f"a budget of {comparison.budget}"
        if comparison.budget[:1].isdigit()
        else f"an {comparison.budget}"
    )
    names = (
        name + (own_citation(name, results) or citations.of_method(results.methods.get(name, "")))
        for name in comparison.algorithms
    )
    suite = comparison.facts.title
    if comparison.suite in results.suites:
        suite += citations.of_suite(comparison.suite)
    if comparison.suite not in SUITES:
        suite = f"the set {suite}"
    yield (
        f"We compared {listed(names)} on {plural(len(comparison.functions), 'function')} of "
        f"{suite}{dim}, with {times} per algorithm and function and {budget}."
    )
    yield comparison.facts.note
    unknown = summaries.with_unknown_evaluations(comparison.runs)
    if len(used := found.evaluations.used.dropna()):
        spent = listed(f"{value:,.0f} ({name})" for name, value in used.items())
        same = f"{used.iloc[0]:,.0f}"
        is_alike = used.nunique() == 1 and not unknown
        yield f"A run used on average {same if is_alike else spent} evaluations."
    if unknown:
        yield f"We could not check how many evaluations {listed(unknown)} used."


def _tuning(found: Findings, results: Results) -> Iterator[str]:
    if not (tunings := results.tunings_in(found.comparison)):
        return
    first, names = tunings[0], [tuned.algorithm for tuned in tunings]
    untuned = [name for name in found.comparison.algorithms if name not in names]
    who = listed(names) if untuned else "every algorithm"
    is_built_in = first.suite in SUITES
    suite = (
        get_suite(first.suite).title + citations.of_suite(first.suite)
        if is_built_in
        else first.suite
    )
    dim = f" in {first.dim} dimensions" if first.dim else ""
    proposed = "random"
    if len(first.trials) > RANDOM_TRIALS:
        proposed = f"proposed by Optuna's TPE sampler{cite('akiba2019optuna')}"
    yield (
        f"Before the comparison, we tuned {who} with the same effort on "
        f"{plural(len(first.functions), 'function')} of {suite}{dim}, which the comparison does "
        f"not contain. Each had {len(first.trials)} trials, with one run on each function. The "
        f"first trial was the defaults, and the others were {proposed}. "
        "A trial was scored by its results relative to those of the defaults. The best "
        f"{FINALISTS} trials and the defaults were run {FINAL_RUNS} more times, and the best of "
        "these was chosen. Tuning, selection and comparison had separate seeds."
    )
    if untuned:
        yield f"We did not tune {listed(untuned)}."


def _rules(found: Findings, results: Results) -> Iterator[str]:
    if cells := results.cells_in(found.comparison):
        has_imports = (found.comparison.runs.source != "").any()
        whose = "In our own runs, a run's" if has_imports else "A run's"
        yield (
            f"{whose} result is the best point that it evaluated, and no point outside the bounds"
            " was evaluated."
        )
    if noisy := results.noisy_functions(found.comparison):
        yield noise_rule(noisy)
    if targets := [f"{target:g}" for target in sorted(set(found.successes.target))]:
        yield f"A run ended early once its error fell below {' or '.join(targets)}."
    yield target_rule(found)
    rules = dict.fromkeys(
        f"a static penalty of {rule.weight:g} times the sum of the violations"
        if rule.rule == "penalty"
        else "a feasibility-first rule"
        for rule in (cell.handling for cell in cells)
        if rule
    )
    if rules:
        yield (
            f"Constraints were handled by {' or '.join(rules)}, and the best feasible point is"
            " reported."
        )
    if floor := found.comparison.facts.zero_below:
        yield f"Errors below {floor:g} were counted as 0."
    yield f"Results within {ROUNDING:g} of each other, relative to the objective value, were tied."


def _tests(found: Findings) -> Iterator[str]:
    fewest, most = found.cells.runs.min(), found.cells.runs.max()
    stated, count = found.cells.algorithm[found.cells.published].unique(), found.tests.p.count()
    holm = f", with Holm's correction{cite('holm1979')} over all {count:,} tests"
    level = f"at the {found.alpha:g} level{holm if count > 1 else ''}"
    has_rank_sums = found.tests.a12.notna().any()
    if has_rank_sums:
        normal = "normal approximation with tie and continuity corrections"
        form = normal if fewest >= exact.EXACT_BELOW else "exact"
        if fewest < exact.EXACT_BELOW <= most:
            form = f"exact below {exact.EXACT_BELOW} runs, else {normal}"
        rivals = "each other algorithm" + (" that has runs" if found.cells.published.any() else "")
        yield (
            f"On each function, {found.reference} was compared with {rivals} by a"
            f" two-sided Wilcoxon rank-sum test{cite('wilcoxon1945,mann1947')} ({form}) {level};"
            f" effect sizes are Vargha and Delaney's A12{cite('vargha2000')}."
        )
    if len(stated):
        use = "took the place of the rank-sum test there" if has_rank_sums else f"was used {level}"
        yield (
            f"For {listed(stated)} only published means and standard deviations were at hand, so "
            f"Welch's test{cite('welch1947')} {use}. It covered only the difference that rounding "
            "cannot explain."
        )
        if fewest < FEW_RUNS and fewest != most:
            yield (
                f"With under {FEW_RUNS} runs against more, it had the degrees of freedom of the "
                "smaller sample."
            )
    if not math.isnan(found.ranking.p):
        many = f"Friedman's test{cite('friedman1937')} and Nemenyi's post-hoc test"
        test = many if len(found.comparison.algorithms) > 2 else "the exact sign test"
        yield (
            f"Across functions, the ranks of the mean results were compared by {test}"
            f"{cite('demsar2006')}."
        )
    if found.signed_ranks.p.count():
        yield (
            f"The mean results of {found.reference} were also compared with those of each other"
            f" algorithm by Wilcoxon's signed-rank test{cite('wilcoxon1945')}, with Holm's"
            f" correction{cite('holm1979')}."
        )
    if found.effects.p.count():
        yield (
            "The effect of a strategy is the mean A12 over the functions. It was tested by a"
            " rank-sum test within functions, and its interval follows from that test."
        )


def _remarks(found: Findings, results: Results) -> Iterator[str]:
    runs = found.comparison.runs
    if (runs.tier != GOOD).any():
        yield "Infeasible runs were ranked below feasible ones, and failed runs last."
    if len(outside := runs.algorithm[runs.source != ""].unique()):
        yield f"Results of {listed(outside)} were imported from files."
    software = (f"{name} {results.versions[name]}" for name in ("mkoa", "numpy", "numba", "scipy"))
    yield (
        f"Intervals of means are 95% percentile bootstrap intervals{cite('efron1993')} from"
        f" {summaries.RESAMPLES:,} resamples. The software was {listed(software)}."
    )
    if results.interpreter:
        yield f"MATLAB code was run in {results.interpreter}."


def paragraph(found: Findings, results: Results) -> str:
    setting = _design(found, results), _tuning(found, results), _rules(found, results)
    parts = *setting, _tests(found), _remarks(found, results)
    return " ".join(sentence for part in parts for sentence in part if sentence)
