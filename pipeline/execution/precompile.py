"""Compiles a study's algorithms while Ray starts, which would leave a core idle.

Nothing depends on it: a worker compiles what it does not find, and waits for what is in hand here.
"""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mkoa.builtin import BuiltIn
from mkoa.catalogue import get_algorithm
from pipeline.support.child import Child, Parent

if TYPE_CHECKING:
    from pipeline.planning.plan import Plan


def _must_compile(method: str) -> bool:
    return isinstance(algorithm := get_algorithm(method), BuiltIn) and algorithm.must_compile()


@contextmanager
def compiling(plan: "Plan") -> Iterator[None]:
    methods = dict.fromkeys(c.algorithm.method for c in plan.cells if not c.algorithm.script)
    if plan.settings.ray_address or not (wanted := list(filter(_must_compile, methods))):
        yield
        return
    (child := Child(__name__)).send(wanted)
    try:
        yield
    finally:
        child.close(0)


def _main() -> None:
    gc.disable()
    messages = Parent().messages()
    algorithms = [get_algorithm(method) for method in next(messages)]
    threading.Thread(target=lambda: (list(messages), os._exit(0)), daemon=True).start()
    for algorithm in algorithms:
        algorithm.prepare({})
    os._exit(0)


if __name__ == "__main__":
    _main()
