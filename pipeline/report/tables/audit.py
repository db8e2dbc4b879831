"""The centre-bias audit, which spans two comparisons."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.analysis import centre_bias
from pipeline.analysis.findings import Findings
from pipeline.report.tables import standard
from pipeline.report.tables.table import Verdict
from pipeline.report.text.narrative import listed


def audits(findings: list[Findings]) -> Iterator[Verdict]:
    """One for each dimension and budget at which both classic suites were run."""
    by_place = {(f.comparison.suite, f.comparison.dim, f.comparison.budget): f for f in findings}
    places = [
        p[1:] for p in by_place if p[0] == "classic" and ("classic_moved", *p[1:]) in by_place
    ]
    for number, (dim, budget) in enumerate(places, 1):
        centred, moved = (by_place[suite, dim, budget] for suite in ("classic", "classic_moved"))
        audit = centre_bias.centre_bias(centred.cells, moved.cells)
        table = standard.centre_bias(audit, centred)
        flagged = listed(list(audit.index[audit.biased]) or ["no algorithm"])
        yield Verdict(
            replace(table, name=f"{table.name}_{number}") if number > 1 else table,
            f"The centre-bias audit (D = {dim}, {budget}) flags {flagged}.",
        )
