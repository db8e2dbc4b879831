"""Seeds the generators that users' code reaches without being given one."""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

_helperlib: Any = import_module("numba._helperlib")
_real_seed = random.seed
_entropies: list[random.Random] = []  # The innermost block's is the last.


def _numbas_states() -> tuple[int, int]:
    """Compiled code has generators of its own, for `np.random` and for `random`."""
    return _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()


def share_with_numba() -> None:
    """Compiled code then draws the numbers that Python's would."""
    numpys, pythons = _numbas_states()
    state: Any = np.random.get_state()
    _helperlib.rnd_set_state(numpys, (int(state[2]), state[1].tolist()))
    *words, position = random.getstate()[1]
    _helperlib.rnd_set_state(pythons, (position, words))


def entropy() -> random.Random | None:
    """What stands in for the system's randomness just now, if anything does."""
    return _entropies[-1] if _entropies else None


def _seed_python(a: Any = None, version: int = 2) -> None:
    _real_seed(_entropies[-1].getrandbits(128) if a is None and _entropies else a, version)


@contextmanager
def seeded_entropy(seed: int) -> Iterator[None]:
    """For `default_rng()`, `np.random.seed(None)` and `random.seed()`, which ask the system."""
    source: Any = np.random.bit_generator
    if not hasattr(source, "randbits"):  # NumPy does not promise it.
        warnings.warn(
            f"with NumPy {np.__version__}, code that makes its own generator without a seed does "
            "not repeat",
            stacklevel=1,
        )
        yield
        return
    before = source.randbits, random.seed
    _entropies.append(stand_in := random.Random(seed))
    source.randbits, random.seed = stand_in.getrandbits, _seed_python
    try:
        yield
    finally:
        source.randbits, random.seed = before
        _entropies.remove(stand_in)


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global states of NumPy, Python and Numba, and put them back afterwards."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    numbas = {address: _helperlib.rnd_get_state(address) for address in _numbas_states()}
    random.seed(seed)
    np.random.seed(divmod(seed, 2**32))
    for number, address in enumerate(numbas):
        _helperlib.rnd_seed(address, (seed ^ (seed >> 32) ^ (0x9E3779B9 + number)) % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
        for address, state in numbas.items():
            _helperlib.rnd_set_state(address, state)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """All of them."""
    with seeded_globals(seed), seeded_entropy(seed):
        yield
