"""The space in which an algorithm is tuned: its own, or that of `tune.space`."""

from collections.abc import Collection, Mapping
from typing import Any

from mkoa import limits
from mkoa.algorithm import Algorithm
from mkoa.builtin import BuiltIn
from mkoa.core.space import POPULATION, Range, Space
from pipeline.errors import UserError

_KEYS = {"low", "high", "log", "integer"}
_FORM = "'tune.space={step:{low:0.001,high:1,log:true},rule:[a,b]}'"


def _range(name: str, given: Any, default: Any) -> Range:
    """Unless it says otherwise, a parameter is whole if its default and both ends are."""
    choices = given.get("choices") if isinstance(given, dict) and len(given) == 1 else given
    if (
        isinstance(choices, list)
        and choices[1:]
        and not any(isinstance(c, list | dict) for c in choices)
    ):
        return Range(choices=choices)
    if not isinstance(given, dict) or not {"low", "high"} <= given.keys() <= _KEYS:
        raise UserError(
            f"tune.space: {name} needs low and high, or a list of choices, as in {_FORM}"
        )
    low = limits.number(f"the low of {name}", given["low"])
    high = limits.number(f"the high of {name}", given["high"])
    log = limits.switch(f"the log of {name}", given.get("log"))
    if low >= high or (log and low <= 0):
        raise UserError(
            f"tune.space: for {name}, low must be below high; with log:true, low must be above 0"
        )
    are_whole = low.is_integer() and high.is_integer()
    is_count = type(default) is int or name == "population"
    integer = limits.switch(f"the integer of {name}", given.get("integer", are_whole and is_count))
    if integer and not are_whole:
        raise UserError(f"tune.space: {name} is an integer, so low and high must be integers")
    return Range(int(low), int(high), log, True) if integer else Range(low, high, log)


def _is_of_an_algorithm(given: Any) -> bool:
    if not isinstance(given, dict) or "choices" in given:
        return False
    return all(isinstance(value, dict | list) for value in given.values())


class Spaces:
    """An entry is for every algorithm that is not built in, or stands under an algorithm's name."""

    def __init__(self, given: Any) -> None:
        if not isinstance(given, dict | None):
            raise UserError(f"tune.space must give each parameter a range, as in {_FORM}")
        self._given: dict[str, Any] = given or {}
        self._used: set[str] = set()

    def _entries(self, name: str, algorithm: Algorithm) -> dict[str, Any]:
        entries = {}
        for key, entry in self._given.items():
            if _is_of_an_algorithm(entry):
                continue
            if not isinstance(algorithm, BuiltIn) and algorithm.accepts(key):
                entries[key] = entry
                self._used.add(key)
        if _is_of_an_algorithm(self._given.get(name)):
            entries |= self._given[name]
            self._used.add(name)
        return entries

    def of(
        self, name: str, algorithm: Algorithm, parameters: Mapping[str, Any], fixed: Collection[str]
    ) -> Space:
        """What the user has set or swept is `fixed`, unless `tune.space` names it."""
        entries, space = self._entries(name, algorithm), algorithm.space(parameters)
        if entries and not space and algorithm.accepts("population"):
            space = {"population": POPULATION}
        space = {key: values for key, values in space.items() if key not in fixed}
        return space | {
            key: _range(key, given, parameters.get(key)) for key, given in entries.items()
        }

    def refuse_unused(self) -> None:
        if unused := [key for key in self._given if key not in self._used]:
            raise UserError(
                f"tune.space names {unused[0]}, which is neither an algorithm of this study nor a "
                "parameter of your own algorithm. For a built-in algorithm, write the algorithm's "
                "name first, as in "
                "'tune.space={de:{f:{low:0.2,high:0.9}}}'"
            )
