import shutil
import subprocess

import numpy as np
import pytest
from commands import missing, study
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from pipeline.cli import main
from pipeline.report.figures import fonts, scales, small_font, style

pytestmark = pytest.mark.usefixtures("here")
SMALL = "suite.dim=10", "suite.functions=[F1,F5]", "budget.evaluations=200"
LONG = "An improved algorithm with adaptive weights, Lévy flights and a rather long name " * 2


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([900, 2e5], ["10³", "10⁴", "10⁵"]),
        ([150, 4000], ["300", "1,000", "3,000"]),
        ([4900, 15100], ["5,000", "10,000", "15,000"]),
        ([-0.5, 0.5], ["−0.5", "0.0", "0.5"]),
        ([1e7, 2e7], ["1.0×10⁷", "1.5×10⁷", "2.0×10⁷"]),
    ],
)
def test_the_ticks_of_an_axis_have_one_form(values, labels):
    assert scales.of_values(values, 3).labels == labels


@given(st.lists(st.floats(), min_size=1, max_size=4))
def test_any_values_lie_on_their_scale(values):
    scale = scales.of_values(values)
    shares = scale.share(np.array(values)[np.isfinite(values)])
    assert ((shares >= 0) & (shares <= 1)).all()
    assert len(set(scale.labels)) == len(scale.ticks)


def test_no_label_is_cut_off(monkeypatch, no_helper):
    seen = []

    def look(figure, file, **settings):
        file.touch()
        if settings["format"] == "png":
            FigureCanvasAgg(figure).draw()
            texts = [*figure.texts, *(t for legend in figure.legends for t in legend.texts)]
            texts += [t for t in figure.findobj(Text) if "improved" in t.get_text()]
            for text in filter(Text.get_text, texts):
                box = text.get_window_extent()
                assert (box.min >= -1).all() and (box.max <= figure.bbox.max + 1).all(), text
            seen.append("".join("".join(text.get_text().split()) for text in texts))

    monkeypatch.setattr(Figure, "savefig", look)
    study(*SMALL, "algorithm=de,gwo,woa", f'labels={{de:"{LONG}"}}', "figures.formats=png")
    assert len(seen) == 8 and all("".join(LONG.split()) in text for text in seen)


@pytest.mark.slow
def test_figures_on_request(here):
    folder = study(*SMALL, "algorithm=de,jso").folder
    paper = folder / "figures/paper"
    assert not paper.exists()
    assert main(["report", str(folder), "figures.functions=[5]", "figures.formats=[svg,pdf]"]) == 0
    assert {file.name for file in paper.glob("*_*")} == {
        f"{kind}_F5.{ending}"
        for kind in ("boxplots", "convergence_evaluations")
        for ending in ("svg", "pdf")
    }
    drawing = (paper / "convergence_evaluations_F5.svg").read_text()
    assert 'width="252pt"' in drawing and "<!-- jSO -->" in drawing
    assert main(["report", str(folder), "figures.grid=true"]) == 0
    assert b"/MediaBox [ 0 0 518.4 " in (paper / "boxplots.pdf").read_bytes()
    assert here.stored_lines() == 12


@pytest.mark.slow
def test_chinese_names_are_drawn_or_a_font_is_named(monkeypatch, capsys):
    if not shutil.which("fc-list") or not subprocess.check_output(["fc-list", ":lang=zh"]):
        missing("A Chinese font")
    arguments = *SMALL, "algorithm=de", "labels={de:算法}", "figures.formats=svg"
    with monkeypatch.context() as without:
        without.setattr(font_manager, "findSystemFonts", list)
        file = study(*arguments).folder / "figures/paper/boxplots_F1.svg"
    assert "Noto Sans CJK" in capsys.readouterr().out
    family = fonts.fonts_for(["算法"]).families[1].replace(" ", "")
    assert family not in file.read_text()
    study(*arguments)
    said = capsys.readouterr().out
    assert family in file.read_text() and "Noto Sans CJK" not in said
    assert b"/Type3" in (file.parents[1] / "boxplots.pdf").read_bytes() and "Type 3" in said


def test_the_small_font_draws_the_pixels_of_the_whole_one():
    def pixels(chosen):
        with style.drawing(chosen):
            figure = Figure((9, 1))
            figure.text(0, 0.5, "AVAST To Lévy office −1.5×10⁻⁷ (α)")
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            return np.array(canvas.buffer_rgba())

    small = fonts.fonts_for(["Lévy"])
    assert small.families[0] == small_font.FAMILY != fonts.fonts_for(["α"]).families[0]
    assert np.array_equal(pixels(small), pixels(fonts.PLAIN))
