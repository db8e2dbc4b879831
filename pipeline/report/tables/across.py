"""The tables that span the functions of a comparison, besides its ranking."""

import math
from collections.abc import Iterator, Mapping

from pipeline.analysis import across
from pipeline.analysis.findings import Findings
from pipeline.report.tables.standard import post_hoc, titled, used, verdict_of
from pipeline.report.tables.table import Number, Table, TableValue, count


def signed_rank(found: Findings) -> Table:
    rows: list[list[TableValue]] = [
        [
            *(t.algorithm, count(t.functions), count(t.ties)),
            *(
                Number(t.plus, ".1f"),
                Number(t.minus, ".1f"),
                Number(t.p),
                verdict_of(found, t.verdict),
            ),
            *(Number(t.p_holm), verdict_of(found, t.verdict_holm), used(found, t.algorithm)),
        ]
        for t in found.signed_ranks.itertuples()
    ]
    header = "algorithm,functions,ties,R+,R−,p,verdict,p (Holm),verdict (Holm),evaluations"
    caption = (
        "Wilcoxon's two-sided test on the differences of the mean results, without the ties. R+ "
        f"sums the ranks of the functions on which {found.reference} is ahead, and the verdicts "
        f"are at the {found.alpha:g} level. Each test uses only its own pair; Holm's "
        f"correction counts all {found.signed_ranks.p.count()}."
    )
    title = f"Signed-rank tests of {found.reference}"
    return titled(found, "signed_rank", title, caption, header.split(","), rows)


def families(found: Findings) -> Table | None:
    ranks = across.family_ranks(found.cells, found.comparison.facts.families)
    if min(ranks.shape) < 2:
        return None
    rows: list[list[TableValue]] = [
        [family, count(size), *(Number(rank, ".2f", rank == row.min()) for rank in row)]
        for (family, size), row in ranks.iterrows()
    ]
    rows.append(["evaluations", "", *(used(found, name) for name in ranks)])
    body = ["family", "functions", *ranks], rows
    caption = "Mean ranks within each family of the suite's functions. Bold is best."
    title = "Ranks by family"
    return titled(found, "families", title, caption, *body, keys=2, marks="best", wide=True)


def run_times(found: Findings, code: Mapping[str, str], machine: str) -> Table | None:
    rows: list[list[TableValue]] = [
        [
            *(name, code.get(name, "imported")),
            *(Number(times[key], ".3g") for key in ("mean", "min", "max")),
            *(Number(1e6 * times["each"], ".3g"), used(found, name)),
        ]
        for name, times in across.run_times(found.comparison.runs).iterrows()
    ]
    header = "algorithm,code,mean seconds,least,most,microseconds per evaluation,evaluations"
    caption = "The time of one run on one core, with the objective and without compiling. "
    if code:
        caption += f"The study was run on {machine}; stored runs keep their first time. "
    caption += "Times say something about algorithms only where their code is of the same kind."
    body = header.split(","), rows
    return titled(found, "runtime", "Run time", caption, *body, keys=2) if rows else None


def of_comparison(found: Findings, code: Mapping[str, str], machine: str) -> Iterator[Table]:
    if found.signed_ranks.p.count():
        yield signed_rank(found)
    if not math.isnan(found.ranking.p):
        yield post_hoc(found)
    yield from filter(None, [families(found), run_times(found, code, machine)])
