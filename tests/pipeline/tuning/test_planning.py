"""What `tune` refuses, the spaces, and the overlap of suites."""

import pytest
from commands import planned

from mkoa.builtin import KEPLER_VARIANTS, STRATEGIES
from mkoa.catalogue import get_algorithm, method_names
from pipeline.errors import UserError
from pipeline.planning.overlap import overlap

SMALL = "suite.dim=10", "suite.functions=[1]", "budget.evaluations=100", "algorithm=de"
TUNE = "tune=cec2014", "tune.functions=[2]"


def problems(suite):
    return planned(f"suite={suite}", "suite.dim=10", "algorithm=random").problems


def numbers(pairs):
    return {int(first[1:]): int(second[1:]) for first, second in pairs}


@pytest.mark.parametrize(
    ("suites", "same"),
    [
        (("cec2017", "cec2014"), {}),
        (("cec2020", "cec2017"), {1: 1, 3: 7, 8: 22, 9: 24, 10: 25}),
        (("cec2020", "cec2014"), {5: 17, 7: 21}),
        (("cec2022", "cec2017"), {3: 6}),
        (("cec2022", "cec2014"), {}),
    ],
)
def test_the_contests_share_the_functions_that_their_programs_do(suites, same):
    found = overlap(*map(problems, suites))
    assert numbers(found.same) == same
    if suites == ("cec2022", "cec2014"):
        assert len(numbers(found.rotations)) == 4 and not found.shifts
    if suites == ("cec2022", "cec2017"):
        assert len(numbers(found.shifts) | same) == 12


def test_a_study_of_two_suites_names_what_they_share():
    plan = planned("suite=cec2020,cec2017", "suite.dim=10", "suite.functions=[3,7]", "algorithm=de")
    assert plan.overlaps[0] == "F3 of cec2020 is the same function as F7 of cec2017."


def test_a_function_of_the_test_is_refused_under_another_name(here):
    text = "import mkoa\n{} = mkoa.Problem(lambda x: (x**2).sum() + {}, [(-1, 2)] * 3)"
    here.write({"test.py": text.format("bowl", 0), "train.py": text.format("dish", 7)})
    with pytest.raises(UserError, match="dish of train is the same function as bowl of test"):
        planned("suite=test.py", "tune=train.py", "algorithm=de", "budget.evaluations=9")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["tune=cec2017", "tune.functions=[1]", "tune.dim=30"], "F1 of cec2017 is the same"),
        (["tune=cec2020", "tune.functions=[1]"], "F1 of cec2020 is the same"),
        (["tune=cec1999"], "unknown suite"),
        (["tune=cec2014,cec2022"], "cannot be swept"),
        ([*TUNE, "budget.evaluations=null"], "needs a budget of evaluations"),
        ([*TUNE, "algorithm.f=0.3,0.4", "tune.space={de:{f:[0.1,0.2]}}"], "algorithm.f is swept"),
        ([*TUNE, "tune.trials=3"], "tune.trials"),
        ([*TUNE, "algorithm=random"], "anything to tune"),
        ([*TUNE, "tune.space={f:{low:0,high:1}}"], "algorithm's name first"),
        ([*TUNE, "tune.space={de:{f:{low:1,high:0}}}"], "low must be below high"),
        ([*TUNE, "tune.space={de:{f:{low:0,high:1,log:true}}}"], "above 0"),
        ([*TUNE, "tune.space={de:{cr:{low:0,high:2}}}"], "tune.space for de: .*cr"),
        ([*TUNE, "tune.space={de:{step:[1,2]}}"], "tune.space for de: .*step"),
    ],
)
def test_a_mistake_is_refused_before_any_work(overrides, message):
    with pytest.raises(UserError, match=message):
        planned(*SMALL, *overrides)


def test_what_the_user_sets_is_not_tuned_and_centred_functions_are_left_out():
    (tuning,) = planned(*SMALL, "tune=cec2014", "algorithm.f=0.7").tunings
    assert tuning.defaults == {"population": 30, "cr": 0.9}
    assert [cell.problem.function for cell in tuning.training] == [f"F{n}" for n in range(1, 23)]


@pytest.mark.parametrize(
    "name", sorted({*method_names()} - {*KEPLER_VARIANTS, "random"} | {"mkoa", "koa"})
)
def test_a_built_in_space_has_values_that_the_algorithm_takes(name):
    algorithm = get_algorithm(name)
    space = algorithm.space(algorithm.parameters({}))
    assert space and not space.keys() & STRATEGIES
    assert ("population" in space) == algorithm.accepts("population")
    assert ("cloud_entropy" in space) == (name == "mkoa")
    for end in ("low", "high"):
        algorithm.parameters({key: getattr(values, end) for key, values in space.items()})


def test_a_function_of_the_test_is_refused_in_another_dimension(here):
    here.write({"p.py": "import mkoa\ndef bowl(dim): return mkoa.Problem(sum, [(0, 1)] * dim)"})
    with pytest.raises(UserError, match="is the same function"):
        planned("suite=p.py:bowl", "suite.dim=3", "tune=p.py:bowl", "tune.dim=2", *SMALL[2:])


def test_a_budget_for_each_variable_follows_the_dimension_of_the_tuning():
    plan = planned(*SMALL[:2], *TUNE, "budget.evaluations_per_dim=7", "tune.dim=30")
    assert plan.tunings[0].training[0].budget.evaluations == 7 * 30
