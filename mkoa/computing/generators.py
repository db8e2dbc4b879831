"""The random generators that a user's objective can reach, and whether it draws from them."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mkoa.seeding import entropy

# The plain parts of all generators' states, each under the generator's name and its own.
States = dict[str, Any]
GLOBAL = ("numpy", "python")  # An algorithm written in Python may draw from these too.
ENTROPY = "entropy"  # Making a generator draws from it, in some cases even with a seed.
_KINDS = (np.random.Generator, np.random.RandomState, random.Random)


def _within(thing: Any) -> Iterator[Any]:
    """The values that a function or an object holds."""
    if isinstance(thing, partial):
        yield from (*thing.args, *thing.keywords.values(), *_within(thing.func))
        return
    for cell in getattr(thing, "__closure__", None) or ():
        with suppress(ValueError):  # It is still empty.
            yield cell.cell_contents
    yield from getattr(thing, "__defaults__", None) or ()
    yield from getattr(thing, "__globals__", {}).values()
    yield from getattr(getattr(thing, "__self__", thing), "__dict__", {}).values()


def _state(generator: Any) -> dict[str, Any]:
    if isinstance(generator, random.Random):
        _, words, gauss = generator.getstate()
        return {"words": words[:-1], "position": words[-1], "gauss": gauss}
    if isinstance(generator, np.random.Generator):
        state = dict(generator.bit_generator.state)
    else:
        state = generator.get_state(legacy=False)
    parts = {f"state.{name}": value for name, value in state.pop("state").items()} | state
    return {k: v.tobytes() if isinstance(v, np.ndarray) else v for k, v in parts.items()}


def _set_state(generator: Any, parts: dict[str, Any]) -> None:
    if isinstance(generator, random.Random):
        generator.setstate((3, (*parts["words"], parts["position"]), parts["gauss"]))
        return
    is_legacy = isinstance(generator, np.random.RandomState)
    state = generator.get_state(legacy=False) if is_legacy else generator.bit_generator.state
    for name, value in parts.items():
        holder, key = (state["state"] if "." in name else state), name.removeprefix("state.")
        holder[key] = np.frombuffer(value, holder[key].dtype) if isinstance(value, bytes) else value
    if is_legacy:
        generator.set_state(state)
    else:
        generator.bit_generator.state = state


class Generators:
    """The global ones, and those that these functions and arguments hold."""

    def __init__(self, functions: Sequence[Any]) -> None:
        reached = (value for function in functions for value in (function, *_within(function)))
        held = {
            id(value): value
            for value in reached
            if isinstance(value, _KINDS) and not isinstance(value, random.SystemRandom)
        }
        self._held = {f"held{number}": value for number, value in enumerate(held.values())}

    def _all(self) -> dict[str, Any]:
        found = {"numpy": np.random.mtrand._rand, "python": random.random.__self__}  # type: ignore[attr-defined]
        source = entropy()
        return found | self._held | ({ENTROPY: source} if source else {})

    def states(self) -> States:
        return {
            f"{name} {part}": value
            for name, generator in self._all().items()
            for part, value in _state(generator).items()
        }

    def apply(self, changes: States) -> None:
        """Give some parts of the states these values."""
        for name, generator in self._all().items():
            parts = {key.split()[1]: value for key, value in changes.items() if _owner(key) == name}
            if parts:
                _set_state(generator, _state(generator) | parts)

    def held_states(self) -> States:
        return {key: value for key, value in self.states().items() if _owner(key) in self._held}

    def reseed(self, seed: int, number: int) -> None:
        """A stream for each of them that depends only on these two numbers."""
        for place, generator in enumerate(self._all().values()):
            words = [*divmod(seed, 2**32), *divmod(number, 2**32), place]
            if isinstance(generator, random.Random):
                generator.seed(repr(words))
            elif isinstance(generator, np.random.RandomState):
                generator.seed(words)
            else:
                bits = generator.bit_generator
                bits.state = type(bits)(words).state


def _owner(key: str) -> str:
    return key.split()[0]


def changes(before: States, after: States) -> States:
    return {key: value for key, value in after.items() if before.get(key) != value}


class Draws:
    """What a run's first evaluations did to the generators."""

    LOOKS = 2

    def __init__(self) -> None:
        self.used: set[str] = set()  # The names of the generators.
        self._ends: list[States] = []

    def note(self, before: States, after: States) -> None:
        self.used |= set(map(_owner, changes(before, after)))
        self._ends.append(after)

    def are_fresh(self) -> bool:
        """An objective that seeds a generator with a constant leaves it the same each time."""
        moved = self.used
        if len(self._ends) > 1:
            moved = moved & set(map(_owner, changes(*self._ends[:2])))
        return bool(moved - {ENTROPY})
