"""Settles what each column of a table is. None is passed over: it is known, or named."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pipeline.errors import UserError
from pipeline.outside.header import as_text, is_count
from pipeline.outside.hints import Hints
from pipeline.outside.labels import (
    OTHER,
    SURE,
    Facts,
    TitleFacts,
    beside_a_mean,
    label_of,
    plain,
    role_of,
)
from pipeline.outside.numbers import is_figure
from pipeline.outside.refusals import Doubt, Mend, NothingThere, layouts

MEASURES = ("error", "best", "value")
_AXES = {"runs": "run", "functions": "function", "algorithms": "algorithm", "checkpoints": "step"}
_SERIES = {"run", "step", "evaluation", "function"}
_KNOWN = {"aside", "statistic", *_SERIES}
_KEY_ROLES = ("algorithm", "suite", "function", "dim", "statistic")
_STATED = ("mean", "std", "median", "worst", "runs")
_REMARKS = re.compile(r"unnamed\d+|index|id|notes?|comments?")
_SAMPLE = 500
_TRIED = 3  # Columns, as a mend.


@dataclass
class Columns:
    roles: dict[str, int] = field(default_factory=dict)  # Those that say something of their row.
    measured: dict[int, Facts] = field(default_factory=dict)  # Those of results, and whose.
    unknown: dict[int, str] = field(default_factory=dict)  # They may tell runs apart.
    unused: list[str] = field(default_factory=list)

    @property
    def across(self) -> set[str]:
        """The facts that the headings of results give."""
        return {key for facts in self.measured.values() for key in facts}


def _is_numeric(cells: list[Any]) -> bool:
    return 2 * sum(map(is_figure, cells)) >= len(cells)


def is_statistic(text: str) -> bool:
    facts, rest = label_of(text)
    return not rest and bool(facts.keys() & {"statistic", "aside"}) and "function" not in facts


def _role_by_content(cells: list[Any]) -> str | None:
    """For a column of text under a heading that means nothing here."""
    texts = list(dict.fromkeys(map(as_text, cells)))
    others = [label_of(text) for text in texts if not is_statistic(text)]
    for role in ("function", "run", "dim", "step", "evaluation", "suite"):
        whole = role in ("function", "evaluation")
        if others and all(role in facts and (whole or not rest) for facts, rest in others):
            return {"evaluation": "evaluations"}.get(role, role)
    named = {label_of(text).facts.get("statistic") for text in texts if is_statistic(text)}
    return "statistic" if named & set(SURE) else None


def _declared(titles: list[str], hints: Hints) -> dict[int, str]:
    """A number stands for a column's place, counted from 1."""
    declared: dict[int, str] = {}
    for role, wanted in hints.columns.items():
        places = [n for n, title in enumerate(titles) if title.lower() == str(wanted).lower()]
        if not places and isinstance(wanted, int) and 0 < wanted <= len(titles):
            places = [wanted - 1]
        declared |= dict.fromkeys(places, role)
        hints.used |= {("columns", str(wanted))} if places else set()
    return declared


def _affixed(labels: dict[str, TitleFacts], taken: set[str]) -> Iterator[str]:
    """The headings that say more than a name, as `Heron_std` does and `Mean-Shift` does not."""
    stems = Counter(label.rest for label in labels.values())
    every = len(labels) > 1 and all(label.facts for label in labels.values())
    for text, (facts, rest) in labels.items():
        if text.startswith(rest):
            sure = facts.get("statistic") in SURE or "aside" in facts
        else:
            sure = "function" in facts
        if not facts.keys() & taken and (sure or every or not rest or stems[rest] > 1):
            yield text


def _facts_of_headings(headings: dict[int, list[str]], taken: set[str]) -> dict[int, Facts]:
    """What they say; a `name` is whatever is not understood."""
    labels = {text: label_of(text) for heading in headings.values() for text in heading}
    affixed = set(_affixed(labels, taken))
    summary = any(labels[text].facts.get("statistic") in SURE for text in affixed)
    found: dict[int, Facts] = {}
    for position, heading in headings.items():
        facts = found[position] = {}
        for text in heading:
            said, rest = labels[text] if text in affixed else TitleFacts({}, text)
            if summary and text == heading[-1] and (statistic := beside_a_mean(rest)):
                said, rest = said | {"statistic": statistic}, ""
            if "function" in said and ": " in text:  # As "F1: Bent Cigar".
                said, rest = {"function": text}, ""
            facts |= said
            if rest:
                facts["name"] = f"{facts['name']} {rest}" if "name" in facts else rest
    return found


def _axis_of_names(names: list[str], known: set[str], outer: Facts, hints: Hints) -> str | None:
    """What the columns are whose headings say nothing more than these names."""
    if hints.layout:
        return _AXES[hints.axes[1]]
    if len(names) > 1 and all(name.isdecimal() for name in names):
        if "function" not in known:
            return None
        if is_count(list(dict.fromkeys(names))):
            return "run"
        return "step" if sorted(names, key=int) == names else None
    if "function" not in known:
        is_named = "algorithm" in known or outer.get("statistic") == "best"
        return "function" if is_named and known.isdisjoint(MEASURES) else None
    return None if "algorithm" in known else "algorithm"


def _settle_names(roles: set[str], found: dict[int, Facts], outer: Facts, hints: Hints) -> None:
    """Makes each name a fact. A column of a bare matrix is known as (number, total)."""
    named = {
        p: heading_facts.pop("name", "")
        for p, heading_facts in found.items()
        if "name" in heading_facts or not heading_facts
    }
    known = roles | {key for facts in found.values() for key in facts} | {"function"} & {*outer}
    axis = _axis_of_names(list(named.values()), known, outer, hints)
    for number, (position, name) in enumerate(named.items()):
        if axis in ("run", "step"):
            found[position] |= {
                axis: int(name) if name.isdecimal() else number + 1,
                "counted": True,
            }
        elif axis and (name or hints.layout):
            found[position][axis] = name or (number, len(named))
            if axis == "function":
                found[position]["function_by_heading"] = True
        else:
            del found[position]


def _results(
    columns: Columns, found: dict[int, Facts], rows_repeat: bool, outer: Facts
) -> dict[int, Facts]:
    """Of the columns of numbers, those that hold results. The others are beside the point."""
    found = {position: facts for position, facts in found.items() if "aside" not in facts}
    measures = {role: columns.roles.pop(role) for role in MEASURES if role in columns.roles}
    series = {position: facts for position, facts in found.items() if facts.keys() & _SERIES}
    stated = {position: facts for position, facts in found.items() if "statistic" in facts}
    # Beside a column of results, the points of a curve add nothing. EvoloPy's Best is often 0.
    holds_runs = any({"run", "function"} & {*heading_facts} for heading_facts in series.values())
    if series and (holds_runs or not measures or "evolopy" in outer):
        return series | stated
    if not rows_repeat and any(facts["statistic"] in SURE for facts in stated.values()):
        names = {facts.get("algorithm") for facts in stated.values()} - {None}
        unmarked = (
            position for position, facts in found.items() if facts.get("algorithm") in names
        )
        means = {position: found[position] | {"statistic": "mean"} for position in unmarked}
        best = {measures["best"]: {"statistic": "best"}} if "best" in measures else {}
        return means | stated | best
    if measures:
        role, *others = measures
        if role == "error" and others:
            columns.roles["best"] = measures[others[0]]
        return {measures[role]: {"kind": role}}
    return {position: facts for position, facts in found.items() if facts.get("statistic") != OTHER}


def _sample(cells: pd.Series) -> list[Any]:
    filled = cells[cells != ""]
    return list(filled.iloc[:: len(filled) // _SAMPLE + 1])


def _role_of_first(titles: list[str], hints: Hints) -> str | None:
    """A first column of text names the rows, if the layout or the others show what those are."""
    across = any("function" in label_of(title).facts for title in titles[1:])
    role = _AXES.get(hints.axes[0]) or ("algorithm" if across and not titles[0] else None)
    return role if role in ("algorithm", "function") else None


def _roles(
    where: str, titles: list[str], samples: dict[int, list[Any]], hints: Hints
) -> dict[str, int]:
    """What the user declares comes first, then a known heading, then a column's content."""
    declared = _declared(titles, hints)
    roles = {role: position for position, role in declared.items()}
    for position in (position for position in samples if position not in declared):
        role = role_of(titles[position])
        if role and role not in declared.values() and roles.setdefault(role, position) != position:
            raise UserError(
                f"{where}: the columns {titles[roles[role]]!r} and {titles[position]!r} both mean "
                f"{role}; name one in imports.ignore"
            )
    for position, cells in samples.items():
        if position not in roles.values() and cells and not _is_numeric(cells):
            role = _role_by_content(cells) or (None if position else _role_of_first(titles, hints))
            roles |= {role: position} if role and role not in roles else {}
    return roles


def _may_hold_results(position: int, titles: list[str], hints: Hints) -> bool:
    """Without a heading it needs a layout, and is then still not the counter that pandas writes."""
    if titles[position]:
        return not _REMARKS.fullmatch(plain(titles[position]))
    return bool(hints.layout) and not (position == 0 and any(titles))


def _rows_repeat(body: pd.DataFrame, roles: dict[str, int]) -> bool:
    """Whether an algorithm and function take several rows. Merged cells leave blanks."""
    keys = body[[position for role, position in roles.items() if role in _KEY_ROLES]]
    if "run" in roles or keys.empty:
        return "run" in roles or len(body) > 1
    return bool(keys.mask(keys == "").ffill().duplicated().any())


def settle(
    where: str, headings: list[list[str]], body: pd.DataFrame, outer: Facts, hints: Hints
) -> Columns:
    """`outer` is what the names of the sheet and the file say."""
    titles = [" ".join(heading) for heading in headings]
    declared = _declared(titles, hints)
    samples = {
        position: _sample(body[position])
        for position, title in enumerate(titles)
        if not hints.names("ignore", title, str(position + 1))
        if not hints.names("only", title) or role_of(title) in _KEY_ROLES or position in declared
    }
    roles = (columns := Columns(_roles(where, titles, samples, hints))).roles
    rest = {position for position, cells in samples.items() if cells} - {*roles.values()}
    stated = {roles.pop(role): {"statistic": role} for role in _STATED if role in roles}
    numeric = {
        position: headings[position]
        for position in sorted(rest)
        if _is_numeric(samples[position]) and _may_hold_results(position, titles, hints)
    }
    found = _facts_of_headings(numeric, {"function", "dim", "run"} & roles.keys())
    _settle_names(set(roles), found, outer, hints)
    columns.measured = _results(columns, found | stated, repeat := _rows_repeat(body, roles), outer)
    for position in sorted({*range(len(titles))} - {*columns.measured, *roles.values()}):
        if position in rest and not found.get(position, {}).keys() & _KNOWN:
            columns.unknown[position] = titles[position] or str(position + 1)
        elif titles[position] or position not in samples:
            columns.unused.append(titles[position] or str(position + 1))
    _check_function(where, columns, titles, samples, outer, hints)
    if not columns.measured:
        spare = [titles[position] for position in numeric if titles[position]][-_TRIED:]
        raise (Doubt if "function" in columns.roles else NothingThere)(
            f"{where}: none of {_listed(titles)} is known to hold the results",
            *(Mend("columns", {"error": title}, "that column holds errors") for title in spare),
            *(Mend("columns", {"best": title}, "that column holds raw values") for title in spare),
        )
    _check_distinct(where, columns, titles, may_be_runs=not (repeat or hints.layout))
    return columns


def _listed(titles: list[str]) -> str:
    shown = ", ".join(repr(title) for title in titles[:12] if title)
    return f"{shown}, …" if len(titles) > 12 else shown


def _check_function(
    where: str,
    columns: Columns,
    titles: list[str],
    samples: dict[int, list[Any]],
    outer: Facts,
    hints: Hints,
) -> None:
    if "function" in {*columns.roles, *columns.across, *outer} or hints.axes[0] == "functions":
        return
    cells = {title: samples[position] for position, title in columns.unknown.items()}
    texts = [title for title in titles if hints.names("only", title)]
    texts += [title for title in cells if not _is_numeric(cells[title])]
    counts = [title for title in cells if all(as_text(c).isdecimal() for c in cells[title])]
    mends = [
        Mend("columns", {"function": title}, "that column names the function")
        for title in (texts + counts)[:_TRIED]
    ]
    if "kind" not in columns.across and (not texts or 0 in columns.unknown):
        mends += layouts("runs_by_functions", "functions_by_runs")
    if not texts:
        when = "all results are on one function; replace F1 with its name"
        mends.append(Mend("functions", ["F1"], when))
    raise (Doubt if columns.measured and columns.roles else NothingThere)(
        f"{where}: no runs found, since none of {_listed(titles)} names the function", *mends
    )


def _check_distinct(where: str, columns: Columns, titles: list[str], may_be_runs: bool) -> None:
    measured = [titles[position] for position in columns.measured]
    numbered = len(measured) > 2 and len({re.sub(r"\d+$", "", title) for title in measured}) == 1
    if may_be_runs and numbered and columns.across == {"algorithm"}:
        raise Doubt(
            f"{where}: the columns {_listed(measured)} could be runs or algorithms",
            *layouts("functions_by_runs", "functions_by_algorithms"),
        )
    pairs = [re.split(r"[ _.-](?=[^ _.-]+$)", title) for title in measured]
    stems, endings = ({pair[n] for pair in pairs if len(pair) == 2} for n in (0, 1))
    crossed = min(len(stems), len(endings)) > 1 and len(stems) * len(endings) == len(measured)
    if may_be_runs and crossed and columns.across == {"algorithm"}:
        raise Doubt(
            f"{where}: the columns {_listed(measured)} look like statistics of algorithms; if they "
            "are, end them in mean and std",
            *layouts("functions_by_algorithms"),
        )
    firsts: dict[str, int] = {}
    for position, facts in columns.measured.items():
        if facts.get("statistic") != OTHER and firsts.setdefault(str(facts), position) != position:
            raise UserError(
                f"{where}: the columns {titles[firsts[str(facts)]]!r} and "
                f"{titles[position]!r} mean the same; name one in imports.ignore, by its heading "
                "or its number"
            )
