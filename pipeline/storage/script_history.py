"""What the store remembers of users' files, so that a comment changes no key and an edit is named.

A key holds a hash of the text that a file had when the store first met its meaning.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from mkoa.core.fingerprint import digest
from pipeline.model.cells import Cell, code_of
from pipeline.planning.plan import Plan
from pipeline.storage.store import Store
from pipeline.support.shell_text import listed
from pipeline.usercode.inputs import name_of
from pipeline.usercode.scripts import Contents, Script

_ROLES = ("algorithm", "problem")


class Edit(NamedTuple):
    revision: str  # Before it.
    what: str


def _memo(store: Store, name: str) -> Any:
    with suppress(ValueError):
        return json.loads(store.memo(name))
    return None


def _as_first_met(store: Store, script: Script) -> Script:
    if known := _memo(store, f"{script.meaning()}.text"):
        return replace(script, contents=Contents(known[0], tuple(known[1])))
    if store.has_memo(f"{script.contents.name()}.taken"):  # The text misses what was edited.
        return replace(script, contents=Contents(script.meaning(), ()))
    return script


def with_first_texts(plan: Plan) -> Plan:
    """It only reads the store."""
    if not any(cell.scripts for cell in plan.cells):
        return plan
    store, met, cells = Store(plan.settings.store), {}, []
    for cell in plan.cells:
        specs = {}
        for role in _ROLES:
            if script := getattr(cell, role).script:
                if id(script) not in met:
                    met[id(script)] = _as_first_met(store, script)
                if met[id(script)].contents != script.contents:
                    specs[role] = replace(getattr(cell, role), script=met[id(script)])
        if specs:
            cell = replace(cell, **specs)
            cell.code = code_of(cell.algorithm, cell.problem, cell.budget)
        cells.append(cell)
    return replace(plan, cells=cells)


def _uses(cell: Cell) -> Iterator[tuple[str, str, Script]]:
    """Each role of the cell that a user's file has, with the name of a memo of its last use."""
    for role in _ROLES:
        if script := getattr(cell, role).script:
            manner = (cell.algorithm.compiled, cell.budget.kind) if role == "algorithm" else ()
            yield (
                role,
                f"{digest(ascii((role, name_of(script.path, script.home), manner)))}.last",
                script,
            )


def _latest(cells: list[Cell]) -> dict[str, tuple[str, Script]]:
    return {
        memo: (getattr(cell.code, role), script)
        for cell in cells
        for role, memo, script in _uses(cell)
    }


def edits(store: Store, cells: list[Cell]) -> dict[str, Edit]:
    """Since each file was last used, by the name of that memo."""
    found = {}
    for memo, (revision, script) in _latest(cells).items():
        last_revision, last_parts = _memo(store, memo) or (revision, {})
        if last_revision != revision:
            names = [
                n for n in script.parts | last_parts if script.parts.get(n) != last_parts.get(n)
            ]
            what = listed(names) or "the version of NumPy, or of what runs your code,"
            found[memo] = Edit(last_revision, what)
    return found


def remember(store: Store, cells: list[Cell]) -> None:
    for memo, (revision, script) in _latest(cells).items():
        store.add_memo(memo, json.dumps([revision, script.parts]))
        store.add_memo(f"{script.meaning()}.text", json.dumps(script.contents))
        store.add_memo(f"{script.contents.name()}.taken")


def before(cell: Cell, known: dict[str, Edit]) -> dict[str, Cell]:
    """The cell before those edits, by the reason for computing it again."""
    made = {role: known[memo] for role, memo, _ in _uses(cell) if memo in known}
    if not made:
        return {}
    code = cell.code._replace(**{role: edit.revision for role, edit in made.items()})
    what = " and ".join(dict.fromkeys(edit.what for edit in made.values()))
    return {f"{what} has changed": replace(cell, code=code)}
