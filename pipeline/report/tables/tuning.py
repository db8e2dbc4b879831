"""What the tuning chose, and what that changed."""

from collections.abc import Iterator

from pipeline.analysis.comparisons import split
from pipeline.analysis.findings import Findings, analyse
from pipeline.model.tunings import Tuned
from pipeline.report.results import Results
from pipeline.report.tables.journal import parameter_value
from pipeline.report.tables.standard import tally, titled
from pipeline.report.tables.table import Number, Table, TableValue


def _choices(found: Findings, tunings: list[Tuned]) -> Table:
    rows: list[list[TableValue]] = []
    for tuned in tunings:
        for name, values in tuned.space.items():
            default, chosen = tuned.defaults[name], (tuned.defaults | tuned.chosen)[name]
            note = "at an edge" if tuned.chosen and values.is_at_edge(chosen) else ""
            settings = parameter_value(default), parameter_value(chosen)
            rows.append([tuned.algorithm, name, str(values), *settings, note])
    caption = (
        "A value at an edge lies within 5% of an end of its range; a wider range may do better."
    )
    header = ["algorithm", "parameter", "range", "default", "chosen", "note"]
    return titled(found, "tuning", "Tuning", caption, header, rows, keys=2)


def _ranks(found: Findings, results: Results, tunings: list[Tuned]) -> Table:
    comparisons = split(results.default_runs, results.suites)
    twin = next(each for each in comparisons if each.title == found.comparison.title)
    in_contest = results.is_in_contest(twin)
    both = analyse(twin, found.reference, found.alpha, in_contest=in_contest), found
    tuned = {each.algorithm for each in tunings}
    rows: list[list[TableValue]] = [
        [
            name,
            "tuned" if name in tuned else "untuned",
            *(Number(each.ranking.ranks["mean"].get(name, float("nan")), ".2f") for each in both),
            *(tally(each, name) for each in both),
        ]
        for name in found.ranking.ranks.index
    ]
    header = ["algorithm", "state", "rank at defaults", "rank tuned"]
    header += ["counts at defaults", "counts tuned"]
    caption = (
        "Mean ranks with all algorithms at their defaults, and after tuning. The counts are of "
        f"the functions on which {found.reference} is better / the same / worse."
    )
    return titled(found, "tuning_ranks", "Ranks before and after tuning", caption, header, rows)


def of_comparison(found: Findings, results: Results) -> Iterator[Table]:
    if tunings := results.tunings_in(found.comparison):
        yield _ranks(found, results, tunings)
        yield _choices(found, tunings)
