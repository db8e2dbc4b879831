import pytest

from pipeline.cli import main


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        *((name, "no;") for name in ("random", "de", "pso", "lshade")),
        *((name, "yes, on the origin.") for name in ("gwo", "woa")),
        *((name, "yes, on the origin and the units.") for name in ("koa", "mkoa")),
    ],
)
def test_check_says_whether_a_search_depends_on_the_box(name, answer, capsys):
    main(["check", name])
    assert f"origin or units: {answer}" in capsys.readouterr().out
