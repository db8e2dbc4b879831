"""The tables of a study. Each states the evaluations that its algorithms used."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pipeline.analysis import pairwise
from pipeline.analysis.anytime import Ecdf
from pipeline.analysis.best import best_cells, best_runs
from pipeline.analysis.centre_bias import BIASED_ABOVE, FLOOR
from pipeline.analysis.comparisons import FAILED, GOOD
from pipeline.analysis.findings import Findings
from pipeline.report.tables.table import (
    EVALUATIONS_OF,
    Number,
    Phrase,
    Table,
    TableValue,
    count,
    result,
)
from pipeline.report.text.narrative import listed, overall_p
from pipeline.support.shell_text import plural

SIGNS = {pairwise.BETTER: "+", pairwise.SAME: "=", pairwise.WORSE: "−"}
_PUBLISHED = dict.fromkeys(
    ("ranking", "ranksum", "ranksum_holm", "details", "comparison"),
    "Published means get Welch's test instead, which allows for their rounding.",
) | dict.fromkeys(("summary", "errors"), "Published figures are a paper's own, and not from runs.")
_OF_VALUES = ("summary", "comparison")  # Tables that can show objective values.
LARGEST_DESIGN = 30  # Variables. Larger ones are shown as solutions.
_DESIGNS = {"designs": range(21), "large_designs": range(21, LARGEST_DESIGN + 1)}


def used(found: Findings, algorithm: str) -> Number:
    return count(found.evaluations.used[algorithm])


def verdict_of(found: Findings, verdict: str) -> str:
    """It stands in the other algorithm's row or column, so it must say whom it is about."""
    if verdict in (pairwise.BETTER, pairwise.WORSE):
        return Phrase(f"{found.reference} is {verdict}", verdict)
    return verdict


def _direction(found: Findings) -> str:
    """Empty if all functions are minimised."""
    runs = found.comparison.runs
    maximised = list(runs.function[runs.maximize.astype(bool)].unique())
    if len(maximised) == runs.function.nunique():
        return "A larger objective value is better."
    return f"On {listed(maximised)}, a larger objective value is better." if maximised else ""


def titled(found: Findings, name: str, title: str, caption: str, *rest: Any, **more: Any) -> Table:
    stated = _PUBLISHED.get(name, "") if found.cells.published.any() else ""
    direction = _direction(found) if name in _OF_VALUES else ""
    caption = " ".join(filter(None, [caption, direction, stated, found.comparison.facts.note]))
    return Table(name, f"{title}: {found.comparison.title}", caption, *rest, **more)


def value_spec(found: Findings) -> str:
    """CEC values span many decades; designs differ in the late digits."""
    return ".10g" if found.comparison.facts.has_designs else ".2e"


def _bold_is_best(found: Findings) -> str:
    if found.cells.target.notna().any():
        return "Bold is best, judged before rounding; all results within the target are equal."
    return "Bold is best, judged before rounding."


def statistic_row(
    cells: pd.DataFrame, column: str, algorithms: list[str], spec: str
) -> list[TableValue]:
    """One statistic of one function."""
    bold = best_cells(cells, column) & (len(cells) > 1)
    form = ".2e" if "std" in column else spec
    entries: dict[str, TableValue] = {
        name: result(value, form, is_best) if good else "infeasible" if infeasible else "failed"
        for name, value, is_best, good, infeasible in zip(
            cells.index, cells[column], bold, cells.good, cells.infeasible, strict=True
        )
    }
    return [entries.get(name, "") for name in algorithms]


def unfinished_rows(
    function: str, cells: pd.DataFrame, algorithms: list[str]
) -> list[list[TableValue]]:
    """The counts of the runs that a function's statistics leave out, if there are any."""
    return [
        [function, f"{kind} runs", *map(count, cells[kind].reindex(algorithms))]
        for kind in ("infeasible", "failed")
        if cells[kind].any()
    ]


def tally(found: Findings, name: str, holm: bool = False) -> str:
    if found.tests.p[found.tests.algorithm == name].count():
        return found.tally(name, holm)
    return "reference" if name == found.reference else "n/a"


def _statistics(found: Findings, columns: dict[str, str], spec: str) -> tuple[list[str], list[Any]]:
    algorithms, rows = found.comparison.algorithms, []
    for function, group in found.cells.groupby("function", sort=False):
        cells = group.set_index("algorithm")
        for label, column in columns.items():
            rows.append([function, label, *statistic_row(cells, column, algorithms, spec)])
        rows += unfinished_rows(function, cells, algorithms)
    rows.append(["all", "evaluations", *(used(found, name) for name in algorithms)])
    return ["function", "statistic", *algorithms], rows


def summary(found: Findings) -> Table:
    first = "best" if found.comparison.runs.maximize.any() else "min"
    of_errors = found.comparison.facts.has_instances  # Each run has its own optimum.
    names = {first: "best", "mean": "mean", "std": "std"}
    suffix = "_error" if of_errors else ""
    columns = {label: name + suffix for label, name in names.items()}
    body = _statistics(found, columns, value_spec(found))
    quantity = "Errors" if of_errors else "Objective values"
    caption = f"{quantity} of the feasible runs. {_bold_is_best(found)}"
    return titled(found, "summary", "Results", caption, *body, keys=2, marks="best", wide=True)


def errors(found: Findings) -> Table:
    columns = {name: f"{name}_error" for name in ("best", "worst", "median", "mean", "std")}
    floor = found.comparison.facts.zero_below
    caption = f"Distance from the optimum of the feasible runs. {_bold_is_best(found)}"
    caption += f" Errors below {floor:g} count as 0." if floor else ""
    body = _statistics(found, columns, ".2e")
    return titled(found, "errors", "Errors", caption, *body, keys=2, marks="best", wide=True)


def rank_sum(found: Findings, holm: bool) -> Table:
    others = list(found.tests.algorithm.unique())
    p, verdict = ("p_holm", "verdict_holm") if holm else ("p", "verdict")
    rows: list[list[TableValue]] = [
        [
            function,
            *(Number(t[p], sign=SIGNS.get(t[verdict], "")) for t in tests.to_dict("records")),
        ]
        for function, tests in found.tests.groupby("function", sort=False)
    ]
    for k, kind in enumerate(SIGNS):
        counts = (count(found.counts(name, holm)[k]) for name in others)
        rows.append([verdict_of(found, kind), *counts])
    rows.append(["evaluations", *(used(found, name) for name in others)])
    rows.append([EVALUATIONS_OF + found.reference, *[used(found, found.reference)] * len(others)])
    correction = (
        f"with Holm's correction for {found.tests.p.count()} tests" if holm else "uncorrected"
    )
    caption = (
        f"Two-sided p-values, {correction}. At the {found.alpha:g} level, {found.reference} is "
        "better (+), not different (=) or worse (−); n/a is not applicable."
    )
    name = "ranksum_holm" if holm else "ranksum"
    title = f"{'Corrected rank' if holm else 'Rank'}-sum tests of {found.reference}"
    return titled(found, name, title, caption, ["function", *others], rows, wide=True)


def details(found: Findings) -> Table:
    both = found.cells.merge(found.tests, "left", on=["function", "algorithm"])
    both = both.fillna({"verdict": "reference", "verdict_holm": "reference"})
    place = {function: n for n, function in enumerate(found.comparison.functions)}
    rows: list[list[TableValue]] = []
    for c in sorted(both.to_dict("records"), key=lambda c: (place[c["function"]], c["rank"])):
        kind = "" if pd.isna(c["mean_error"]) else "_error"
        spec = ".2e" if kind else value_spec(found)
        centres = (result(c[key], spec) for key in (f"mean{kind}", "low", "high", f"median{kind}"))
        tests = Number(c["p"]), Number(c["p_holm"]), Number(c["a12"], ".2f")
        head = c["function"], c["algorithm"], Number(c["rank"], ".1f"), count(c["runs"])
        verdicts = verdict_of(found, c["verdict"]), verdict_of(found, c["verdict_holm"])
        rows.append([*head, *centres, *tests, *verdicts, used(found, c["algorithm"])])
    header = [
        *("function", "algorithm", "rank", "runs", "mean", "95% low", "95% high", "median"),
        *("p", "p (Holm)", Phrase(f"A12 of {found.reference}", "A12")),
        *("verdict", "verdict (Holm)", "evaluations"),
    ]
    caption = (
        "Errors where the optimum is known, else objective values, with a bootstrap interval of"
        f" the mean. A12 is the chance that a run of {found.reference} beats a run of the row's"
        " algorithm."
    )
    return titled(found, "details", "Each function", caption, header, rows, keys=2)


def success(found: Findings) -> Table:
    place = {function: n for n, function in enumerate(found.comparison.functions)}
    rows: list[list[TableValue]] = [
        [
            *(cell.function, cell.algorithm, Number(cell.target, ".3g")),
            *(count(cell.runs), count(cell.successes)),
            *(Number(cell.share, ".2f"), Number(cell.time, ",.0f")),
        ]
        for cell in sorted(found.successes.itertuples(), key=lambda cell: place[cell.function])
    ]
    header = ["function", "algorithm", "target", "runs", "successes", "success rate"]
    caption = (
        "A success is a run that reached the target error. The expected running time is the "
        "evaluations of all runs, divided by the successes. It is inf without a success, and n/a "
        "if a run failed."
    )
    header.append("expected running time")
    return titled(found, "success", "Reaching the target", caption, header, rows, keys=2)


def ranking(found: Findings, ecdf: Ecdf) -> Table:
    rows: list[list[TableValue]] = []
    bad = found.cells.groupby("algorithm")[["failed", "infeasible"]].sum()
    for name, rank in found.ranking.ranks.iterrows():
        row = [name, *(Number(value, ".2f") for value in rank), used(found, name)]
        row += [
            *(tally(found, name, holm) for holm in (False, True)),
            Number(ecdf.areas.get(name, float("nan")), ".4f"),
        ]
        rows.append([*row, *map(count, bad.loc[name])])
    header = [
        *("algorithm", "mean rank", "95% low", "95% high", "evaluations"),
        Phrase(f"{found.reference} is better / same / worse", "rank-sum"),
        Phrase("with Holm", "rank-sum (Holm)"),
        *("ECDF area", "failed runs", "infeasible runs"),
    ]
    caption = (
        f"Friedman mean ranks over {plural(found.ranking.functions, 'function')}, with bootstrap "
        "intervals. The counts are of functions, by the rank-sum test."
    )
    if ecdf.functions:
        caption += (
            " The ECDF area is the mean share of targets reached on "
            f"{plural(ecdf.functions, 'function')}; higher is better."
        )
    return titled(found, "ranking", "Ranking", caption, header, rows)


def post_hoc(found: Findings) -> Table:
    rows: list[list[TableValue]] = [
        [
            *(pair.first, pair.second, Number(pair.difference, ".2f")),
            *(Number(pair.p_nemenyi, bold=pair.separated), Number(pair.p_holm)),
            *(used(found, pair.first), used(found, pair.second)),
        ]
        for pair in found.ranking.pairs.itertuples()
    ]
    header = (
        "ahead,behind,rank difference,p (Nemenyi),p (z test; Holm),evaluations ahead,evaluations"
        " behind"
    )
    caption = f"{overall_p(found)}. Bold: both Friedman's and Nemenyi's tests are significant."
    if len(found.ranking.ranks) == 2:
        caption = (
            "With two algorithms there is no post-hoc test: both p-values are the sign test's."
        )
    return titled(found, "posthoc", "Post-hoc tests", caption, header.split(","), rows, keys=2)


def designs(found: Findings, name: str) -> Table | None:
    runs = found.comparison.runs
    has_point = (runs.x != "") & (runs.solution == "") & (runs.tier != FAILED)
    runs = runs[has_point & runs.dim.isin(_DESIGNS[name])]
    if not found.comparison.facts.has_designs or runs.empty:
        return None
    rows: list[list[TableValue]] = []
    for _, group in runs.groupby("function", sort=False):
        for run in best_runs(group).itertuples():
            value = result(run.best, ".10g", run.is_best)
            x: list[TableValue] = [Number(coordinate, ".7g") for coordinate in json.loads(run.x)]
            state = "feasible" if run.tier == GOOD else "infeasible", Number(run.violation, ".3g")
            x += [""] * (runs.dim.max() - len(x))
            rows.append(
                [run.function, run.algorithm, value, *state, *x, used(found, run.algorithm)]
            )
    variables = [f"x{k + 1}" for k in range(runs.dim.max())]
    header = ["function", "algorithm", "objective", "state", "violation", *variables, "evaluations"]
    caption = "Each algorithm's best run, with its largest violation. runs.csv has every digit."
    return titled(found, name, f"Best {name.replace('_', ' ')}", caption, header, rows, keys=2)


def ablation(found: Findings) -> Table:
    rows: list[list[TableValue]] = [
        [
            *(e.strategy, e.context, *(Number(value, ".3f") for value in (e.a12, e.low, e.high))),
            *(e.verdict, e.having, e.lacking, used(found, e.having), used(found, e.lacking)),
            *(Number(e.p), Number(e.p_holm), e.verdict_holm),
        ]
        for e in found.effects.itertuples()
    ]
    header = (
        "strategy,context,A12,95% low,95% high,verdict,with,without,evaluations with,evaluations"
        " without,p,p (Holm),verdict (Holm)"
    )
    caption = (
        "A12 is the chance that a run with the strategy beats a run without it, averaged over the "
        "functions; 0.5 is no effect. "
        "Alone: the strategy is added to the variant that has none. Within: the strategy is "
        "removed from the full version. "
        f"The verdict is that of a rank-sum test within functions, at the {found.alpha:g} level. "
        "Holm's correction counts the rows of this table; the intervals are not corrected."
    )
    return titled(
        found, "ablation", "Effect of each strategy", caption, header.split(","), rows, keys=2
    )


def of_functions(found: Findings) -> Iterator[Table]:
    """The tables that have rows for each function."""
    yield summary(found)
    if found.cells.mean_error.notna().any():
        yield errors(found)
    yield from filter(None, (designs(found, name) for name in _DESIGNS))
    if len(found.tests):
        yield from (rank_sum(found, holm) for holm in (False, True))
    yield details(found)


def centre_bias(audit: pd.DataFrame, centred: Findings) -> Table:
    rows: list[list[TableValue]] = [
        [
            *(name, Number(a.ratio, ".3g", a.biased)),
            "not applicable" if pd.isna(a.ratio) else "biased" if a.biased else "not flagged",
            *(count(a.functions), count(centred.evaluations.used.get(name, float("nan")))),
        ]
        for name, a in audit.sort_values("ratio", ascending=False).iterrows()
    ]
    comparison = centred.comparison
    caption = (
        "Mean error with the optimum moved by 10% of the range, divided by mean error with the"
        f" optimum centred (geometric mean over functions). Errors are floored at {FLOOR:g},"
        f" or at any larger target error. A ratio above {BIASED_ABOVE:g} is flagged."
    )
    header = ["algorithm", "ratio", "verdict", "functions", "evaluations"]
    return Table(
        "centre_bias",
        f"Centre bias: D = {comparison.dim}, {comparison.budget}",
        caption,
        header,
        rows,
    )
