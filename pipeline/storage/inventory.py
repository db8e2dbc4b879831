"""What a store holds, and the pruning of it."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from mkoa.core.fingerprint import digest
from mkoa.problems import get_suite
from mkoa.run import Budget
from pipeline.compat.old_records import was_built_in
from pipeline.compat.released_names import FIRST_SUITES
from pipeline.errors import UserError
from pipeline.model.cells import AlgorithmSpec, CellRevisions, ProblemSpec, code_of
from pipeline.model.records import RunRecord
from pipeline.storage import record_format
from pipeline.storage.store import Store

STATES = CURRENT, OUTDATED, OWN, FAILED, DAMAGED = "current", "outdated", "own", "failed", "damaged"
# What comes before this in a line is common to the runs of a cell.
_OWN_PART = re.compile(rb', "run": \d+, "seed": \d+, "seconds": ')
_FINISHED = re.compile(rb', "seconds": [^,]+, "finished": ([\d.]+)')


class Group(NamedTuple):
    """Lines that are listed and pruned together."""

    suite: str
    algorithm: str
    version: str
    state: str


@lru_cache(maxsize=4096)
def _present_code(
    method: str, suite: str, function: str, dim: int, kind: str
) -> CellRevisions | None:
    """None unless both the algorithm and the suite are built in."""
    with suppress(ValueError):
        asked = dim if get_suite(suite).takes_dim(function) else None
        problem = ProblemSpec(suite, function, dim, None, False, asked_dim=asked)
        return code_of(AlgorithmSpec("", method, {}), problem, Budget(**{kind: 1}))
    return None


def _is_built_in(record: RunRecord) -> bool:
    return record["suite"] in FIRST_SUITES and was_built_in(record["method"], record["parameters"])


@lru_cache(maxsize=4096)
def _group(head: bytes) -> Group:
    record = json.loads(head + b"}")
    version, state = record.get("version"), OWN
    if not record.get("own"):
        kind = Budget(**record["budget"]).kind
        names = [record[name] for name in ("method", "suite", "function", "dim")]
        code = _present_code(*names, kind)
        if code and record["code"] == digest(code.algorithm, code.problem):
            version, state = code.version, CURRENT
        elif code and (version or _is_built_in(record)):
            state = OUTDATED
    return Group(record["suite"], record["algorithm"], version or "unrecorded", state)


def group_of(line: bytes) -> Group:
    if not record_format.is_whole(line):
        return Group("", "", "", DAMAGED)
    body = line.split(b" ", 3)[3]
    group = _group(_OWN_PART.split(body, maxsplit=1)[0])
    return group if record_format.is_ok(line) else group._replace(state=FAILED)


def _matches(group: Group, choice: Mapping[str, list[str]]) -> bool:
    return all(getattr(group, name) in values for name, values in choice.items())


def read_choice(arguments: list[str]) -> dict[str, list[str]]:
    choice = {}
    for name, _, values in (text.partition("=") for text in arguments):
        if name not in Group._fields or name in choice or not values:
            raise UserError(f"choose runs by {'=, '.join(Group._fields)}=, once each; not {name!r}")
        choice[name] = values.split(",")
    unknown = [state for state in choice.get("state", ()) if state not in STATES]
    if unknown:
        raise UserError(f"unknown state {unknown[0]!r}; choose from {', '.join(STATES)}")
    return choice


def contents(store: Store, choice: Mapping[str, list[str]]) -> pd.DataFrame:
    """The runs, bytes and latest time of each group that matches `choice`."""
    totals: dict[Group, tuple[int, int, float]] = {}
    for line in store.every_line():
        runs, size, latest = totals.get(group := group_of(line), (0, 0, 0.0))
        if group.state == OWN and (finished := _FINISHED.search(line)):
            latest = max(latest, float(finished[1]))
        totals[group] = runs + 1, size + len(line), latest
    rows = [(*group, *total) for group, total in totals.items() if _matches(group, choice)]
    table = pd.DataFrame(rows, columns=[*Group._fields, "runs", "bytes", "latest"])
    return table.sort_values(["suite", "algorithm"], kind="stable")


def newest_versions(groups: pd.DataFrame) -> pd.DataFrame:
    """Of the `contents`, where a user's code has several versions."""
    own = groups[groups.state == OWN].sort_values("latest", kind="stable")
    names = ["suite", "algorithm"]
    return own[own.duplicated(names, keep=False)].drop_duplicates(names, keep="last")


def prune(store: Store, choice: Mapping[str, list[str]]) -> None:
    store.prune(lambda line: _matches(group_of(line), choice))
