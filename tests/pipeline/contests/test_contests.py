"""Studies on the later suites and under the contests' rules, computed in this process."""

from pathlib import Path

import ioh
import numpy as np
import pytest
from commands import planned, study
from scipy.io import loadmat

import pipeline
from mkoa import get_problem, minimize
from pipeline.cli import main
from pipeline.contests import timing
from pipeline.contests.rules import CONTESTS
from pipeline.errors import UserError

pytestmark = pytest.mark.usefixtures("here", "no_figures")


def points_of(run, **settings):
    """The values and mean violations of a run's points, by running it again."""
    problem, found = get_problem(run.suite, run.function, run.dim), []

    def objective(x):
        found.append(x.copy())
        return problem(x)

    more = {"inequalities": problem.constraint_values} if problem.constrained else {}
    minimize(objective, problem.bounds, method=run.algorithm, rng=int(run.seed), **more, **settings)
    return problem, np.array(found)


def test_cec2022s_files_and_score():
    own = study(
        *("experiment=cec2022_official", "algorithm=lshade,random", "suite.dim=10"),
        *("suite.functions=[F1]", "budget.evaluations=100000"),
    )
    solved, unsolved = (
        np.loadtxt(own.folder / f"official/{n}_1_10.txt") for n in ("lshade", "random")
    )
    assert solved.shape == (17, 3) and (solved[15] == 1e-8).all() and (solved[0] > 1).all()
    assert solved[16].tolist() == own.runs.evaluations[:3].tolist() and solved[16].max() < 1e5
    assert unsolved[15:].tolist() == [own.runs.error[3:].tolist(), [1e5] * 3]
    assert own.tables["score"].set_index("algorithm").score.to_dict() == {"lshade": 9, "random": 0}
    said = (own.folder / "report.html").read_text()
    assert "1 of the 2 dimensions, 1 of the 12 functions, 3 runs in place of 30 and another" in said
    times = own.tables["complexity"]
    assert times["(T2 − T1)/T0"].tolist() == pytest.approx(
        ((times.T2 - times.T1) / times.T0).tolist()
    )


@pytest.mark.slow
def test_the_files_of_2024_and_2026_begin_with_the_first_population(monkeypatch):
    small = "algorithm=gwo,de", "suite.functions=[F1,F5]", "budget.evaluations=40000"
    own = study("experiment=cec2024_official", *small)
    errors = loadmat(own.folder / "official/gwo_F4_Min_EV.mat")["Min_EV"]
    run = next(own.runs.query("algorithm == 'gwo' and function == 'F5'").itertuples())
    problem, points = points_of(run, maxfev=40000)
    best = np.minimum.accumulate(problem(points)) - 500
    assert errors[:, 0].tolist() == [best[29], *best[39::40]] and errors.shape == (1001, 3)
    assert own.tables["score"].score.sum() == 2 * 9 and own.tables["complexity"].T1.nunique() == 1

    monkeypatch.setattr(timing, "_seconds", None)  # The times are stored.
    later = study("experiment=cec2026_official", *small)
    assert np.loadtxt(later.folder / "official/gwo_CEC26_SOP_F4.txt").tolist() == errors.tolist()
    assert later.tables["score"].score.sum() == 2 * 6 * 5
    assert main(["report", str(own.folder), "analysis.target=median"]) == 0
    assert "reaching the median" in (own.folder / "report.html").read_text()
    assert pipeline.load(own.folder).tables["complexity"].equals(own.tables["complexity"])


def test_the_real_world_files_follow_infeasible_points_too():
    functions = "suite.functions=[RC18,RC25,RC26]"
    own = study(
        "experiment=cec2020_rw_official", "algorithm=random", functions, "budget.evaluations=50"
    )
    run = next(own.runs.query("function == 'RC25'").itertuples())
    problem, points = points_of(run, maxfev=50)
    pairs = [(problem.constraint_values(x).clip(0).sum() / 7, problem(x)) for x in points]
    expected = np.array([min(pairs[:count]) for count in range(5, 51, 5)])
    assert expected[0, 0] > 0
    for column, name in enumerate(["CV", "F"]):
        found = np.loadtxt(own.folder / f"official/random_RC25_{name}.txt")
        assert found[:, 0] == pytest.approx(expected[:, column])
    assert own.tables["feasibility"].set_index("function")["feasible share"].RC26 == 0
    assert own.tables["designs"].x1[0] % 1 == 0 and "x22" in own.tables["large_designs"]
    assert "5885.3327736 needs walls" in (own.folder / "report.html").read_text()


def test_a_partial_study_is_not_given_the_contests_score(here):
    here.write({"in.csv": "algorithm,function,error\na,F5,1\na,F5,2\nb,F5,3\nb,F5,4"})
    own = study("algorithm=none", "suite.dim=10", "compare_with=[in.csv]", "analysis.official=true")
    for file in ("report.html", "tables/score.md"):
        said = (own.folder / file).read_text()
        assert "s score: the study has 1 of the 4 dimensions, 1 of the 29" in said
        assert "2 runs in place of 51 and another budget" in said and "scores are" not in said


def test_official_budgets():
    def budgets(name):
        return {
            cell.problem.dim: cell.budget.evaluations
            for cell in planned(f"experiment={name}").cells
        }

    assert budgets("cec2020_official") == {5: 50_000, 10: 10**6, 15: 3 * 10**6, 20: 10**7}
    assert {d for d, n in budgets("cec2020_rw_official").items() if n == 200_000} == {14, 22, 30}


def test_the_classic_23_are_one_comparison_in_each_dimension():
    own = study(
        *("suite=classic23", "suite.dim=5,8", "suite.functions=[F1,F16]", "algorithm=woa,de"),
        "budget.evaluations_per_dim=3000",
    )
    assert len(own.runs) == 3 * 2 * 3 and not own.curves.duplicated().any()
    errors = own.tables["errors"].query("statistic == 'worst'")
    assert errors.groupby("comparison").function.agg(list).tolist() == [["F1", "F16"]] * 2
    assert 0 < errors.woa.iloc[0] < 1e-20  # Not floored.
    assert "experiment=centre_bias" in (own.folder / "report.html").read_text()


def test_bbob_runs_are_on_their_instances_and_iohinspector_reads_the_logs():
    from iohinspector import DataManager

    own = study(
        *("suite=bbob", "suite.dim=2,3", "suite.functions=[F1,F8]", "algorithm=de,minion:jso"),
        *("budget.evaluations=900", "analysis.iohprofiler=true"),
    )
    for run in own.runs.itertuples():
        theirs = ioh.get_problem(int(run.function[1:]), run.run, run.dim)
        value = theirs(np.fromstring(run.x[1:-1], sep=","))
        assert (run.best, run.error) == (value, value - theirs.optimum.y)
    manager = DataManager()
    manager.add_folder(str(own.folder / "iohprofiler"))
    read = manager.load(include_meta_data=True, monotonic=False).to_pandas()
    place = ["algorithm_name", "function_name", "dimension", "instance"]
    final = read.groupby(place).agg({"raw_y": "min", "evaluations": "max"})
    expected = own.runs.set_index(["algorithm", "function", "dim", "run"]).sort_index()
    assert final.to_numpy().tolist() == expected[["error", "evaluations"]].to_numpy().tolist()


def test_logs_of_a_stored_study_with_runs_that_start_infeasible(released):
    from iohinspector import DataManager

    assert main(["report", "results/designs", "analysis.iohprofiler=true"]) == 0
    manager, runs = DataManager(), pipeline.load("results/designs").runs
    manager.add_folder("results/designs/iohprofiler")
    read = manager.load(include_meta_data=True, monotonic=False).to_pandas()
    final = read.groupby(["algorithm_name", "function_name", "run_id"]).raw_y.last()
    runs = runs.set_index(["algorithm", "function", "run"]).sort_index()
    assert final.tolist() == runs.error.fillna(runs.best).tolist()


def test_users_files_and_configs_keep_names_that_became_built_in(here):
    here.write(
        {
            "cec2014.py": "import mkoa\nF1 = mkoa.Problem(lambda x: 1e-9, [(0, 1)], optimum=0)",
            "conf/algorithm/pso.yaml": "{name: mine, method: de}",
            "conf/algorithm/de.yaml": "{name: ignored, method: gwo}",
        }
    )
    own = study("suite=cec2014.py", "algorithm=pso,de", "budget.iterations=1")
    assert set(own.runs.suite) == {"cec2014"} and set(own.runs.algorithm) == {"mine", "de"}
    assert own.tables["errors"].de[0] == 1e-9  # Not floored, as on the built-in suite.
    assert "exactly 200" not in (own.folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("suite=cec2020 suite.dim=30", "choose from 5, 10, 15, 20"),
        ("suite=cec2020 suite.dim=5 suite.functions=[F7]", "NaN there"),
        ("suite=classic23 suite.dim=1 suite.functions=[F14]", "choose from 2 to"),
        ("suite=classic23 budget.evaluations=official", "only cec2014, cec2017"),
        ("suite=cec2022 analysis.official=cec2024", "needs suite=cec2017"),
        ("suite=classic23 analysis.official=true", "one of the suites cec2014"),
        ("analysis.official=cec2023", "one of false, true, cec2014"),
        ("algorithm=minion:IMOD", "minion:IMODE"),
    ],
)
@pytest.mark.slow
def test_wrong_choices_list_the_valid_ones(overrides, message):
    with pytest.raises(UserError, match=message):
        pipeline.run(*overrides.split())
    assert not Path("results").exists()


def test_each_contest_times_its_own_loop(monkeypatch):
    """By hand: the first five operations cancel, which leaves x / (x + 2)."""
    results = {}
    for name in ("cec2014", "cec2017"):
        monkeypatch.setattr(timing, "_seconds", lambda work: work())
        results[name] = timing._t0(CONTESTS[name].complexity._replace(passes=2))
    once = 0.55 / 2.55
    expected = {"cec2014": 1.55 / 3.55 + 2.55 / 4.55, "cec2017": once / (once + 2)}
    assert results == pytest.approx(expected)
