import pytest

from pipeline.execution.watchdog import Load, Watchdog

NONE, ONE = frozenset(), frozenset({"node"})


def sent_again(unanswered, load_at, answers=()):
    """By the second, over 100 of them."""
    watchdog, sent = Watchdog(), {}
    for second in range(100):
        if second in answers:
            watchdog.note_answer()
        if overdue := watchdog.overdue(unanswered, load_at(second), second):
            sent[second] = overdue
    return sent


def test_a_task_that_no_core_works_on_is_sent_again_ever_less_often():
    assert sent_again([7], lambda _: Load(2, 2, NONE)) == {10: [7], 30: [7], 70: [7]}


@pytest.mark.parametrize(
    ("unanswered", "load"),
    [([1], Load(4, 3, ONE)), ([1, 2, 3], Load(2, 0, NONE)), ([1], Load(0, 0, NONE))],
    ids=["a long run", "all cores busy", "no cores"],
)
def test_waiting_for_a_good_reason_sends_nothing(unanswered, load):
    assert sent_again(unanswered, lambda _: load) == {}


def test_nothing_is_sent_while_answers_arrive():
    assert sent_again([1, 2], lambda _: Load(9, 9, NONE), answers=range(0, 81, 8)) == {90: [1, 2]}


def test_on_a_shared_cluster_a_dead_node_is_reason_enough_once():
    assert sent_again([1], lambda second: Load(9, 3, ONE if second >= 20 else NONE)) == {30: [1]}
