"""The shapes in which people write a problem in MATLAB."""

import json

import numpy as np
import pytest
from commands import DATA, compute_here, planned
from scipy.io import savemat

from mkoa import minimize
from mkoa.adapters.matlab.errors import MatlabError
from pipeline.errors import UserError

pytestmark = [pytest.mark.servers, pytest.mark.usefixtures("octave")]
ONE_RUN = "algorithm=de", "seed.runs=1", "budget.evaluations=40"
AT = {"method": "random", "maxfev": 1, "x0": [3, 4]}
BOX = [(-5, 5)] * 2


@pytest.mark.parametrize("body", ["x(1)^2 + x(2)^2", "x * x'", "x' * x", "[3, 4] * x"])
def test_an_objective_gets_a_row_or_a_column(here, body):
    here.write({"f.m": f"function y = f(x)\ny = {body};\nend\n"})
    assert minimize("f.m", BOX, **AT).fun == 25


def test_an_objective_takes_data_and_the_arguments_of_a_problem(here):
    here.write({"f.m": "function y = f(x, A, more)\ny = sum(A * x') + more.shift;\nend\n"})
    data = np.array([[1, 2], [0, 10]]), {"shift": 0.5}
    result = minimize("f.m", BOX, data, inequalities=lambda x: x[0] - 1, **AT)
    assert (result.fun, result.maxcv) == (51.5, 2)
    with pytest.raises(ValueError, match="also takes A, more; give values in args"):
        minimize("f.m", BOX)


def test_a_study_gives_an_objective_its_bounds_and_a_data_file_that_is_watched(here):
    here.write({"f.m": "function y = f(x, centre, k)\ny = k * sum(abs(x - centre));\nend\n"})
    with pytest.raises(UserError, match="give its bounds"):
        planned("suite=f.m", *ONE_RUN)
    study = "suite=f.m", "suite.bounds=[-5,5]", "suite.dim=2", "suite.args=[c.mat,3]", *ONE_RUN
    for centre, new in (([1.0, 2.0], 1), ([1.0, -2.0], 1)):
        savemat("c.mat", {"centre": centre})
        (record,), computed = compute_here(*study)
        assert computed == new and compute_here(*study)[1] == 0
        assert record["best"] == pytest.approx(3 * np.abs(np.subtract(record["x"], centre)).sum())
    assert compute_here(*study, "suite.bounds=[[-5,5],[0,5]]")[1] == 1


def test_further_outputs_are_declared_or_named(here):
    body = (
        "global n; n(end + 1) = 1; f = sum(x); g = x - 3.5; h = x(1); sol.x = x; calls = numel(n);"
    )
    here.write({"f.m": f"function [f, g, h, sol, calls] = f(x)\n{body}\nend\n"})
    with pytest.raises(ValueError, match=r"output g .* may be a constraint"):
        minimize("f.m", BOX, **AT)
    roles = ["objective", "inequalities", "equalities", "ignore", "metric"]
    result = minimize("f.m", BOX, outputs=roles, equality_tolerance=2, **AT)
    assert (result.fun, result.maxcv, result.metrics) == (7, 1, {"calls": 1})
    with pytest.warns(match="also gives h, sol, calls, unused"):
        assert minimize("f.m", BOX, outputs=roles[:2], **AT).maxcv == 0.5


@pytest.mark.parametrize("inputs", ["F, dim", "F, n", "D, F"])
def test_a_file_gets_the_function_and_the_dimension(here, inputs):
    size = inputs.replace("F", "").strip(", ")
    body = f"lb = -5; ub = 5; d = {size}; title = 'x'; fobj = @(x) F + 0 * x({size});"
    here.write({"pick.m": f"function [lb, ub, d, fobj, title] = pick({inputs})\n{body}\nend\n"})
    study = "suite=pick.m", "suite.functions=[7]", *ONE_RUN
    records, _ = compute_here(*study, "suite.dim=2,3")
    assert [(r["dim"], r["best"]) for r in records] == [(2, 7), (3, 7)]
    assert planned(*study, "suite.dim=2").notes == ["pick.m also gives title, unused."]
    with pytest.raises(UserError, match=r"(?s)got no value for .* suite.dim"):
        planned(*study)


def test_cec17_func_gives_the_reference_programs_values_unless_the_user_has_one(here):
    lines = (DATA / "reference-values.jsonl").read_text().splitlines()
    point = next(
        p for p in map(json.loads, lines) if p["suite"] == "cec2017" and p["function"] in (5, "F5")
    )
    body = f"lb = -100; ub = 100; dim = {len(point['x'])}; fobj = @(x) cec17_func(x', F);"
    here.write({"table17.m": f"function [lb, ub, dim, fobj] = table17(F)\n{body}\nend\n"})
    at = AT | {"x0": point["x"]}
    assert minimize("table17.m", args=5, **at).fun == pytest.approx(point["f"], rel=1e-12)
    (record,), _ = compute_here("suite=table17.m", "suite.functions=[5]", *ONE_RUN)
    assert any("cec2017" in name for name in record["inputs"])
    with pytest.raises(MatlabError, match=r"calls cec17_func, but .* no function 2"):
        minimize("table17.m", args=2, **at)
    here.write({"cec17_func.m": "function f = cec17_func(x, k)\nf = -k;\nend\n"})
    assert minimize("table17.m", args=5, **at).fun == -5


def test_a_struct_has_tolerances_a_repair_noise_and_metrics(here):
    fields = """objective = @(x) x(2) + randn; lb = [0, 0]; ub = [5, 5]; noisy = 100
    repair = @(x) [1, x(2)]; nonlcon = @(x) deal(x(1) - 0.5, x(2)); inequality_tolerance = 0.5
    equality_tolerance = 3; metrics = @(x) struct('first', x(1), 'large', x(2) > 1)"""
    lines = "".join(f"p.{line.strip()};\n" for line in fields.replace("\n", ";").split(";"))
    here.write({"f.m": f"function p = f()\n{lines}end\n"})
    result = minimize("f.m", rng=1, **AT)
    assert (result.x.tolist(), result.maxcv, result.metrics) == (
        [1, 4],
        1,
        {"first": 1, "large": 1},
    )
    assert result.fun == pytest.approx(4, abs=0.4)


def test_constraints_that_a_returned_objective_gives_are_not_lost(here):
    text = "function [d, lb, ub, best, fobj] = info(k)\nswitch k\ncase 1\n"
    text += "d = 2; lb = -5; ub = 5; best = 0; fobj = @cost;\nend\nend\n"
    here.write({"info.m": text + "function [f, g] = cost(x)\nf = 1; g = x - 1;\nend\n"})
    with pytest.raises(ValueError, match=r"output number 2 .* may be a constraint"):
        minimize("info.m", args=1, **AT)
    with pytest.warns(match="also gives best"):
        assert minimize("info.m", args=1, outputs=["objective", "inequalities"], **AT).maxcv == 3
    with pytest.raises(UserError, match="fails for F1; choose from 1"):
        planned("suite=info.m", "suite.functions=[F1]")


def test_the_flag_of_the_cec_programs_starts_at_zero(here):
    here.write({"f.m": "function y = f(x)\nglobal initial_flag\ny = initial_flag + 2;\nend\n"})
    assert minimize("f.m", BOX, **AT).fun == 2
