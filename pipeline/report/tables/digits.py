"""How many digits the tables print of a result."""

from dataclasses import replace

from pipeline.analysis.ties import ROUNDING
from pipeline.report.tables.table import Number, Table, TableValue

ALL_DIGITS = 17


def _with_digits(entry: TableValue, digits: int) -> TableValue:
    if not (isinstance(entry, Number) and entry.is_result):
        return entry
    return replace(entry, spec=f".{digits - 1}e" if entry.spec.endswith("e") else f".{digits}g")


def _digits_of(entry: TableValue) -> int:
    if isinstance(entry, Number) and entry.is_result and entry.spec.endswith("g"):
        return int(entry.spec.strip(".g"))
    return 0


def _hides_the_best(row: list[TableValue]) -> bool:
    """Whether a bold result reads the same as a different one that is not bold."""
    results = [entry for entry in row if isinstance(entry, Number) and entry.is_result]
    return any(
        f"{best.value:{best.spec}}" == f"{other.value:{other.spec}}"
        and abs(best.value - other.value) > ROUNDING * abs(best.value)
        for best in results
        for other in results
        if best.bold and not other.bold
    )


def _telling(row: list[TableValue]) -> list[TableValue]:
    for digits in range(4, ALL_DIGITS + 1):
        if not _hides_the_best(row):
            break
        row = [_with_digits(entry, max(digits, _digits_of(entry))) for entry in row]
    return row


def with_digits(table: Table, digits: int | None) -> Table:
    """Without a number, a row gets more than the usual ones only where its best needs them."""
    if digits is not None:
        return replace(table, rows=[[_with_digits(e, digits) for e in row] for row in table.rows])
    return replace(table, rows=list(map(_telling, table.rows))) if table.wide else table
