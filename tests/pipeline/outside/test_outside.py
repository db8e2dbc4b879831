import numpy as np
import openpyxl
import pytest

from mkoa import limits
from pipeline.errors import UserError

CLEAN = "algorithm,function,error\nPSÖ,F5,12.5\nPSÖ,F5,1234.25\nPSÖ,F30,0\n"
EXPECTED = [["PSÖ", "F5", 12.5, 512.5], ["PSÖ", "F5", 1234.25, 1734.25], ["PSÖ", "F30", 0, 3000]]


def plain(runs):
    return runs[["algorithm", "function", "error", "best"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace("1234.25", '"1,234.25"'),
        "Results by function, December\n\n" + CLEAN.replace("\n", "\n,,\n"),
        (
            " ALGORITHM , Function,Best,Dim,Suite\nPSÖ,f5,512.5,30,CEC"
            " 2017\npsö,5,1.73425E+03,30,cec2017\nPSÖ,F30,3000,30.0,CEC2017"
        ),
        "function,PSÖ,checked\nF5,12.5,yes\nF5,1234.25\nF30,0,\n",
    ],
)
def test_files_as_people_save_them(load, content):
    assert plain(load({"a.csv": content})) == EXPECTED


def test_a_workbook(load):
    book = openpyxl.Workbook()
    for row in (
        ["My results"],
        [],
        ["Function", "PSÖ", "b"],
        [5, 12.5, 1],
        ["F5", "1234.25"],
        [30, 0, 2],
    ):
        book.active.append(row)
    book.save("a.xlsx")
    runs = load({"a.xlsx": None})
    assert plain(runs)[:3] == EXPECTED and runs.error[3:].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("algorithm,function,error\na,F5,508.2", "line 2.*imports.values"),
        ("algorithm,function,best\na,F5,8.2", "line 2.*imports.values=error"),
        ("algorithm,function,best,error\na,F5,508,508", "line 2.*disagree"),
        ("function,a\nF5,5080", "line 2.*imports.values"),
        ("function,a\nF1,3\nF2,4", "line 3.*imports.numbering"),
        ("function;a\nF5;1,234", "line 2.*imports.decimal"),
        ("function;a\nF5;1,5\nF5;2.5", "line 3.*decimal mark"),
        ("algorithm,function,error\na,F5,8,2", "line 2.*4 values"),
        ("algorithm,function,error\na,F5,", "line 2.*missing"),
        ("algorithm,function,error\na,F5,n/a", "line 2.*not a number"),
        ("algorithm,function,error\na,F77,1", "line 2.*no function F77"),
        ("algorithm,function,run,error\na,F5,1,9\na,F5,1,8", "line 3.*twice"),
        ("function,best,mean,std\nF5,501,502,1", "line 2.*summary"),
        ("", "no runs found"),
        ("function,Метод\nF5,1".encode("cp1251"), "line 1.*imports.encoding"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ],
)
def test_doubt_is_a_message_with_file_and_line(load, content, message):
    with pytest.raises(UserError, match=f"(?s)a.csv.*{message}"):
        load({"a.csv": content})


def test_hints_settle_doubt(load):
    assert (
        load({"a.csv": "algorithm,function,error\na,F5,508"}, "imports.values=best").error[0] == 8
    )
    assert load({"a.csv": "function;a\nF5;1,234"}, "imports.decimal=comma").error[0] == 1.234
    runs = load({"a.csv": "function,best\nF1,101\nF2,203"}, "imports.numbering=consecutive")
    assert plain(runs) == [["a", "F1", 1, 101], ["a", "F3", 3, 303]]


def checkpoints(form, delimiter):
    table = np.linspace(400, 1, 14)[:, None] + np.arange(51) / 8
    return "".join(delimiter.join(form % value for value in row) + "\n" for row in table)


def test_contest_files_in_four_shapes(load):
    files = {
        "A_5_30.txt": checkpoints("%g", " "),
        "B_5_30.txt": checkpoints("%.12f", ","),
        "C_5_30.dat": checkpoints("%16.7e", ""),
        "D_30_5.txt": checkpoints("%16.3f", ""),
        "D_30_10.txt": checkpoints("%16.3f", ""),
    }
    runs = load(files)
    assert runs.groupby(["algorithm", "function", "dim", "budget"]).error.mean().to_dict() == {
        (*name, 30, "300000 evaluations"): 1 + 25 / 8
        for name in [*((n, "F5") for n in "ABCD"), ("D", "F10")]
    }
    with pytest.raises(UserError, match=r"imports\.order"):
        load({"E_10_30.txt": checkpoints("%g", " ")})
    with pytest.raises(UserError, match="13 rows"):
        load({"E_5_30.txt": checkpoints("%g", " ").partition("\n")[2]})


def test_a_namesake_is_not_pooled_and_joins_the_studys_budget(load):
    own = {
        "suite": "cec2017",
        "function": "F5",
        "dim": 30,
        "algorithm": "PSÖ",
        "budget": "5 iterations",
        "identity": "x",
    }
    runs = load({"a.csv": CLEAN}, own=[own])
    assert runs.algorithm.tolist() == ["PSÖ", *["PSÖ (a.csv)"] * 3] and set(runs.budget) == {
        "5 iterations"
    }


def test_a_huge_file_is_refused_unread(load):
    with open("a.csv", "wb") as file:
        file.truncate(limits.IMPORTED_BYTES + 10**7)
    with pytest.raises(UserError, match="limit is 200 MB"):
        load({"a.csv": None})
