"""Known runs in every layout are read as those runs, or refused."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

import layouts
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipeline.errors import UserError

HARMLESS = [
    "statistics",
    "numbers",
    "merged",
    "Time (s)",
    "NFEs",
    "Host",
    "My results",
    "A footnote",
]


def read_back(layout, known, ending):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, sheets in layout(known).items():
            own = ending if "Raw" in sheets or ending == ".xls" else ".xlsx"
            layouts.save(Path("data", name + own), sheets)
        runs, _ = layouts.imported("data")
    assert (runs.status == "ok").all() and not runs.published.any()
    runs["algorithm"] = runs.algorithm.str.removesuffix("_D10")  # A lone file keeps its name.
    return runs.groupby(["algorithm", "dim", "function"]).error.agg(list).to_dict()


@pytest.mark.parametrize("layout", layouts.READABLE)
@pytest.mark.parametrize(("extras", "ending"), [([], ".csv"), (HARMLESS, ".xls")])
def test_each_layout_is_read(layout, extras, ending):
    known = layouts.Known(0, 3, 5, (10, 30), extras)
    assert read_back(layout, known, ending) == known.errors


def due_refusals(layout, known):
    """What may be said of this file. It is read if there is nothing."""
    if layout is layouts.unknown_heading:
        yield r"the column Variant \(Heron, Otter\).*imports.columns={algorithm:Variant}"
    if "Pop" in known.extras and layout in (
        layouts.column_per_algorithm,
        layouts.sheet_per_function,
    ):
        yield r"the column Pop looks like a counter.*imports.ignore=\[Pop\]"
    if {"statistics", "unlabelled"} <= known.extras:
        yield "this row has no number of a run.*label it as the statistic"
        if layout is layouts.two_lines_of_headings:
            yield r"\d+ values under \d+ headings"


@settings(max_examples=80, phases=[Phase.generate])
@given(
    layout=st.sampled_from([*layouts.READABLE, layouts.unknown_heading]),
    known=st.builds(
        layouts.Known,
        seed=st.integers(0, 99),
        functions=st.integers(1, 3),
        runs=st.integers(3, 6),
        dims=st.sampled_from([(10,), (10, 30)]),
        extras=st.sets(st.sampled_from([*HARMLESS, "unlabelled", "Pop"])),
    ),
    ending=st.sampled_from([".csv", ".xls"]),
)
@pytest.mark.slow
def test_the_result_is_the_runs_or_the_right_refusal(layout, known, ending):
    try:
        assert read_back(layout, known, ending) == known.errors
    except UserError as refusal:
        assert any(re.search(due, str(refusal), re.S) for due in due_refusals(layout, known)), (
            refusal
        )


@pytest.mark.parametrize(
    ("layout", "extra"), [(layouts.sheet_per_function, "Pop"), (layouts.unknown_heading, "merged")]
)
def test_a_setting_is_no_algorithm_and_merged_names_are_not_pooled(layout, extra):
    known = layouts.Known(0, 1, 3, (10, 30), {extra})
    (due,) = due_refusals(layout, known)
    with pytest.raises(UserError, match=f"(?s){due}"):
        read_back(layout, known, ".csv")
