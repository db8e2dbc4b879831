"""Curves, their quartiles and the ECDF, by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from pipeline.analysis import anytime
from pipeline.analysis.anytime import Condensed, Curve
from pipeline.storage.record_format import CURVE


def curve(*improvements, evaluations=9, iterations=0, exact=True):
    """Each improvement is an evaluation, an iteration and a value."""
    return Curve(np.array(list(improvements), CURVE), evaluations, iterations, exact=exact)


def test_what_a_curve_says():
    run = curve((2, 1, 9.0), (4, 1, 7.0), (6, 3, 0.5), iterations=3)
    np.testing.assert_array_equal(run.at([1, 2, 5, 6]), [math.nan, 9, 7, 0.5])
    np.testing.assert_array_equal(run.at([0, 1, 2, 3], "iteration"), [math.nan, 7, 7, 0.5])
    assert [run.first_below(level) for level in (10, 7, 0.5)] == [2, 6, math.inf]
    assert run.end_of_start(30) == 4
    assert run._replace(iterations=0).end_of_start(30) == 30 == curve(iterations=3).end_of_start(30)


@pytest.mark.parametrize("maximize", [False, True])
def test_quartiles_and_means_are_numpys(maximize):
    firsts, lasts = [5.0, 1, 8, 4], [9.0, 7, 12, 6]
    runs = [
        curve((1, 1, first), (3, 2, last), evaluations=3, iterations=2)
        for first, last in zip(firsts, lasts, strict=True)
    ]
    course = anytime.course(runs, errors=False, maximize=maximize, zero_below=99)
    assert course.by_evaluations.to_dict("records") == [
        dict(zip(("low", "median", "high"), np.quantile(values, [0.25, 0.5, 0.75]), strict=True))
        | {"step": step, "mean": np.mean(values)}
        for step, values in ((1, firsts), (2, firsts), (3, lasts))
    ]
    assert course.by_iterations.to_dict("list") == {"step": [1, 2], "mean": [4.5, 8.5]}
    assert course.pairs == 0 and course.hits.empty


@pytest.mark.parametrize(
    ("errors", "maximize", "worst"),
    [(True, True, math.inf), (False, False, math.inf), (False, True, -math.inf)],
)
def test_a_run_without_a_point_is_the_worst(errors, maximize, worst):
    course = anytime.course([curve((1, 0, 3.0)), curve()], errors, maximize, 0)
    assert course.by_evaluations["mean"].tolist() == [worst] * 9 and course.by_iterations.empty


@pytest.mark.parametrize(("floor", "shown"), [(0, [2, 1, -1]), (2, [2, 0, 0])])
def test_errors_are_floored_only_where_the_suite_says_so(floor, shown):
    run = curve((1, 0, 2.0), (2, 0, 1.0), (3, 0, -1.0), evaluations=3)
    assert anytime.course([run], True, False, floor).by_evaluations["median"].tolist() == shown


def test_the_steps_are_even_or_else_the_checkpoints():
    def steps(*curves):
        return anytime.course(curves, True, False, 0).by_evaluations.step.tolist()

    assert steps(curve(evaluations=1191), curve()) == list(range(1, 1192, 10))
    assert steps(curve(evaluations=0)) == [1]
    sampled = curve((10, 0, 5.0), (40, 0, 2.0), evaluations=40, exact=False)
    assert steps(sampled, curve((7, 0, 1.0))) == [1, 7, 10, 40]
    assert anytime.course([sampled], True, False, 0).pairs == 0


def test_a_condensed_curve_gets_its_quartiles_in_order():
    rows = pd.DataFrame({"step": [1, 2], "low": [9, 1], "median": 5, "high": [2, 7], "mean": 4})
    course = anytime.condensed_course(Condensed(rows, 3))
    assert course.by_evaluations.equals(rows.assign(low=[2, 1], high=[9, 7]))
    assert list(course.by_iterations) == ["step", "mean"] and course.by_iterations.empty
    assert course.pairs == 0 and course.hits.empty


def solved_at(evaluation, error=0.0):
    return anytime.course([curve((evaluation, 0, error))], True, False, 0)


def test_the_ecdf_is_over_the_functions_that_all_have():
    courses = {
        ("F1", "a"): solved_at(1),
        ("F2", "a"): solved_at(100),
        ("F3", "a"): solved_at(1),
        ("F1", "b"): solved_at(10, error=1.0 + 1e-12),  # Which counts for 21 of the 61 targets.
        ("F2", "b"): solved_at(101),
        ("F3", "b"): anytime.course([curve((1, 0, 0.0))], False, False, 0),
    }
    shares, areas, functions = anytime.ecdf(courses, ["F1", "F2", "F3"], 100)
    assert functions == 2 and areas.to_dict() == pytest.approx({"a": 0.5, "b": 21 / 61 / 4})
    assert shares.index[:40].tolist() == list(range(1, 41)) and shares.index[-1] == 100
    assert shares.a[[1, 100]].tolist() == pytest.approx([0.5, 1])
    assert shares.b[[9, 10, 100]].tolist() == pytest.approx([0, 21 / 122, 21 / 122])


@pytest.mark.parametrize("cells", [[], [("F1", "a"), ("F2", "b")]])
def test_without_a_shared_function_there_is_no_ecdf(cells):
    shares, areas, functions = anytime.ecdf(dict.fromkeys(cells, solved_at(1)), ["F1", "F2"], 9)
    assert shares.empty and areas.empty and functions == 0
