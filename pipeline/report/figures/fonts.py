"""Users' text in figures: the fonts that can draw it, and its size."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import TextToPath

from pipeline.report.figures import small_font

FIRST_FONT = "DejaVu Sans"  # It comes with Matplotlib.
LINE = 0.125  # Inches from one line of text to the next.
_MEASURER = TextToPath()
_PREFERRED = ("notosanscjk-regular", "notosanssc", "msyh.", "pingfang", "simhei", "wqy")


class Fonts(NamedTuple):
    families: list[str]
    files: list[str]  # Of those that Matplotlib may not know.
    warning: str = ""
    all_true_type: bool = True


PLAIN = Fonts([FIRST_FONT], [])


def register(files: Iterable[str]) -> None:
    for file in files:
        font_manager.fontManager.addfont(file)


def _preference(file: str) -> tuple[bool, bool, str]:
    name = Path(file).name.lower()
    return not name.startswith(_PREFERRED), bool(re.search("bold|italic|oblique", name)), name


def _lacking(file: str, letters: Iterable[str]) -> set[str]:
    font = FT2Font(file)
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


def fonts_for(texts: Iterable[str]) -> Fonts:
    """Matplotlib's own list of fonts misses any that was installed later, so this looks afresh."""
    letters = {letter for text in texts for letter in text if letter > "~" and letter.isprintable()}
    first = font_manager.findfont(FIRST_FONT)
    if letters <= set(small_font.LETTERS) and (small := small_font.part_of(Path(first))):
        with suppress(OSError, RuntimeError):  # The cache is damaged.
            register([str(small)])
            return Fonts([small_font.FAMILY, FIRST_FONT], [str(small)])
    files, lacking = list[str](), _lacking(first, letters)
    for file in sorted(font_manager.findSystemFonts(), key=_preference) if lacking else ():
        with suppress(OSError, RuntimeError, NotImplementedError):  # Such as a font of bitmaps.
            if lacking and (left := _lacking(file, lacking)) != lacking:
                register([file])
                files, lacking = [*files, file], left
    families = [FIRST_FONT, *(FT2Font(file).family_name for file in files)]
    warning = (
        f"No installed font has {' '.join(sorted(lacking)[:8])}, so the figures show boxes there. "
        "Install a Noto Sans font for that script (for Chinese, Japanese and Korean: Noto Sans "
        "CJK, as with `apt install fonts-noto-cjk`), and repeat the command."
    )
    warnings = [warning] if lacking else []
    if files:
        warnings.append(
            f"Names with {' '.join(sorted(_lacking(first, letters) - lacking)[:8])} make the PDF "
            "figures use Type 3 fonts, which many publishers refuse. Give the algorithms other "
            "names in the figures, as in 'labels={NAME:Other}', or submit the PNG files."
        )
    return Fonts(families, files, " ".join(warnings), all_true_type=not files)


@cache
def _line_width(line: str, size: float, families: tuple[str, ...]) -> float:
    font = font_manager.FontProperties(list(families), size=size)
    return 1.04 * _MEASURER.get_text_width_height_descent(line, font, False)[0] / 72


def width_of(*texts: str, size: float = 7) -> float:
    """Of the widest line, in inches, with a little to spare for hinting."""
    families = tuple(mpl.rcParams["font.family"])
    lines = (line for text in texts for line in text.splitlines())
    return max((_line_width(line, size, families) for line in lines), default=0.0)


def height_of(*texts: str) -> float:
    return LINE * max((text.count("\n") + 1 for text in texts), default=0)


def wrapped(text: str, width: float, size: float = 7) -> str:
    """On as many lines as it takes, broken between words where that is enough."""
    if width_of(text, size=size) <= width:
        return text
    lines = [""]
    for word in re.findall(r"\(?[^\s(_]*[\s_]*", text):
        for piece in [word] if width_of(word, size=size) <= width else word:
            if lines[-1] and width_of((lines[-1] + piece).rstrip(), size=size) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.strip() for line in lines)
