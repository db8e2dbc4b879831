"""What the arguments of an unusual signature may be. These are guesses, which a trial tests."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations, product
from typing import Any

from mkoa.adapters.calls import clear_role, usually_one

START, STARTS = "x0", "X0"  # Roles that a call spells out: a first point, and a first population.
_MOST_ORDERS = 12
_OF_VARIABLES = "x|vars?|pos|positions?|vals?|values?|bounds?|range|limits?|domain|params?|genes?"
_A_COUNT = "n|num|no|nb|nr|number|count|size"
# For each role in turn: words of which a name must have one of each group, and words it must lack.
_WORDS: list[tuple[str, list[str], str]] = [
    ("seed", ["seed"], "pop|population|points?|solutions?"),
    ("seed", ["random", "state"], ""),
    ("rng", ["rng|prng|generator"], ""),
    (
        "evaluations",
        ["budget|n?fes?|nfev|n?evals?|evaluations?|maxfes?"],
        "per|local|func|function",
    ),
    (
        "T",
        [r"n?iters?|iterations?|its|n?gens?|generations?|epochs?|cycles?|maxit\w*|maxgen\w*"],
        "stall|no|without|improv\\w*|patience|inner|local|per|print|log|current|tol|min|stop|decay",
    ),
    ("T", ["max|n|num|total", "i|t|steps|loops?|rounds"], "local|inner|temp|temperature"),
    ("lb", ["lb|lower|low|lbound"], "v|vel|velocity|w|f|freq"),
    ("ub", ["ub|upper|high|ubound"], "v|vel|velocity|w|f|freq"),
    ("lb", ["min|minimum", _OF_VARIABLES], "v|vel|velocity|w|f|freq"),
    ("ub", ["max|maximum", _OF_VARIABLES], "v|vel|velocity|w|f|freq"),
    (
        "bounds",
        ["bounds?|boundary|boundaries|bnds|limits|ranges?|domains?|space|box|lu|intervals?"],
        "v|vel|velocity|w|f|freq|step|weight|mutation|handling|strategy|method|mode|type|check",
    ),
    (STARTS, ["init|initial|start|first", "pop|population|swarm|positions|solutions"], _A_COUNT),
    (START, ["x0|xinit|xstart|xmean"], ""),
    (START, ["init|initial|start|starting", "x|guess|point|solution|position|state|mean"], ""),
    ("dim", ["n?dims?|dimen[a-z]+|n?vars?|variables|nd"], "names?|types?"),
    ("dim", [_A_COUNT, "features|params|parameters|genes|problem"], ""),
    (
        "N",
        [r"n?pop\w*|swarm|colony|hms|np|sn|lamb|lambda"],
        "min|max|init|initial|rate|ratio|fraction|type|elite",
    ),
    (
        "N",
        ["particles?|agents?|individuals?|members|wolves|whales?|bees|fireflies|nests?|ants|bats"],
        "elite|scout|onlooker|rate|ratio",
    ),
    (
        "fobj",
        [
            "f|fn|fcn|fun|func|function|fobj|obj|objective|cost|fit|fitness|loss|eval|evaluat(e|or)|fhd"
        ],
        f"{_A_COUNT}|id|index|name|type|args|kwargs|max|min|value|tol|target|opt|constraints?",
    ),
]
_LETTERS = {"N": "N", "n": "N", "T": "T", "D": "dim", "d": "dim", "f": "fobj"}


@dataclass(frozen=True)
class Argument:
    name: str
    is_optional: bool = False  # A call may leave it out.
    default: Any = field(default=None, compare=False)
    is_called: bool = False  # Whether the code seems to call it as a function.
    is_used: bool = True
    owner: str = ""  # The argument that this is a field of, if any.

    @property
    def key(self) -> str:
        return f"{self.owner}.{self.name}" if self.owner else self.name


@dataclass(frozen=True)
class Guess:
    """A call to try. None stands for the form `(fun, bounds, budget, rng)`."""

    call: str | None
    options: Mapping[str, Any] = field(default_factory=dict)  # What it needs beside the call.
    doubts: frozenset[str] = frozenset()  # Roles that no name gave. A trial must show each.
    is_usual: bool = False  # Whether it is the user's own, or one of the usual forms.
    adapts_objective: bool = False  # Then it can only help against an error.


@dataclass(frozen=True)
class Assignment:
    roles: dict[str, str]  # By each argument's key.
    doubts: frozenset[str]


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*", name)]


def named_role(name: str) -> str | None:
    """What the name says, if anything."""
    if role := clear_role(name):
        return role
    words = _words(name)

    def has(form: str) -> bool:
        return any(re.fullmatch(form, word) for word in words)

    fitting = (role for role, needed, barred in _WORDS if all(map(has, needed)) and not has(barred))
    return None if usually_one(name) else next(fitting, None)


def doubtful_counts(placed: Iterable[tuple[str, str | None]]) -> frozenset[str]:
    """Those of N and T that only their position gave. Each name comes with its role."""
    return frozenset(
        role
        for name, role in placed
        if role in ("N", "T") and name != role and not clear_role(name)
    )


def is_for_constraints(name: str) -> bool:
    """The evaluator handles those, so the algorithm is to get none."""
    return "constraints" in _words(name)


def _can_be(argument: Argument, role: str) -> bool:
    """Its default must be of the role's kind."""
    default = argument.default
    if default is None or not argument.is_optional:
        return True
    if role in ("N", "T", "evaluations", "dim", "seed"):
        return type(default) in (int, float) and default == int(min(default, 2**62))
    return callable(default) if role == "fobj" else not isinstance(default, bool | str)


def _by_names(arguments: Sequence[Argument]) -> dict[str, str]:
    """Of several that name one role, the clearest has it."""
    claims: dict[str, list[Argument]] = {}
    for argument in arguments:
        role = named_role(argument.name)
        if role in (START, STARTS) and argument.is_optional:
            continue
        if role and _can_be(argument, role):
            claims.setdefault(role, []).append(argument)

    def clarity(role: str, argument: Argument) -> tuple[bool, ...]:
        is_objective = role == "fobj" and argument.is_called
        has_a_value = not argument.is_optional or argument.default is not None
        return (
            is_objective,
            not argument.is_optional,
            has_a_value,
            clear_role(argument.name) == role,
        )

    return {
        max(rivals, key=lambda argument: clarity(role, argument)).key: role
        for role, rivals in claims.items()
    }


def _lacking(roles: Collection[str]) -> list[str]:
    """In the order in which unnamed arguments mostly have them."""
    has_budget, has_box = {"T", "evaluations"} & set(roles), "bounds" in roles
    absent = [role for role in ("N", "T", "lb", "ub", "dim", "fobj") if role not in roles]
    settled = {"T"} if has_budget else set()
    settled |= {"lb", "ub"} if has_box else set()
    return [role for role in absent if role not in settled]


def _fillings(unknown: list[Argument], lacking: list[str]) -> Iterator[dict[str, str]]:
    """Ways to give the unknown arguments the lacking roles, the likelier first."""
    if len(unknown) <= len(lacking):
        ways = [zip(unknown, roles, strict=True) for roles in permutations(lacking, len(unknown))]
    else:
        few = islice(permutations(unknown, len(lacking)), 1000)
        ways = [zip(chosen, lacking, strict=True) for chosen in few]

    def likelihood(pairs: list[tuple[Argument, str]]) -> tuple[int, ...]:
        objectives = sum(argument.is_called for argument, role in pairs if role == "fobj")
        counts = sum(role == "N" and bool(re.match(_A_COUNT, a.name)) for a, role in pairs)
        return "fobj" in dict(pairs).values(), objectives, counts

    for pairs in sorted(map(list, ways), key=likelihood, reverse=True)[:_MOST_ORDERS]:
        yield {argument.key: role for argument, role in pairs}


def _by_letters(arguments: Sequence[Argument], settled: Collection[str]) -> dict[str, str]:
    letters: dict[str, str] = {}
    for argument in arguments:
        role = _LETTERS.get(argument.name, "")
        if role in _lacking([*settled, *letters.values()]) and _can_be(argument, role):
            letters[argument.key] = role
    return letters


def assignments(
    arguments: Sequence[Argument], given: Collection[str], needs_objective: bool = True
) -> Iterator[Assignment]:
    """`given` names the arguments that have a value from the user, and so are parameters.

    The last assignment guesses the least.
    """
    free = [a for a in arguments if a.name not in given or a.name == "population"]
    named = _by_names(free)
    settled = [*named.values(), *([] if needs_objective else ["fobj"])]
    letters = _by_letters(free, settled)
    ways: list[dict[str, str]] = []
    for trusted in (letters, {}):
        unknown = [
            argument
            for argument in free
            if argument.key not in named | trusted and argument.is_used and not argument.is_optional
            if not usually_one(argument.name) and not is_for_constraints(argument.name)
        ]
        lacking = _lacking([*settled, *trusted.values()])
        ways += [trusted | way for way in _fillings(unknown, lacking) if trusted | way not in ways]
    only_objective = {key: role for key, role in ways[0].items() if role == "fobj"}
    for guessed in [*ways, letters | only_objective]:
        if "fobj" in (named | guessed).values() or not needs_objective:
            yield Assignment(named | guessed, frozenset(guessed.values()))


def with_other_objectives(arguments: Sequence[Argument], way: Assignment) -> Iterator[Assignment]:
    """The assignment, and then the same with each other argument that is named as an objective."""
    yield way
    rest = {key: role for key, role in way.roles.items() if role != "fobj"}
    for argument in arguments:
        if argument.key not in way.roles and clear_role(argument.name) == "fobj":
            yield Assignment(rest | {argument.key: "fobj"}, way.doubts)


def is_only_passed_on(name: str, text: str, objectives: Collection[str]) -> bool:
    """Whether the text uses it only as a further argument of the objective, which ignores those."""
    called = "|".join(map(re.escape, objectives)) or "$^"
    calls = rf"(?:\b(?:{called})\s*\(|feval\s*\(\s*(?:{called})\s*,)"
    rest = re.sub(rf"({calls}[^;\n]*?),\s*{name}\s*(?=[,)])", r"\1", text)
    return not re.search(rf"(?<![\w.]){name}\b", rest)


def in_order_of_cost(*choices: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """Every combination, those that depart least from the first choices first."""
    numbered = product(*(range(len(choice)) for choice in choices))
    for numbers in sorted(numbered, key=sum):
        yield tuple(choice[number] for choice, number in zip(choices, numbers, strict=True))
