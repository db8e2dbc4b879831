"""Signatures as authors write them, and Python of the six-argument kind."""

import importlib

import numpy as np
import pytest

from mkoa import get_problem, minimize
from mkoa.adapters.calls import Call, roles_of
from mkoa.catalogue import get_algorithm
from mkoa.review import review

BOX = [(-5, 5)] * 3


def bowl(x):
    return x @ x


@pytest.mark.parametrize(
    ("names", "called", "roles"),
    [
        ("SearchAgents_no Max_iter lb ub dim fobj", "fobj", "N T lb ub dim fobj"),
        ("pop M c d dim fobj", "fobj", "N T lb ub dim fobj"),
        ("N T lo hi m fitness", "fitness", "N T lb ub dim fobj"),
        ("m g a b n h", "h", "N T lb ub dim fobj"),
        ("h a b n m g", "h", "fobj lb ub dim N T"),
        ("N MaxFEs lb ub dim fobj", "fobj", "N evaluations lb ub dim fobj"),
        ("n max_nfe Xmax Xmin D fhd func_num", "fhd", "N evaluations ub lb dim fobj -"),
        ("objf lb ub dim SearchAgents_no Max_iter", "objf", "fobj lb ub dim N T"),
        ("fhd Dimension nPop MaxIt VarMin VarMax", "fhd", "fobj dim N T lb ub"),
        ("T N lb ub D f", "f", "T N lb ub dim fobj"),
        ("Max_iter n lb ub dim fobj", "fobj", "T N lb ub dim fobj"),
        ("fun lb ub MaxFES", "fun", "fobj lb ub evaluations"),
    ],
)
def test_roles_go_by_position_unless_names_are_clear(names, called, roles):
    found = roles_of(names.split(), called.__eq__)
    assert " ".join(role or "-" for role in found) == roles


@pytest.mark.parametrize(
    ("names", "called"),
    [
        ("SearchAgents_no Tmax ub lb dim fobj fhd", "fhd"),
        ("problem options", ""),
        ("N T lb ub dim Function_name", ""),
    ],
)
def test_other_signatures_are_in_no_usual_order(names, called):
    assert roles_of(names.split(), called.__eq__) is None


def test_the_names_of_a_call():
    text = "A(struct('pop', N, 'w', w), lb(1), ub', @(x) fobj(x'), zeros(1, dim), k=step, y=1e3)"
    assert Call(text).names == ["N", "w", "lb", "ub", "fobj", "dim", "step"]


def test_iterations_reach_it_as_t_and_a_schedule_ends_with_the_evaluations():
    told = []

    def twice(objf, lb, ub, dim, agents, iterations, scale=1.0):
        told.append((agents, iterations, scale))
        for _ in range(1 + 2 * iterations):
            for x in lb + np.random.rand(agents, dim) * (ub - lb):
                objf(x)

    result = minimize(bowl, BOX, method=twice, maxiter=7, options={"population": 10, "scale": 2})
    assert (told[-1], result.nfev, result.nit) == ((10, 7, 2), 150, 7)
    assert minimize(bowl, BOX, method=twice, maxfev=3001).nfev == 3001 and told[-1][1] == 50


def test_an_early_end_is_followed_by_a_restart():
    def impatient(objf, lb, ub, dim, agents, iterations):
        for _ in range(iterations):
            if min(objf(np.random.uniform(lb, ub, (agents, dim)))) < 0:
                return

    assert minimize(lambda x: -1, BOX, method=impatient, maxfev=100).nfev == 100


def test_bounds_come_as_it_needs_them():
    def scalars(objf, lb, ub, dim, agents, iterations):
        objf([float(lb)] * dim)

    def lists(objf, lb, ub, dim, agents, iterations):
        objf(lb if isinstance(lb, list) else [lb] * dim)

    for method in (scalars, lists):
        assert minimize(bowl, BOX, method=method, maxiter=1).x.tolist() == [-5] * 3


def test_a_call_of_ones_own():
    def odd(settings, f):
        for _ in range(settings["count"]):
            f(settings["at"])

    options = {"call": "odd({'count': T, 'at': shift + 0 * lb}, fobj)", "shift": 2}
    result = minimize(bowl, BOX, method=odd, maxiter=4, options=options)
    assert (result.nfev, result.x.tolist()) == (4, [2, 2, 2])
    with pytest.raises(ValueError, match="needs a value for shift"):
        minimize(bowl, BOX, method=odd, options={"call": options["call"]})


def test_the_released_form_stays_whatever_its_parameters_are_called():
    def search(fun, bounds, budget, rng, lower, upper):
        fun([lower] * 3)

    assert get_algorithm(search).accepted()[:2] == ["lower", "upper"]


@pytest.mark.parametrize("name", ["GWO", "PSO", "HHO", "MFO", "DE", "SSA", "CS", "JAYA"])
def test_evolopys_optimisers_run_as_they_are(name):
    function = getattr(importlib.import_module(f"EvoloPy.optimizers.{name}"), name)
    problem, alone = get_problem("classic_moved", "sphere", 3), []
    first, again = (minimize(problem, method=function, maxfev=400, rng=1) for _ in range(2))
    assert first.nfev == 400 and first.curve.tolist() == again.curve.tolist()
    function(lambda x: alone.append(x) or problem(x), -100, 100, 3, 30, 5)
    ours = minimize(problem, method=function, maxiter=5, rng=1)
    assert ours.nfev == pytest.approx(len(alone), rel=0.25 if name == "HHO" else 0)


def test_what_a_reviewer_is_told():
    def careless(objf, lb, ub, dim, agents, iterations):
        np.random.seed(1)
        for _ in range(iterations):
            objf(np.random.uniform(lb, ub, (agents, dim)))
            last = objf(np.full((agents // 3, dim), 1e3))
        return {"best": last[0]}

    said = "\n".join(review(careless, {}))
    assert "outside the box: 25.0%" in said and "per iteration: 40.0, with 30 members" in said
    assert "reseeds with a constant" in said and "not the best evaluated in 5 of 5" in said


def test_a_matlab_file_in_utf16_is_refused_with_the_cause(tmp_path):
    (file := tmp_path / "own.m").write_text("function own(N, T, lb, ub, dim, fobj)", "utf-16")
    with pytest.raises(ValueError, match="save it as UTF-8"):
        minimize(sum, [(0, 1)], method=file)
