"""Several outputs of one MATLAB call, which a problem asks for one after the other."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mkoa.adapters.matlab.interpreter import Interpreter
from mkoa.core.jit import Floats

_KEPT = 4096  # Points. No batch has more.


def outputs_of(session: Interpreter, call: str, wanted: Sequence[bool]) -> list[Floats]:
    """The numbers of each output of a call. One that is not `wanted` may be anything."""
    names = [f"mkoa_{k}" if is_wanted else "~" for k, is_wanted in enumerate(wanted)]
    kept = [name for name in names if name != "~"]
    sizes = "; ".join(f"numel({name})" for name in kept)
    numbers = "; ".join(f"double({name}(:))" for name in kept)
    answer = session.ask(f"[{', '.join(names)}] = {call}; mkoa_answer([{sizes}; {numbers}])")
    return np.split(answer[len(kept) :], np.cumsum(answer[: len(kept) - 1]).astype(int))


class SharedCall:
    """The first output makes the call, and the others take what that gave at the same point."""

    def __init__(self, call: Callable[[Floats], list[Floats]]) -> None:
        self._call = call
        self._known: dict[bytes, list[Floats]] = {}

    def _output(self, number: int, x: Floats) -> Floats:
        key = x.tobytes()
        if number == 0 or key not in self._known:
            self._known.pop(key, None)
            self._known[key] = self._call(x)
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
        return self._known[key][number]

    def output(self, number: int) -> Callable[[Floats], Floats]:
        return partial(self._output, number)
