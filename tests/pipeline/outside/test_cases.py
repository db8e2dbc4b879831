"""Inputs in the shapes that people bring. Heron, Otter and Stoat are algorithms."""

import io
import zipfile

import numpy as np
import pytest
from commands import DATA
from layouts import imported, save

from mkoa import limits
from pipeline.errors import UserError
from pipeline.support.shell_text import quoted

BOTH, FOUR, USUAL = "Heron Otter", "F1 F4 F7 F30", ("cec2017", 30)


def case(name, *overrides):
    (path,) = (DATA / "results" / name).iterdir()
    return imported(quoted(str(path)), *overrides)


# Each has its first run's error and value; CEC2017's optimum is 100 times the function's number.
READ = {
    "runs-across-columns": ("", "Heron", USUAL, FOUR, 5, 6.226, 106.226),
    "unknown-column-pools-runs": (
        "columns={algorithm:Model}",
        BOTH,
        USUAL,
        FOUR,
        3,
        2.407,
        102.407,
    ),
    "jmetal-advice-misleads": (
        *("only={IndicatorName:Fitness}", BOTH, ("imported", 0), "Bowl Ridge"),
        *(3, np.nan, 0.79),
    ),
    "status-completed-is-failure": ("", BOTH, USUAL, FOUR, 3, 0.584, 100.584),
    "imports-suite-ignored": (
        *("suite=cec2014", "Heron", ("cec2014", 10), "F1 F2 F3 F30"),
        *(6, 1.4279, 101.4279),
    ),
    "folder-of-entrants": ("", BOTH, ("cec2017", 10), "F5", 6, 1.2184, 501.2184),
    "labelled-competition-file": ("", "Heron", ("cec2017", 10), "F5 F6", 6, 0.775, 500.775),
    "cec2022-competition-files": (
        *("suite=cec2022", "Heron", ("cec2022", 20), "F5"),
        *(6, 3.6044, 903.6044),
    ),
    "cec2024-competition-files": ("", "Heron", USUAL, "F5", 5, 0.23417, 500.23417),
    "evolopy-details": ("", BOTH, ("classic23", 30), "F1 F9", 3, 2.798, 2.798),
    "sheet-per-algorithm": ("", BOTH, USUAL, FOUR, 3, 2.766, 102.766),
    "summary-sheet-blocks-runs": ("", BOTH, USUAL, FOUR, 3, 7.457, 107.457),
    "bare-matrix-sheets": (
        "layout=functions_by_runs",
        BOTH,
        USUAL,
        "F1 F3 F4 F5",
        5,
        7.372,
        107.372,
    ),
    "zip-called-workbook": ("", "Heron", ("cec2017", 10), "F5", 6, 1.2184, 501.2184),
    "milestone-log": ("algorithm=Heron", "Heron", ("cec2017", 10), "F5", 1, 9.0, 509.0),
    "ioh-log": ("algorithm=Heron", "Heron", ("bbob", 5), "F1", 2, 0.25, np.nan),
}


@pytest.mark.parametrize("name", READ)
def test_cases_that_are_read(name):
    overrides, algorithms, place, functions, runs, *first = READ[name]
    found, _ = case(name, *[f"imports.{overrides}"] * bool(overrides))
    sizes = found[found.status == "ok"].groupby(["suite", "dim", "algorithm", "function"]).size()
    cells = ((*place, a, f) for a in algorithms.split() for f in functions.split())
    assert sizes.to_dict() == dict.fromkeys(cells, runs)
    assert [found.error[0], found.best[0]] == pytest.approx(first, rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("summary-rows-as-runs", r"summary \(best, mean, std\).*imports.runs"),
        ("summary-columns-as-algorithms", r"summary \(mean, std\).*imports.runs"),
        ("unknown-column-pools-runs", r"Model \(Heron, Otter\).*imports.columns={algorithm:Model}"),
        ("jmetal-advice-misleads", "imports.only={IndicatorName:Fitness}"),
        ("bare-matrix-sheets", "sheet Heron.*no headings.*imports.layout"),
        ("mat-file-message", "variable res.*25 rows of 29 values.*imports.layout"),
    ],
)
def test_cases_that_are_refused(name, message):
    with pytest.raises(UserError, match=f"(?s){message}"):
        case(name)


def test_cases_that_need_a_word():
    runs, said = case("dim-and-suite-assumed")
    assert (runs.suite[0], runs.dim[0], runs.error[0]) == ("cec2022", 10, pytest.approx(8.611))
    assert "says CEC2022, which is assumed" in said and "says D = 10" in said
    runs, said = case("func-id-header")
    assert runs.status.tolist() == ["ok"] * 23 + ["error"] and "is a failed run" in said
    runs, said = case("mealpy-best-fit")
    assert runs.groupby(["algorithm", "function"]).size().Heron.tolist() == [4, 4, 4]
    assert "sheet Summary are left out" in case("summary-sheet-blocks-runs")[1]
    assert len(case("mat-file-message", "imports.layout=runs_by_functions")[0]) == 25 * 29


FALLING = "".join(f"F1,{90 - n},{80 - n}.5\n" for n in range(9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("function,a,b\n" + FALLING, "convergence curve"),
        ("function,a\nF1,1.5\nF1,4.25\nF1,3.25\nF1,3\nF1,1.3919", "statistics of those before"),
        (
            "function,pop,a\nF1,30,1.5\nF1,30,0.5\nF4,30,2.5",
            "pop looks like a counter or a setting",
        ),
        ("function,Exp1,Exp2,Exp3\nF1,3,1,2", "could be runs or algorithms"),
        ("function,iteration,error\nF1,1,5\nF1,2,7\nF1,3,6", "not curves"),
        ("function,run,status,error\nF1,1,stalled,5", "'stalled' could mean"),
        ("function,run,F,error\nF1,1,.5,5\nF1,1,.9,4", r"the column F \(.5, .9\)"),
        ("function,evals,error\nF1,10,5\nF1,10,7\nF1,90,3\nF1,90,4", "the column evaluations"),
        ("function,error\nHeron\nF1,5\nF1,7\nOtter\nF1,3\nF1,4", "titles between the rows"),
        ("function,n,error\nF1,10,5\nF1,30,8\nF4,10,6\nF4,30,9", r"the column n \(10, 30\)"),
        ("function,a_media,a_desv,b_media,b_desv\nF1,3,1,4,2", "look like statistics"),
        ("function,best,a\nF1,100,101.5\nF1,100,103.5", "never changes"),
        ("function,a\nF1,3\nF1,2\n,5", "the function is missing"),
        ("function,stat,a\nF1,mean,3\nF1,oddness,2", "'oddness' is no known statistic"),
    ],
)
def test_what_could_change_a_run_is_refused(load, content, message):
    with pytest.raises(UserError, match=f"(?s)a.csv.*{message}"):
        load({"a.csv": content})


@pytest.mark.parametrize(
    "content",
    [
        "Function,A,,B,\n,Mean,Std,Mean,Std\nF1,1.5,.2,2.5,.3",
        ",A,,B,\n,mean,std,mean,std\nFunction,,,,\nF1,1.5,.2,2.5,.3",
        "F,Item,A,B\nF1,Avg,1.5,2.5\n,SD,.2,.3\n,Rank,1,2\nAverage rank,,1,2\n+/=/-,,1/0/0,",
        "alg,func,best,mean_error,std_error,time\nA,1,1,1.5,.2,9\nB,1,1,2.5,.3,9",
        "Function,A_mean,A_std,B_mean,B_std\n,-,-,[s],[s]\nF1,1.5,.2,2.5,.3\nF4,NaN,NaN,1,1",
        "函数,指标,A,B\nF1,平均值,1.5,2.5\nF1,标准差,.2,.3",
        "| Function | A | B |\n|---|---|---|\n| F1 | 1.5 (2E-1) | 2.5(0.3)+ |\n| F4 | - | 0 ± 0 |",
    ],
)
def test_summaries_as_papers_print_them(load, content):
    rows = load({"a.csv": content}, "imports.runs=30").query("function == 'F1'")
    assert rows[["algorithm", "error", "std", "published"]].to_numpy().tolist() == [
        ["A (published)", 1.5, 0.2, 30],
        ["B (published)", 2.5, 0.3, 30],
    ]


@pytest.mark.parametrize("no", ["false", "FALSE", "no", "0"])
def test_a_run_that_is_marked_infeasible_stays_so(load, no):
    runs = load({"a.csv": f"function,feasible,error\nF1,true,5\nF1,{no},2"})
    assert runs.feasible.tolist() == [True, False] and set(runs.status) == {"ok"}


def test_names_that_only_look_like_statistics_stay_names(load):
    names = ["DE/best/1", "Mean-Shift", "SE", "Max-Min AS", "DE_F0.5", "DE_F1", "PSO_best"]
    runs = load({"a.csv": f"function,{','.join(names)}\nF1,{','.join('1234567')}"})
    assert runs.algorithm.tolist() == names


def test_each_file_may_have_its_own_settings(load):
    files = {"a.csv": "Task,Who,Err\nF2,x,5", "b.txt": "3\n1\n2"}
    entries = (
        "{file:a.csv,suite:cec2014,columns:{function:Task,algorithm:Who,error:Err}},"
        "{file:b.txt,layout:runs_by_functions,functions:F4,evaluations:500}"
    )
    runs = load(files, "imports.dim=10", entries=entries)
    assert runs[["algorithm", "suite", "function", "dim", "budget"]][:2].to_numpy().tolist() == [
        ["x", "cec2014", "F2", 10, "unstated budget"],
        ["b", "cec2017", "F4", 10, "500 evaluations"],
    ]
    for wrong, message in {
        "imports.ignore=[typo]": "typo",
        "imports.columns={eror:x}": "eror",
    }.items():
        with pytest.raises(UserError, match=f"(?s){message}"):
            load({"c.csv": "function,error\nF1,5"}, wrong)


def test_sheets_and_files_beside_the_runs_are_named(load, here):
    runs = [["Function", "Run 1", "Run 2"], ["F1", 4, 2]]
    sheets = {
        "Heron": runs,
        "Time": runs,
        "Mean": [["Function", "Heron"], ["F1", 3]],
        "Notes": [["x"]],
    }
    save(here.path / "d/book.xlsx", sheets)
    files = {"d/README.txt": "Our results.", "d/plot.png": b"\x89PNG"}
    assert load(files, entries="d")[["algorithm", "error"]].to_numpy().tolist() == [
        ["Heron", 4],
        ["Heron", 2],
    ]
    assert all(name in load.said for name in ("Time", "Mean", "Notes", "README.txt", "plot.png"))


@pytest.mark.parametrize(
    "name",  # The rules' own names count the functions from 1 to 29.
    ["Heron_F4_Min_EV.mat", "Heron_CEC26_SOP_F4.txt", "Heron_F#5_D#30.mat", "Heron_D30_S5.txt"],
)
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("stops", [[], [[300_000, 6000]]])
def test_entries_of_2024_to_2026(load, here, name, flip, stops):
    errors = np.vstack([np.maximum(0, [1200, 20] - np.arange(1, 1001)[:, None]), *stops]) * 1.0
    matrix = errors.T if flip else errors
    if "Min_EV" in name:
        save(here.path / name, {"combinedMatrix": matrix})
    else:  # Text, whatever its name.
        np.savetxt(name, matrix, delimiter=",")
    runs = load({name: None})
    assert runs[["algorithm", "function", "dim", "error"]].to_numpy().tolist() == [
        ["Heron", "F5", 30, error] for error in (200, 0)
    ]
    assert runs.curve[0].at([300, 150_000]).tolist() == [1199, 700]
    assert runs.evaluations.tolist() == (stops[0] if stops else [300_000] * 2)


def test_an_archive_counts_as_unpacked(load):
    inner, outer = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.csv", bytes(limits.IMPORTED_BYTES // 2 + 1))
    with zipfile.ZipFile(outer, "w") as archive:
        for name in ("1.zip", "2.zip"):
            archive.writestr(name, inner.getvalue())
    with pytest.raises(UserError, match=r"once unpacked.*limit is 200 MB"):
        load({"a.zip": outer.getvalue()})
    with pytest.raises(UserError, match="cannot be unpacked"):
        load({"a.zip": b"PK"})
