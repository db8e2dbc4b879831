"""Every number, sign and sentence of one report, against R or a plain second calculation.

Its runs have ties, unequal counts, failures, infeasible results, a missing function and a maximum.
It is made twice: without and with a target error.
"""

import html
import json
import math
import re
import shutil
import subprocess
from contextlib import chdir
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from commands import ROOT, Folder, compute_here, figures_skipped, missing
from scipy import stats

import pipeline

pytestmark = pytest.mark.slow

FILES = {
    "hard.py": """
import numpy as np
from mkoa import Problem

box = [(-5, 5)] * 2
steps = Problem(lambda x: np.floor(x @ x), box, optimum=0)
hill = Problem(lambda x: 10 - (x - 1) @ (x - 1), box, maximize=True)
peak = Problem(lambda x: 7 - abs(x - 2).sum(), box, maximize=True, optimum=7)
narrow = Problem(lambda x: x @ x, box, inequalities=lambda x: abs(x[0] - 3) - 0.06, optimum=2.94**2)
bowl = Problem(lambda x: 100 + (x + 1) @ (x + 1), box, optimum=100)
cone = Problem(lambda x: abs(x - 3).max(), box, optimum=0)
ridge = Problem(lambda x: x[0] ** 2 + 30 * (x[1] - 1) ** 2, box, optimum=0)
slope = Problem(lambda x: abs(x - [1, -4]).sum(), box, optimum=0)
""",
    "mine.py": """
def hop(fun, bounds, budget, rng, greedy=True):
    best = rng.uniform(*bounds.T)
    fitness = fun(best)
    while True:
        trial = best + rng.normal(0, 0.7, 2) if greedy else rng.uniform(*bounds.T)
        if (value := fun(trial)) < fitness:
            best, fitness = trial, value

def flaky(fun, bounds, budget, rng):
    if rng.random() < 0.15:
        raise ValueError("unlucky")
    fun(rng.normal(0, 2, (budget, 2)))
""",
}
OURS, HERON = "hop(greedy=True)", "Heron"
ALGORITHMS = [OURS, "hop(greedy=False)", "flaky", HERON]
OPTIMA = {
    "steps": 0,
    "hill": None,
    "peak": 7,
    "narrow": 2.94**2,
    "bowl": 100,
    "cone": 0,
    "ridge": 0,
}
FUNCTIONS, BUDGET, SIGNS = [*OPTIMA, "slope"], 60, {"better": "+", "same": "=", "worse": "−"}


def herons_runs(target):
    """Six on each function but the last, and poor."""
    rng = np.random.default_rng(0)
    for function, optimum in OPTIMA.items():
        for run in range(1, 7):
            error = rng.integers(1, 4) if function == "steps" else rng.uniform(1, 9)
            best = {"hill": 10 - error, "peak": 7 - error}.get(function, (optimum or 0) + error)
            row = {"function": function, "run": run, "best": best, "evaluations": BUDGET}
            row |= {"feasible": run != 2 or function != "narrow"}
            row |= {"violation": 0 if row["feasible"] else 0.5}
            yield row | {"target_error": None if optimum is None else target}


@pytest.fixture(scope="module", params=[None, 0.3], ids=["to the end", "with a target"])
def both(request, tmp_path_factory):
    if not shutil.which("Rscript"):
        missing("R")
    folder, target = Folder(tmp_path_factory.mktemp("report")), request.param
    folder.write(FILES)
    pd.DataFrame(herons_runs(target)).to_csv(folder.path / "Heron.csv", index=False)
    command = (
        *("suite=hard.py", "algorithm=mine.py:hop,mine.py:flaky", "algorithm.greedy=true,false"),
        *(f"budget.evaluations={BUDGET}", f"budget.target_error={target or 'null'}"),
        *("seed.runs=12", "compare_with=[Heron.csv]", "mlflow.enabled=false"),
    )
    with chdir(folder.path), figures_skipped(), pytest.warns(pipeline.FailedRunsWarning):
        records, _ = compute_here(*command, may_fail=True)
        with pytest.MonkeyPatch.context() as patch:  # Or Ray would start, to try those again.
            patch.setattr("pipeline.study._fill", lambda *_: None)
            study = pipeline.run(*command)
    script = ROOT / "tests/support/report.R"
    subprocess.run(["Rscript", script, study.folder / "runs.csv", OURS, folder.path], check=True)
    names = "cells", "tests", "signed", "ranking", "pairs", "ablation"
    r = {name: pd.read_csv(folder.path / f"{name}.csv") for name in names}
    for name in ("cells", "tests"):
        r[name] = r[name].set_index(["problem", "algorithm"])
    finished = study.runs[study.runs.status == "ok"]
    used = {name: round(np.mean(own.evaluations)) for name, own in finished.groupby("algorithm")}
    return SimpleNamespace(study=study, records=records, target=target, used=used, **r)


def assert_table(both, name, expected):
    rows = both.study.tables[name].to_numpy().tolist()
    assert len(rows) == len(expected)
    for row, wanted in zip(rows, expected, strict=True):
        close = {"rel": 1e-6, "abs": 1e-9, "nan_ok": True}
        assert row == [x if isinstance(x, str) else pytest.approx(x, **close) for x in wanted]


def shown(both, name):
    """The cells of a table's Markdown, below its header."""
    lines = (both.study.folder / f"tables/{name}.md").read_text().splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")][1:]


def bootstrap(values):
    if len(values) < 2:
        return math.nan, math.nan
    settings = {"n_resamples": 2000, "method": "percentile", "rng": np.random.default_rng(0)}
    return tuple(stats.bootstrap((np.array(values),), np.mean, **settings).confidence_interval)


def good_runs(both, function, algorithm):
    runs = both.study.runs
    return runs[(runs.function == function) & (runs.algorithm == algorithm) & runs.feasible]


def tally(both, algorithm, column):
    return [list(both.tests[column][:, algorithm]).count(verdict) for verdict in SIGNS]


def test_the_runs_are_as_awkward_as_promised_and_every_table_is_checked(both):
    cells = both.cells
    assert cells.failed.any() and cells.infeasible.any() and set(cells.runs) == {6, 12}
    assert len(cells) == 31 and good_runs(both, "steps", OURS).best.duplicated().any()
    assert set(SIGNS) - {"worse"} < set(both.tests.verdict) and both.ranking.p[0] < 0.05
    assert (both.tests.verdict != both.tests.verdict_holm).any()
    checked = "ranking ablation signed_rank posthoc runtime summary errors designs ranksum details"
    assert both.study.tables.keys() == {
        *checked.split(),
        "ranksum_holm",
        "comparison",
        "parameters",
    } | ({"success"} if both.target else set())


def test_the_comparison_repeats_the_tables_that_r_checks(both):
    comparison, summary = (
        both.study.tables[name].set_index(["function", "statistic"])[ALGORITHMS]
        for name in ("comparison", "summary")
    )
    pd.testing.assert_frame_equal(
        comparison.drop("sign", level=1).drop("all").astype(float),
        summary.drop("best", level=1).drop("all").astype(float),
        check_exact=True,
    )
    for (function, algorithm), verdict in both.tests.verdict.items():
        sign = comparison[algorithm][function, "sign"]
        assert pd.isna(sign) if verdict == "not applicable" else sign == SIGNS[verdict]


def best_cells(both, function, column):
    """The algorithms that are in bold."""
    cells = both.cells.loc[function]
    name = column.removesuffix("_error")
    if function == "hill" and name in ("best", "mean"):  # Its errors are unknown, but not these.
        column = name
    most = cells[cells.good / cells.runs == (cells.good / cells.runs).max()]
    if both.target and name != "std" and (most[f"{name}_error"] < both.target).any():
        return list(most.index[most[f"{name}_error"] < both.target])
    values = (cells if name == "best" else most)[column].dropna()
    larger = function in ("hill", "peak") and column in ("best", "mean")
    return list(
        values.index[np.isclose(values, values.max() if larger else values.min(), 1e-11, 0)]
    )


@pytest.mark.parametrize(
    ("table", "ending", "statistics"),
    [("summary", "", "best mean std"), ("errors", "_error", "best worst median mean std")],
)
def test_statistics_and_their_bold(both, table, ending, statistics):
    rows = []
    for function in FUNCTIONS:
        cells = both.cells.loc[function].reindex(ALGORITHMS)
        for name in statistics.split():
            values = [
                "infeasible" if cell.good == 0 else cell[name + ending]
                for _, cell in cells.iterrows()
            ]
            bold = "; ".join(best_cells(both, function, name + ending))
            rows.append([function, name, *values, bold])
        for kind in ("infeasible", "failed"):
            if cells[kind].any():
                rows.append([function, f"{kind} runs", *cells[kind], ""])
    assert_table(both, table, [*rows, ["all", "evaluations", *map(both.used.get, ALGORITHMS), ""]])


@pytest.mark.parametrize(("table", "ending"), [("ranksum", ""), ("ranksum_holm", "_holm")])
def test_rank_sum_tests_and_their_signs(both, table, ending):
    rivals, p, verdict = ALGORITHMS[1:], f"p{ending}", f"verdict{ending}"
    counts = np.transpose([tally(both, name, verdict) for name in rivals])
    expected = [
        *([function, *both.tests[p][function]] for function in FUNCTIONS),
        *([kind, *row] for kind, row in zip(SIGNS, counts, strict=True)),
        ["evaluations", *map(both.used.get, rivals)],
        [f"evaluations of {OURS}", *[both.used[OURS]] * 3],
    ]
    assert_table(both, table, expected)
    for function, *entries in shown(both, table)[: len(FUNCTIONS)]:
        tests = both.tests.loc[function].to_dict("records")
        assert entries == [
            f"{test[p]:.2e} {SIGNS[test[verdict]]}" if test[p] > 0 else "n/a" for test in tests
        ]


def test_details(both):
    rows = []
    for function in FUNCTIONS:
        for name, cell in both.cells.loc[function].sort_values("rank", kind="stable").iterrows():
            kind, column = ("", "best") if function == "hill" else ("_error", "error")
            interval = bootstrap(good_runs(both, function, name)[column])
            test = [math.nan] * 3 + ["reference"] * 2
            if name != OURS:
                columns = ["p", "p_holm", "a12", "verdict", "verdict_holm"]
                test = both.tests.loc[(function, name), columns]
            centres = cell[f"mean{kind}"], *interval, cell[f"median{kind}"]
            rows.append([function, name, cell["rank"], cell.runs, *centres, *test, both.used[name]])
    assert_table(both, "details", rows)
    for row, wanted in zip(shown(both, "details"), rows, strict=True):
        assert row[11:13] == [
            f"{OURS} is {word}" if word in ("better", "worse") else word for word in wanted[11:13]
        ]


def best_so_far(record):
    """After each evaluation, the error or else the value; the worst until a point is feasible."""
    function, optimum = record["function"], (OPTIMA | {"slope": 0})[record["function"]]
    values = np.full(BUDGET, -np.inf if optimum is None else np.inf)
    for evaluation, _, value in record["curve"].tolist():
        error = 7 - value if function == "peak" else value - (optimum or 0)
        values[evaluation - 1 :] = error
    return values


def curves_of(both, function, algorithm):
    def name(record):
        return f"hop(greedy={record['parameters']['greedy']})" if record["parameters"] else "flaky"

    own = (r for r in both.records if (r["function"], name(r)) == (function, algorithm))
    return np.array([best_so_far(record) for record in own])


def ecdf_area(both, algorithm):
    """The share of targets reached, summed over the steps of log evaluations."""
    if algorithm == HERON:
        return math.nan
    errors = np.array([curves_of(both, name, algorithm) for name in OPTIMA if name != "hill"])
    shares = (errors[..., None] <= 10 ** (np.arange(20, -41, -1) / 5)).mean(axis=(0, 1, 3))
    return shares[:-1] @ np.diff(np.log(np.arange(1, BUDGET + 1))) / np.log(BUDGET)


def test_ranking(both):
    rows, bad = [], both.cells.groupby("algorithm")[["failed", "infeasible"]].sum()
    for name, mean in zip(both.ranking.algorithm, both.ranking["mean"], strict=True):
        interval = bootstrap([both.cells["rank"][function, name] for function in sorted(OPTIMA)])
        counts = [
            "reference" if name == OURS else " / ".join(map(str, tally(both, name, column)))
            for column in ("verdict", "verdict_holm")
        ]
        area = ecdf_area(both, name)
        rows.append([name, mean, *interval, both.used[name], *counts, area, *bad.loc[name]])
    assert_table(both, "ranking", rows)
    (metrics,) = json.loads((both.study.folder / "metrics.json").read_text()).values()
    assert [metrics[row[0]]["mean_rank"] for row in rows] == pytest.approx([row[1] for row in rows])


def test_tests_across_functions_and_the_ablation(both):
    used = both.used
    columns = "algorithm problems ties plus minus p verdict p_holm verdict_holm"
    signed = both.signed[columns.split()].to_numpy()
    assert_table(both, "signed_rank", [[*row, used[row[0]]] for row in signed])
    pairs = both.pairs.to_numpy()
    assert_table(both, "posthoc", [[*row, used[row[0]], used[row[1]]] for row in pairs])
    assert ["**" in row[3] for row in shown(both, "posthoc")] == list(both.pairs.nemenyi < 0.05)
    effect, variants = both.ablation.iloc[0], ALGORITHMS[:2]
    assert effect.verdict == effect.verdict_holm == "better"
    head = ["greedy", "within the full version", effect.a12, effect.low, effect.high, "helps"]
    tail = [*variants, *map(used.get, variants), effect.p, effect.p_holm, "helps"]
    assert_table(both, "ablation", [[*head, *tail]])


def test_success_times_and_designs(both):
    runs = both.study.runs[both.study.runs.status == "ok"]
    if both.target:
        rows = []
        for place, cell in both.cells.drop("hill", level="problem").iterrows():
            time = math.nan if cell.failed else cell.time
            counts = cell.runs, cell.successes, cell.successes / cell.runs
            rows.append([*place, both.target, *counts, time])
        assert_table(both, "success", rows)
    rows = []
    for name in ALGORITHMS[:3]:
        own = runs[runs.algorithm == name]
        times = np.mean(own.seconds), min(own.seconds), max(own.seconds)
        each = 1e6 * sum(own.seconds) / sum(own.evaluations)
        rows.append([name, "Python", *times, each, both.used[name]])
    assert_table(both, "runtime", rows)
    rows = []
    for function in FUNCTIONS:
        for name in ALGORITHMS[:3]:
            own = runs[(runs.function == function) & (runs.algorithm == name)]
            sign = -1 if function in ("hill", "peak") else 1
            run = min(own.itertuples(), key=lambda run: (run.violation, sign * run.best))
            state = "feasible" if run.feasible else "infeasible"
            point = json.loads(run.x)
            rows.append([function, name, run.best, state, run.violation, *point, both.used[name]])
    assert_table(both, "designs", rows)


def test_curves(both):
    cells = both.study.curves.groupby(["function", "algorithm"])
    assert len(cells) == 3 * len(FUNCTIONS)
    for cell, rows in cells:
        values = curves_of(both, *cell)[:, rows.evaluations - 1]
        quartiles = np.quantile(values.clip(-1e300, 1e300), [0.25, 0.5, 0.75], axis=0)
        quartiles[abs(quartiles) > 1e290] *= np.inf
        np.testing.assert_allclose(rows[["low", "median", "high"]].T, quartiles, atol=1e-12)
        np.testing.assert_allclose(rows["mean"], values.mean(axis=0), atol=1e-12)


def counted(runs):
    counts = [f"{name} {n}" for name in ALGORITHMS if (n := (runs.algorithm == name).sum())]
    return len(runs), " and ".join(filter(None, [", ".join(counts[:-1]), counts[-1]]))


def test_sentences(both):
    page = html.unescape((both.study.folder / "report.html").read_text())
    answer, caveats = re.search(r'(?s)"answer">(.*?)</p>\s*<ul>(.*?)</ul>', page).groups()
    (first, second, *_), best = both.ranking.algorithm, both.ranking.iloc[0]
    close = list(both.pairs.query("ahead == @first and nemenyi >= 0.05").behind)
    better, same, worse = tally(both, second, "verdict_holm")
    assert first == OURS and close
    assert answer == (
        f"{OURS} ranks first of 4, with a mean rank of {best['mean']:.2f} over 7 functions. The "
        f"algorithms do differ (Friedman p = {best.p:.2g}), but Nemenyi's test does not separate "
        f"{OURS} from {' and '.join(close)}. Against {second}, its best-ranked rival, {OURS} is "
        f"better on {better} function{'s' * (better != 1)}, worse on {worse} and not measurably "
        f"different on {same} (rank-sum tests with Holm's correction). Each algorithm had {BUDGET} "
        "evaluations per run."
    )
    runs = both.study.runs
    ok = runs.status == "ok"
    expected = [
        "{} runs failed ({}). They rank last in every test, and are counted in the tables. The "
        "commonest cause: ValueError: unlucky".format(*counted(runs[~ok])),
        "{} runs found no feasible point with a finite value ({}). They rank below every feasible "
        "run.".format(*counted(runs[ok & ~runs.feasible])),
        "The numbers of runs are unequal: from 6 to 12.",
        "The ranking uses only the 7 functions that all have results on.",
        "Runs of Heron were imported without curves, and are not in the convergence or ECDF "
        "figures.",
    ]
    race = (
        "Runs that reached the target error were ordered by their evaluations, ahead of all others,"
        " and algorithms that reached it by their expected running time."
    )
    assert re.findall("<li>(.*?)</li>", caveats) == [race] * bool(both.target) + expected
    assert "With 6 runs, the tests have little power." in page
    methods = (both.study.folder / "methods.tex").read_text()
    assert "on 8 functions of the set hard, with 6 to 12 independent runs" in methods
    assert f"over all {both.tests.p.count()} tests" in methods
