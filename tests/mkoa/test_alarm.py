"""The alarm of Windows, which uses the signal of Ctrl-C. It works on any system."""

import runpy
import signal
import time

import pytest

import mkoa.alarm


@pytest.fixture
def alarm(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        made = runpy.run_path(mkoa.alarm.__file__)["alarm"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield made
    signal.signal(signal.SIGINT, before)


def test_it_ends_a_run_at_its_limit(alarm):
    with pytest.raises(TimeoutError), alarm(0.01, may_kill=False):
        for _ in range(6000):
            time.sleep(0.01)


def test_ctrl_c_is_not_taken_for_the_limit(alarm):
    with pytest.raises(KeyboardInterrupt), alarm(60, may_kill=False):
        signal.raise_signal(signal.SIGINT)
