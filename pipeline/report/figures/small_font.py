"""A part of Matplotlib's font. To embed the whole one in a PDF takes longer than the figure."""

import os
from pathlib import Path

from mkoa.core.cache import cache_folder
from mkoa.core.fingerprint import digest

FAMILY = "DejaVu Sans Latin"
LETTERS = "".join(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x180)])) + "−–⁰⁴⁵⁶⁷⁸⁹⁻"
_FAMILY_NAMES = (1, 16)  # In a font's table of names. A PDF shows another one, which stays.


def _write(whole: Path, file: Path) -> None:
    from fontTools import subset, ttLib

    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True)
    options.name_IDs = ["*"]  # The licence is among them.
    options.drop_tables += ["FFTM"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=LETTERS)
    with ttLib.TTFont(whole, recalcTimestamp=False) as font:
        subsetter.subset(font)
        for record in font["name"].names:
            if record.nameID in _FAMILY_NAMES:
                record.string = FAMILY
        font.save(file)


def part_of(whole: Path) -> Path | None:
    """None if the cache cannot be written."""
    file = cache_folder() / "fonts" / f"{digest(whole.read_bytes(), FAMILY, LETTERS)}.ttf"
    try:
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            _write(whole, draft := file.with_suffix(f".{os.getpid()}"))
            draft.replace(file)
    except OSError:
        return None
    return file
