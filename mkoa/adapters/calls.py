"""A call of an optimiser, and the two usual orders of its arguments.

Authors name the arguments freely but mostly keep one of those orders. So `roles_of` goes by
position, and lets names overrule that where they are clear. Stored keys hold the calls that it
gives, so its answers must stay.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

ROLES = ("N", "T", "evaluations", "lb", "ub", "dim", "fobj")
# These came later, so a parameter of the same name takes their place.
LATER_ROLES = ("bounds", "seed", "rng")
_ORDERS = ["N", "T", "lb", "ub", "dim", "fobj"], ["fobj", "lb", "ub", "dim", "N", "T"]
# Names that leave no doubt, in lower case and without underscores.
_CLEAR = {
    "fobj": r"fobj|objf|fhd|fhandle|f(un|unc|cn|unction)|funfcn|(obj(ective)?|cost|fit(ness)?)"
    r"(f|fun|func|fcn|function)?",
    "lb": r"lbs?|lo|low|lower(b|bounds?|limits?)?|lbounds?|(x|var|pos)min|min(x|var)",
    "ub": r"ubs?|hi|high|up|upper(b|bounds?|limits?)?|ubounds?|(x|var|pos)max|max(x|var)",
    "dim": r"n?dims?|dimensions?|n(um)?vars?|problemsize",
    "evaluations": r"(max|num|n)?n?(fes?|ffes?|(f|fun|func|function)?eval(uation)?s?)(max)?",
    "N": r"np|n?pop(ulation)?(size|num|no)?|(search|n|num)?agents?(no|num)?"
    r"|swarmsize|n(um)?particles",
    "T": r"(max|n|num)?(it|iters?|iterations?|gens?|generations?|epochs?)(max|total)?|maxt|tmax",
}
_USUAL = {"N": "N", "T": "T", "D": "dim", "f": "fobj"}  # They count only if all the rest is named.
# Further arguments for which 1 is right: a function's number, which is ignored, or a count of runs.
_ONE = r"(f|fun|func|function)(no|num|number|id|index|name)|(n|num|max)?runs?(no|num|times)?"


def _plain(name: str) -> str:
    return name.lower().replace("_", "")


def clear_role(name: str) -> str | None:
    return next((role for role, form in _CLEAR.items() if re.fullmatch(form, _plain(name))), None)


def usually_one(name: str) -> bool:
    return bool(re.fullmatch(_ONE, _plain(name)))


def _kind(role: str | None) -> str | None:
    """Roles of one kind stand in for each other."""
    return {"evaluations": "T", "ub": "lb"}.get(role or "", role)


def _by_names(names: Sequence[str], clear: list[str | None]) -> list[str | None] | None:
    """If the leading arguments all say what they are, in whatever order."""
    roles = [role or _USUAL.get(name) for name, role in zip(names, clear, strict=True)]
    named: list[str | None] = []
    for role in roles:
        if role is None or role in named:
            break
        named.append(role)
    whole = {"N", "T", "dim"} <= set(map(_kind, named)) or len(named) == len(names)
    return named if whole and {"fobj", "lb", "ub"} <= set(named) else None


def _by_position(order: list[str], clear: list[str | None]) -> list[str | None] | None:
    pairs = list(zip(order, clear, strict=False))
    if len(pairs) < 6 or any(actual and _kind(actual) != _kind(usual) for usual, actual in pairs):
        return None
    swapped = any({usual, actual} == {"lb", "ub"} for usual, actual in pairs)
    other = {"lb": "ub", "ub": "lb"} if swapped else {}
    roles = [actual or other.get(usual, usual) for usual, actual in pairs]
    return list(roles) if len(set(roles)) == 6 else None


def _by_elimination(clear: list[str | None]) -> list[str | None] | None:
    """If five of the first six are clear."""
    taken = {"T" if role == "evaluations" else role for role in clear[:6]}
    left = [role for role in _ORDERS[0] if role not in taken]
    return (
        [role or left[0] for role in clear[:6]]
        if len(left) == 1 and None in taken and len(clear) > 5
        else None
    )


def roles_of(names: Sequence[str], is_called: Callable[[str], bool]) -> list[str | None] | None:
    """The role of each argument, and None for further ones; or None, if they cannot be told."""
    clear = [clear_role(name) for name in names]
    roles = _by_names(names, clear)
    for order in _ORDERS:
        position = order.index("fobj")
        if (
            not roles
            and len(names) > 5
            and (clear[position] == "fobj" or is_called(names[position]))
        ):
            roles = _by_position(order, clear)
    roles = roles or _by_elimination(clear)
    objectives = [
        n for n, role in zip(names, clear, strict=True) if role == "fobj" and is_called(n)
    ]
    if roles and (not objectives or names[roles.index("fobj")] in objectives):
        return [*roles, *[None] * (len(names) - len(roles))]
    return None


@dataclass(frozen=True)
class Call:
    """Such as `KOA(N, evaluations, ub, lb, dim, 0, fobj)`, in the language of the function."""

    text: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\s*\w+\s*\(.*\)\s*;?\s*", self.text):
            raise ValueError(f"call must be like NAME(N, T, lb, ub, dim, fobj), not {self.text!r}")

    def require_objective(self) -> None:
        if "fobj" not in self.names:
            raise ValueError(f"call must pass the objective, fobj, which {self.text!r} does not")

    @property
    def function(self) -> str:
        return self.text.partition("(")[0].strip()

    @property
    def names(self) -> list[str]:
        """The variables that it uses, as far as its text shows."""
        code = re.sub(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*\"""", "", self.text.partition("(")[2])
        bound = re.findall(
            r"\w+", " ".join(re.findall(r"@\(.*?\)|lambda.*?:|\bfor .*? in\b", code))
        )
        found = re.findall(r"(?<![\w.@])[^\W\d]\w*(?!\w|\s*=[^=]|\.\w)", code)
        found += re.findall(r"(?<![\w.])(lb|ub|bounds|rng)\.\w", code)
        called = set(re.findall(r"(\w+)\s*\(", code)) - set(ROLES)
        return [name for name in dict.fromkeys(found) if name not in {*bound, *called}]
