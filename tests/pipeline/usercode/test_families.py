import pytest
from commands import compute_here, planned

from pipeline.errors import UserError

HEAD = """import mkoa
def flat(dim, value=0):
    return mkoa.Problem(lambda x: value, [(0, 1)] * dim)
"""
ONE_RUN = "algorithm=random", "seed.runs=1", "budget.evaluations=2"


@pytest.fixture
def results(here):
    def of(text, *overrides, suite="mine.py"):
        here.write({"mine.py": HEAD + text})
        records, _ = compute_here(f"suite={suite}", *ONE_RUN, *overrides)
        return [(record["function"], record["dim"], record["best"]) for record in records]

    return of


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("sets = {'iris': flat(1, 1), 'wine': flat(2, 2)}", "iris wine"),
        ("sets = [flat(1, 1), 'a note', flat(2, 2)]", "sets_1 sets_3"),
        ("sets = {'a': (flat(1, 1),), 'b': {2: flat(2, 2)}}", "a_1 b_2"),
        ("small, large = {'a': flat(1, 1)}, {'a': flat(2, 2)}", "small_a large_a"),
        ("sets = {'a': flat(1, 1), 'b': flat(2, 2)}\nagain = list(sets.values())", "a b"),
        ("sets = {'a': flat(1, 1), 'A': flat(2, 2)}", "a A"),
        # Release 0.2 stored the runs of the last under the name p.
        ("sets = []\nfor k in (1, 2):\n    p = flat(k, k)\n    sets.append(p)", "sets_1 p"),
    ],
)
def test_every_problem_of_a_collection_runs_once(results, text, names):
    assert results(text) == [(name, k, k) for k, name in enumerate(names.split(), 1)]
    assert not planned("suite=mine.py", *ONE_RUN).notes


def test_a_member_or_a_collection_can_be_chosen(results):
    text = "sets = {'a': flat(1, 1), 'b': flat(2, 2)}\nother = flat(3)"
    assert results(text, suite="mine.py:b") == results(text, "suite.functions=[b]") == [("b", 2, 2)]
    assert len(results(text, suite="mine.py:sets")) == 2


def test_a_loop_that_keeps_only_its_last_problem_is_named(results):
    assert results("for k in (1, 2, 3):\n    p = flat(k, k)") == [("p", 3, 3)]
    assert "makes 3 problems, and keeps only 1" in planned("suite=mine.py", *ONE_RUN).notes[0]


def test_a_function_of_dim_is_swept_and_its_runs_are_told_apart(results):
    text = "def both(n):\n    return {'a': flat(2 * n, n), 'b': flat(n, -n)}\n"
    assert results(text, "suite.dim=2,3", suite="mine.py:flat") == [("flat", 2, 0), ("flat", 3, 0)]
    assert results(text, "suite.dim=2", suite="mine.py:both") == [("a", 4, 2), ("b", 2, -2)]
    text = "def level(dim):\n    return flat(1, dim)\n"
    for dim in (4, 5):
        assert results(text, f"suite.dim={dim}", suite="mine.py:level") == [("level", 1, dim)]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["suite=mine.py"], "no problem; give suite=mine.py:flat"),
        (["suite=mine.py", "suite.dim=3"], "or give suite=mine.py:flat"),
        (["suite=mine.py:flat"], "as in suite.dim=10,30"),
        (["suite=mine.py:nothing", "suite.dim=3"], "a function of dim that returns"),
        (["suite=mine.py:flat", "suite.dim=3", "suite.bounds=[0,1]"], "is for a .m file"),
        (["suite=cec2017", "suite.maximize=true"], "is for a .m file"),
    ],
)
def test_mistakes_are_named(here, overrides, message):
    here.write({"mine.py": HEAD + "def nothing(n):\n    return n\n"})
    with pytest.raises(UserError, match=message):
        planned(*overrides, *ONE_RUN)
