import os
import re
import subprocess
import sys

import numpy as np
import psutil
import pytest
from commands import ROOT, missing, wait_for

from mkoa import check_algorithm, get_problem, minimize
from mkoa.adapters.matlab import installed, source
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import interpreter
from mkoa.review import review

pytestmark = [pytest.mark.servers, pytest.mark.usefixtures("any_matlab", "here", "transport")]
BOX = [(-5, 5), (1, 2), (-3, 9)]
FIREFLY = ROOT / "examples" / "firefly.m"
DRAW = "lb + rand(1, dim) .* (ub - lb)"


long_with_files = pytest.mark.parametrize(
    "transport", ["", pytest.param("files", marks=pytest.mark.long)], indirect=True
)


@pytest.fixture(scope="module", params=["", "files"], ids=["pipes", "files"])
def transport(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MKOA_MATLAB_TRANSPORT", request.param)
        yield


@pytest.fixture
def any_matlab():
    if not any(map(installed.find, (installed.OCTAVE, installed.MATLAB))):
        missing("Octave")


def bowl(x):
    return x @ x


@pytest.fixture
def run(here):
    """Runs a file with this body, and gives the result and the points."""

    def solve(body, inputs="N, T, lb, ub, dim, fobj", box=BOX, **settings):
        here.write({"algo.m": f"function best = other_name({inputs})\n{body}\n"})
        points = []
        settings = {"maxiter": None if "maxfev" in settings else 2, "rng": 1} | settings
        result = minimize(lambda x: points.append(x) or bowl(x), box, method="algo.m", **settings)
        return result, np.array(points)

    return solve


def interpreters():
    return [
        p.pid for p in psutil.Process().children() if re.search("octave|matlab", p.name(), re.I)
    ]


@pytest.mark.only_octave
def test_a_run_is_that_of_octave_alone():
    seed = np.random.default_rng(1).bit_generator.random_raw() % (2**32 - 1)
    call = "firefly(30, 9, [-5 1 -3], [5 2 9], 3, @(x) x(1) * x(1) + x(2) * x(2) + x(3) * x(3))"
    alone = ["octave-cli", "-q", "--norc", "--eval", f"rng({seed}); printf('%.17g', {call})"]
    native = float(subprocess.check_output(alone, cwd=FIREFLY.parent))
    ours = minimize(lambda x: sum(v * v for v in x.tolist()), BOX, method=FIREFLY, maxiter=9, rng=1)
    assert (ours.fun, ours.nfev, ours.nit) == (native, 300, 9)


def test_the_schedule_ends_with_the_evaluations(run):
    body = "for t = 1:T, for i = 1:2 * N, fobj([t / T, 1, 0]); end, end"
    result, points = run(body, maxfev=1000)
    assert result.nfev == len(points) == 1000 and points[[0, -1], 0].tolist() == [1 / 17, 1]
    _, points = run("for i = 1:MaxFEs, fobj(lb); end", "N, MaxFEs, lb, ub, dim, fobj", maxiter=3)
    assert len(points) == 90
    body = "for i = 1:N * floor(MaxFEs / N), fobj(lb); end"
    assert run(body, "N, MaxFEs, lb, ub, dim, fobj", maxfev=100)[0].nfev == 100


@pytest.mark.parametrize(
    "seeding",
    [
        "",
        "rng('default');",
        "rng('shuffle');",
        "rand('state', sum(100 * clock));",
        "RandStream.setGlobalStream(RandStream('mt19937ar', 'Seed', sum(100 * clock)));",
        "reset(RandStream.getGlobalStream, 1);",
    ],
)
def test_runs_repeat_and_differ_even_if_the_file_reseeds(run, seeding):
    body = f"{seeding} fobj([rand, 1 + exprnd(1) / 99, unifrnd(0, 1) + randn / 9]);"
    first, again, other = (run(body, rng=seed)[1] for seed in (2**40, 2**40, 2**41))
    assert (first == again).all() and (first != other).all()


def test_one_interpreter_serves_many_runs_and_keeps_no_state(run, here):
    here.write({"extra/shadow.m": "function shadow\n"})
    body = """persistent p; global g
    p(end + 1) = 1; g(end + 1) = 1;
    left = exist('shadow') + isappdata(0, 'a') + evalin('base', 'exist(''b'')');
    fobj([numel(p), numel(g), left]);
    addpath('extra'); setappdata(0, 'a', 1); assignin('base', 'b', 1); cd('extra'); clear all"""
    assert run(body)[1].tolist() == [[1, 1, 0]]
    before = interpreters()
    assert run(body)[1].tolist() == [[1, 1, 0]] and interpreters() == before


def test_printing_and_plotting_do_no_harm(run):
    body = """disp(rand(300)); warning('careful'); h = figure; plot(1:3); set(gca, 'YScale', 'log');
    w = waitbar(0.5); hold on; drawnow; pause; close(w); clc; fobj(lb);"""
    assert run(body)[0].nfev == 1


@pytest.mark.parametrize("size", [3, 7])
@pytest.mark.parametrize("turn", ["", "'"])
def test_populations_as_rows_or_columns_even_when_square(run, size, turn):
    body = f"""X = lb + (1:N)' / 9 .* (ub - lb); f = fobj(X{turn}, 5);
    assert(size(f{turn}), [N, 1]);"""
    _, points = run(body, options={"population": size})
    assert points[:, 1].tolist() == pytest.approx(1 + np.arange(1, size + 1) / 9)


def test_many_variables_and_scalar_bounds(run):
    assert run(f"fobj({DRAW}); fobj(lb');", box=[(1, 2)] * 20_000)[0].fun == 20_000
    assert run("x = zeros(1, dim); x(2) = lb; fobj(x);", box=[(-4, 4)] * 3)[0].fun == 16


def test_further_arguments_are_parameters(run):
    inputs, body = (
        "N, T, lb, ub, dim, fobj, a, func_num, varargin",
        "fobj([numel(a), func_num, 0]);",
    )
    assert run(body, inputs, options={"a": "x'); y"})[1].tolist() == [[5, 1, 0]]
    with pytest.raises(ValueError, match=r"needs a value for a; set algorithm\.a"):
        run(body, inputs)


def test_a_try_around_the_objective_cannot_outlast_the_budget(run):
    body = "while true, try, fobj(lb); catch, end, end"
    assert run(body, "N, MaxFEs, lb, ub, dim, fobj", maxfev=50)[0].nfev == 50
    assert run("fobj(ub);")[0].nfev == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x = 1;\nx(3)", r"out of bound.*\n  in .*algo\.m, line 3"),
        ("x = (;", r"parse error near line 2 of file .*algo\.m"),
        ("mapminmax(1)", r"'mapminmax' undefined(.|\n)*put mapminmax\.m beside the file"),
        ("c{2, :} = 1;", r"Octave lacks assigning.*Write instead: c\{2, 1\} = "),
        ("y = sum(lb .^ 2, 'all');", r"Write instead: sum\(reshape\(lb \.\^ 2, \[\], 1\)\)"),
        ("arguments\no.steps (1,1) double = 5\nend", r"name-value.*instead: o\.steps = 5;"),
        ("pop.cost = butter(1, 0.5); % A filter.", r"install.* octave-signal"),
        ("fobj(lb + 1i)", "complex point"),
        ("fobj([1 2])", "1 × 2 numbers to an objective of 3"),
        ("exit", "call exit"),
    ],
)
@pytest.mark.only_octave
@long_with_files
def test_errors_say_where_and_what_to_do(run, body, message):
    with pytest.raises(MatlabError, match=message):
        run(body)


def test_an_error_keeps_the_interpreter_and_names_the_users_own_copy_of_the_file(run, here):
    run("fobj(lb);")
    before = interpreters()
    with pytest.raises(MatlabError) as caught:
        run("RandStream.setGlobalStream(s);\nerror('说明')")
    assert str(caught.value) == f"说明\n  in {here.path / 'algo.m'}, line 3"
    assert interpreters() == before


def test_the_plain_files_are_emptied_between_runs(run):
    run("for i = 1:500, fobj(lb); end")
    with interpreter() as session:
        assert sum((session.folder / name).stat().st_size for name in ("in", "out")) < 100


@pytest.mark.only_octave
def test_a_missing_octave_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(installed, "find", lambda _: None)
    with pytest.raises(ValueError, match="apt install octave octave-statistics"):
        minimize(bowl, BOX, method=FIREFLY)


def test_no_interpreter_outlives_a_kill(here):
    here.write({"spin.m": "function spin(N, T, lb, ub, dim, fobj)\nmkdir('on'); while 1, end"})
    program = "import mkoa; mkoa.minimize(sum, [(0, 1)], method='spin.m')"
    process = subprocess.Popen([sys.executable, "-c", program])
    wait_for((here.path / "on").exists)
    process.kill()
    process.wait()
    wait_for(lambda: not [p for p in here.processes() if "mkoa_serve" in "".join(p["cmdline"])], 10)


def test_a_file_as_old_editors_save_it(here):
    text = "%{\rfunction no(a)\r%}\r% é\rfunction [a,b]=x(N,T, ... ok\r"
    text += " lb,ub,dim,fobj) % c\rfobj(lb');"
    (here.path / "old.m").write_bytes(text.replace("\r", "\r\n").encode("cp1252"))
    assert source.read(here.path / "old.m").inputs == ["N", "T", "lb", "ub", "dim", "fobj"]
    assert minimize(bowl, BOX, method="old.m", maxiter=1).fun == 35


def test_the_files_that_go_with_it(here):
    body = "addpath('lib'); b; c; load shift; save('out.mat'); load('out.mat') % unused"
    used = {"b.m": "d", "private/c.m": "", "lib/deep/d.m": "", "shift.mat": ""}
    here.write({"a.m": f"function a\n{body}", "out.mat": "", "unused.m": "load notes.txt"} | used)
    here.write({"notes.txt": ""})
    found = {
        file.relative_to(here.path).as_posix() for file in source.companions(here.path / "a.m")
    }
    assert found == {"a.m", *used}


def test_closing_all_files_spares_the_bridge(run):
    body = "f = fopen('log', 'w'); fclose('all'); fobj([numel(fopen(f)), 1, 0]); fclose all"
    assert run(body)[1].tolist() == [[0, 1, 0]]


def test_short_functions_of_toolboxes(run):
    body = (
        "fobj(normr([3 4 0]) + [0, 1, tansig(0.5)]); fobj([sort(ceil(3 * lhsdesign(3, 1)))]' / 2)"
    )
    expected = [[0.6, 1.8, np.tanh(0.5)], [0.5, 1, 1.5]]
    np.testing.assert_allclose(run(body)[1], expected, rtol=1e-12)


@long_with_files
def test_check_and_review(here):
    body = "rng(1); for t = 1:T, for i = 1:N, best = fobj(2 * ub .* rand(1, dim)); end, end"
    here.write({"loose.m": f"function best = loose(N, T, lb, ub, dim, fobj)\n{body}"})
    said = "\n".join(review("loose.m", {}))
    assert (
        re.search(r"box: (99|100)\.", said)
        and "iteration: 30.0" in said
        and "seeds its generator" in said
    )
    assert "not the best evaluated" in said
    assert "best: it is the best point" in "\n".join(review(FIREFLY, {}))
    assert ["outside the box" in fault for fault in check_algorithm("loose.m")] == [True]


def test_a_problem_with_every_kind_of_constraint(here):
    text = """function p = hill()
    p = struct('objective', @(x) 9 - sum(x.^2), 'lb', -5, 'ub', [5 5 5 5], 'maximize', true);
    p.nonlcon = @limits; p.Aineq = [0 0 -1 0]; p.bineq = -1; p.intcon = 4; p.x0 = [1 2 1 1];
    function [c, ceq] = limits(x)
    c = [1 - x(1); 0.5 - x(4)]; ceq = x(2) - 2;
    """
    here.write(
        {
            "hill.m": text,
            "wrong.m": "function p = wrong()\np.objective = @sum; p.lower_b = 1; p.bound = 2;",
        }
    )
    result = minimize("hill.m", method="de", maxfev=300, rng=1)
    assert result.curve[0].tolist() == [1, 2] and result.fun == pytest.approx(2, abs=1e-3)
    with pytest.raises(ValueError, match="gives bound; a problem has objective"):
        minimize("wrong.m")
    tank = minimize(ROOT / "examples" / "tank.m", method=FIREFLY, maxfev=1500, rng=1)
    assert tank.feasible and tank.fun == pytest.approx(48, abs=0.1)


@pytest.mark.skipif(sys.platform != "linux", reason="only there are they pinned")
def test_a_run_on_a_compiled_problem_gives_the_cores_back():
    cores, problem = os.sched_getaffinity(0), get_problem("cec2017", 5, 10)
    result = minimize(problem, method=FIREFLY, maxfev=300, rng=1)
    assert (
        result.fun
        == minimize(lambda x: problem(x), problem.bounds, method=FIREFLY, maxfev=300, rng=1).fun
    )
    assert all(os.sched_getaffinity(pid) == cores for pid in [0, *interpreters()])
