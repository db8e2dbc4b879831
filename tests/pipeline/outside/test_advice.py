"""What is shown of a reading, and that no advice leads to a wrong one."""

import re

import numpy as np
import pytest
from layouts import save

from pipeline.errors import UserError

RUNS = "algorithm,function,run,%s\n" + "".join(
    f"{name},wine,{run},{value + run / 100}\n"
    for name, value in (("Good", 0.9), ("Bad", 0.6))
    for run in (1, 2)
)
RANKS = "Function,A,B,C\nF1,2,1,3\nF3,%s\nF4,1,3,2\n"


def refusal(load, files, *overrides, **more):
    with pytest.raises(UserError) as caught:
        load(files, *overrides, **more)
    return str(caught.value)


def suggested(message):
    return re.findall(r"(?m)^  '?(imports\.[^ ']+)", message)


def test_values_are_shown_with_their_cells(load, here):
    rows = [["Errors of 2024"], [], ["function", "run", "Heron"]]
    rows += [["F5", run, 400.3 + run * (run % 2)] for run in range(1, 5)]
    save(here.path / "a.xlsx", {"D10": rows})
    load({"a.xlsx": None})
    assert "Heron, F5, D = 10, run 3: error 403.3 (D10, C6)" in load.said
    assert "smaller is better" in load.said


def test_a_turned_contest_file_shows_the_cell_of_its_last_checkpoint(load):
    text = "".join(
        f"{run} " + " ".join(str(99 - k + run / 10) for k in range(14)) + "\n" for run in (1, 2, 3)
    )
    load({"A_5_10.txt": text})
    assert "A, F5, D = 10, run 2: error 86.2 (A_5_10.txt, line 2, column 15)" in load.said


def test_a_folder_is_summed_up_in_order_and_numbered_as_a_whole(load):
    files = {
        f"Heron/results_{k}_10.txt": f"funcid,run,error\n{k},1,3.5\n{k},2,{k}.25\n"
        for k in range(1, 31)
    }
    runs = load(files, entries="Heron")
    assert runs.error[runs.run == 2].tolist() == [
        int(f[1:]) + 0.25 for f in runs.function[runs.run == 2]
    ]
    assert "F1, F3, F4, …, F30 (29)" in load.said and len(load.said.splitlines()) < 9


def test_an_accuracy_asks_for_its_direction(load):
    for files, keys in (
        ({"a.csv": RUNS % "acc"}, ["imports.columns={best:acc}"]),
        ({"accuracy.csv": RUNS % "best"}, []),
    ):
        assert "imports.maximize=true" in suggested(refusal(load, files, *keys))
        assert load(files, *keys, "imports.maximize=true").maximize.all()
        assert "larger is better" in load.said
        assert not load(files, *keys, "imports.maximize=false").maximize.any()
    files = {"b.csv": "function,error\nF1,3\n"}
    assert "smaller is better" in refusal(load, files, "imports.maximize=true")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RANKS % "3,2,1", "ranks"),
        (RANKS % "1.5,1.5,3", "ranks"),
        (RANKS % "1,1,3", "ranks"),
        ("function,run,error\nF1,1,10000\nF1,2,10000\nF3,1,10000\n", "looks like a budget"),
        ("function,run,evaluations,error\nF1,1,512,512\nF1,2,520,520\n", "looks like a budget"),
    ],
)
def test_what_cannot_be_results_is_refused_whatever_the_keys(load, text, cause):
    message = refusal(load, {"a.csv": text}, "imports.values=error")
    assert cause in message and not suggested(message)


def test_unheaded_statistics_are_not_offered_as_runs(load):
    runs = np.random.default_rng(0).uniform(1, 90, (30, 25))
    rows = (f"F{k},{r.min()},{r.max()},{r.mean()},{r.std()}\n" for k, r in enumerate(runs, 1))
    files = {"a.csv": "".join(rows)}
    assert not suggested(refusal(load, files))
    assert "statistics and not runs" in refusal(load, files, "imports.layout=functions_by_runs")


def test_a_key_that_is_set_is_not_suggested(load):
    files = {"t.csv": "Function,Algorithm,Mean,Std\nF1,Heron,3.5,1\nF3,Heron,-70.5,1\n"}
    message = refusal(load, files, "imports.runs=30", "imports.values=error")
    assert "cannot be negative" in message and "imports." not in message


def test_raw_values_at_their_optima_are_not_offered_as_errors(load):
    files = {"a.csv": "function,run,value\nF3,1,300\nF3,2,300.1\nF4,1,400\nF4,2,407\n"}
    assert suggested(refusal(load, files)) == ["imports.values=best"]


def test_a_raw_value_is_offered_with_its_error(load):
    message = refusal(load, {"a.csv": "function,run,value\nF5,1,582.5\nF5,2,541.25\n"})
    assert re.search(r"value 541.25 .*, so its error is 41.25\n", message)


def test_only_the_column_that_can_be_the_function_is_offered(load):
    text = "Benchmark,Algorithm,Run,BestFitness,Conv_0,Conv_1\n"
    files = {
        "log.csv": text + "Bowl,A,1,1.5,9.5,1.5\nBowl,A,2,2.5,8.5,2.5\nRidge,A,1,3.5,7.5,3.5\n"
    }
    (key,) = suggested(refusal(load, files, "imports.only={Benchmark:Bowl}"))
    runs = load(files, "imports.only={Benchmark:Bowl}", key)
    assert (runs.function.tolist(), runs.best.tolist()) == (["Bowl"] * 2, [1.5, 2.5])


@pytest.mark.parametrize(
    ("heading", "value", "role"), [("Größe", 10, "dim"), ("Verfahren", "Heron", "algorithm")]
)
def test_a_column_that_could_say_what_the_runs_are_is_not_left_out(load, heading, value, role):
    files = {"t.csv": f"function,{heading},run,error\nF1,{value},1,3.5\nF1,{value},2,4.5\n"}
    declare, _ = suggested(refusal(load, files))
    assert load(files, declare)[role].tolist() == [value] * 2


def test_a_dimension_that_is_chosen_or_named_counts(load):
    files = {"t.csv": "function,dims,run,error\nF1,10,1,3.5\nF1,50,1,4.5\n"}
    assert load(files, "imports.only={dims:10}").dim.tolist() == [10]
    files = {"M-10-D-50.txt": "".join(f"{20 - k} {30 - k}.5\n" for k in range(14))}
    assert set(load(files, "imports.functions=F10").dim) == {50}


@pytest.mark.parametrize("total", ["Sum", "Total", ""])
@pytest.mark.parametrize("beside", [["", "population", 50], ["population 50"]])
def test_notes_beside_a_table_and_a_total_below_it_are_named(load, here, total, beside):
    rows = [
        ["", "A", "B"],
        ["F1", 1.5, 2.5],
        ["F2", 3.5, 1.25, *beside],
        ["F3", 7, 9],
        [total, 12, 12.75],
    ]
    save(here.path / "a.xlsx", {"Sheet1": rows})
    runs = load({"a.xlsx": None}, "suite=cec2014", "imports.runs=30")
    assert sorted(runs.error) == [1.25, 1.5, 2.5, 3.5, 7, 9]
    assert load.said.count("left out") == 2 and "row 5" in load.said
