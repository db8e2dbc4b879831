"""Notes that stand beside a sheet's table."""

from pipeline.outside.header import as_text, filled
from pipeline.outside.hints import Hints
from pipeline.outside.numbers import is_figure
from pipeline.outside.sheets import Sheet
from pipeline.support.shell_text import listed

_TOP = 1000  # Rows in which to look for an empty column.


def without_side_notes(sheet: Sheet, hints: Hints) -> Sheet:
    """Without a few cells that an empty column parts from the table."""
    used = {place for row in sheet.rows[:_TOP] for place, cell in enumerate(row) if cell != ""}
    for gap in sorted(set(range(min(used) + 2, max(used))) - used):
        beside = [k for k, row in enumerate(sheet.rows) if filled(row[gap:])]
        has_text = any(not all(map(is_figure, filled(sheet.rows[k][gap:]))) for k in beside if k)
        if 2 * len(beside) <= len(sheet.rows) and (has_text or len(beside) == 1):
            notes = listed([as_text(cell) for k in beside for cell in filled(sheet.rows[k][gap:])])
            hints.notes.append(f"{sheet.name}: what stands beside the table is left out: {notes}.")
            kept = [k for k, row in enumerate(sheet.rows) if filled(row[:gap])]
            rows, numbers = [sheet.rows[k][:gap] for k in kept], [sheet.numbers[k] for k in kept]
            return sheet._replace(rows=rows, numbers=numbers)
    return sheet
