"""The formats that have a definition, and users' own readers."""

import io
import zipfile

import numpy as np
import pytest
from commands import study
from scipy.io import savemat

from pipeline.errors import UserError

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16"]
INDEX = (
    "funcId = 3, DIM = 2, algId = 'Heron, v2'\n%%\ndata_f3\\e_f3_DIM2.dat, 1:50|5.0e-01, 2:40|%s\n"
)
DATA = "% heading\n1 0 +9.0e+00 1\n30 0 +5.1e-01 1\n% heading\n1 0 +8.0e+00 1\n20 0 +2.5e-01 1\n"


def mat(**variables):
    savemat(data := io.BytesIO(), variables)
    return data.getvalue()


def platemo(values):
    result = np.array([[500.0, None], [1000.0, None]], object)
    result[:, 1] = 0
    return mat(result=result, metric={"runtime": 2.0, "Min_value": np.array(values)})


def test_platemo_in_its_older_and_its_newer_form(load):
    files = {
        "Data/L_SHADE/L_SHADE_SOP_F1_M1_D30_2.mat": platemo([[500, 9.0], [1000, 2e-5]]),
        "Data/L_SHADE/L_SHADE_SOP_F1_M1_D30_1.mat": platemo([[8.0], [1e-5]]),
        "Data/GA/GA_CEC2017_F1_M1_D10_1.mat": platemo([[8.0], [7.0]]),
    }
    runs = load(files, "imports.layout=checkpoints_by_runs", entries="Data")
    assert runs[["algorithm", "suite", "function", "dim", "run", "best"]].to_numpy().tolist() == [
        ["GA", "platemo", "CEC2017_F1", 10, 1, 7],  # It has constraints, unlike ours.
        ["L_SHADE", "classic23", "F1", 30, 1, 1e-5],
        ["L_SHADE", "classic23", "F1", 30, 2, 2e-5],
    ]
    assert (runs.evaluations == 1000).all() and "imports.layout has no effect" in load.said


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("A_ZDT1_M2_D30_1.mat", platemo([[1], [1]]), "2 objectives"),
        ("A_SOP_F1_M1_D30_1.mat", mat(metric={"runtime": 1}), "no metric.Min_value"),
        ("A_RC15_CV.txt", "0 0\n" * 10, "holds violations; give the file F"),
        ("A_RC15_F.txt", "1 2\n" * 9, "should have 10 rows"),
        ("e.info", INDEX % "1", "e_f3_DIM2.dat, which is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_such_a_file_lacks_is_named(load, name, content, message):
    with pytest.raises(UserError, match=message):
        load({name: content})


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_coco_takes_the_best_error_from_any_of_its_files(load, encoding):
    files = {"c/e.info": INDEX % "1.0e-03", "c/data_f3/e_f3_DIM2.dat": DATA}
    encoded = {name: text.replace("\n", "\r\n").encode(encoding) for name, text in files.items()}
    runs = load(encoded, "suite=bbob", entries="c")
    assert set(zip(runs.algorithm, runs.function, runs.dim, strict=True)) == {
        ("Heron, v2", "F3", 2)
    }
    assert (runs.error.tolist(), runs.evaluations.tolist()) == ([0.51, 1e-3], [50, 40])
    timed = {"c/data_f3/e_f3_DIM2.tdat": "%\n50 0 0.504\n%\n40 0 0.00104\n"}
    assert load(timed, "suite=bbob", entries="c").error.tolist() == [0.504, 0.00104]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_a_real_world_entry_has_its_violations_and_may_hold_code(load, encoding, separator):
    def text(rows):
        lines = "".join(separator.join(map(str, row)) + "\n" for row in rows)
        return (lines.replace(".", ",") if separator == ";" else lines).encode(encoding)

    values, violations = text([[2900.5] * 2] * 9 + [[3000.5, 2000.5]]), text([[0, 0.25]] * 10)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name in ("RC15", "RC01"):
            archive.writestr(f"results/Heron_{name}_F.txt", values)
            archive.writestr(f"results/Heron_{name}_CV.txt", violations)
        archive.writestr("code/reader.py", "raise SystemExit")
        archive.writestr("code/input_data/M_1_D10.txt", "1 2\n3 4\n")
        archive.writestr("code/Heron_5_10.txt", "1 2\n3 4\n")
    runs = load({"entry.zip": data.getvalue()}, "suite=cec2020_rw")
    found = runs[["algorithm", "suite", "function", "best", "feasible", "violation"]]
    assert found.to_numpy().tolist() == [
        ["Heron", suite, function, *run]
        for suite, function in (("cec2020_rw_others", "RC01"), ("cec2020_rw", "RC15"))
        for run in ((3000.5, True, 0), (2000.5, False, 0.25))
    ]
    assert all(name in load.said for name in ("reader.py", "M_1_D10.txt", "Heron_5_10.txt"))


@pytest.mark.usefixtures("no_figures")
def test_our_own_real_world_files_are_read_back(load):
    official = "analysis.official=true", "budget.evaluations=official"
    ours = study("suite=cec2020_rw", "suite.functions=[RC17]", "algorithm=de", *official)
    runs = load({}, "suite=cec2020_rw", entries="results/cec2020_rw/official")
    columns = ["algorithm", "function", "budget", "best", "feasible"]
    assert runs[columns].equals(ours.runs[columns])


def reader(columns):
    return {"reader.py": f"import pandas as pd\ndef read():\n    return pd.DataFrame({columns})\n"}


def test_a_reader_is_taken_at_its_word(load):
    falling = list(range(990, 500, -10))
    runs = load(reader({"algorithm": "A", "function": 5, "dim": 10, "error": [*falling, None]}))
    assert runs.best[:-1].tolist() == [500 + error for error in falling]
    assert runs.status.iloc[-1] == "error" and "run 1: error 990 (reader.py, row 1)" in load.said
    for name, best in (("mean", 600), ("mean_error", 1100)):
        means = load(reader({"algorithm": "A", "function": "F5", name: [600], "std": 2, "runs": 9}))
        assert means[["algorithm", "best", "std", "published"]].to_numpy().tolist() == [
            ["A (published)", best, 2, 9]
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", r"must define read\(\)"),
        ("def read():\n    return 1 / 0", r'(?s)reader.py", line 2.*ZeroDivisionError'),
        (reader({"function": [1], "loss": 2})["reader.py"], "gives the columns function, loss"),
    ],
)
def test_a_wrong_reader_is_named(load, text, message):
    with pytest.raises(UserError, match=message):
        load({"reader.py": text})


@pytest.mark.parametrize(
    ("name", "content", "cause", "value"),
    [
        ("a.json", '{"runs": [{"gap": 7}]}', "is JSON", 'data["runs"][0]["gap"]'),
        (
            "a.mat",
            mat(r=np.array([(7.0,), (8.0,)], [("gap", "O")])),
            "array of structs",
            'data["r"][0]["gap"]',
        ),
        ("it's.csv", "7,8\n9,10\n", "no headings", "data[0][0]"),
    ],
    ids=["json", "structs", "matrix"],
)
def test_a_refusal_prints_a_reader_that_works_once_it_is_finished(
    load, name, content, cause, value
):
    with pytest.raises(UserError, match=cause) as refusal:
        load({name: content}, entries=f'"{name}"')
    starter = "\n".join(line[2:] for line in str(refusal.value).split("]'.\n")[-1].splitlines())
    with pytest.raises(UserError, match=r"still has \.\.\. for algorithm"):
        load({"reader.py": starter})
    for filling in ("each", "'A'", "1", "10", value):
        starter = starter.replace("...", filling, 1)
    assert load({"reader.py": starter}).error.tolist() == [7]


def test_a_word_file_is_called_one(load):
    with pytest.raises(UserError, match=r"(?s)is a Word document.*import docx"):
        load({"table.docx": b"PK\x03\x04"})
