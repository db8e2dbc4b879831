"""`make revisions` ties the source as it stands to the revisions that users' runs have.

It refuses if a probe's results changed and no correction in `mkoa/revisions.py` applies to it.
"""

import json
import platform
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from llvmlite.binding import get_host_cpu_name

from maintenance.probes import Probe, probes
from mkoa import revisions
from mkoa.adapters import compiled, executable
from mkoa.adapters.languages import LANGUAGES
from mkoa.catalogue import get_algorithm
from mkoa.core.fingerprint import fingerprint
from mkoa.problems import suite_revision
from mkoa.revisions import CodePart, Release
from mkoa.run import Budget
from pipeline.usercode.scripts import LOADER

DIGESTS = Path(__file__).with_name("digests.json")
SHIPPED = Release(as_shipped=True)
_LIBRARIES = ("numpy", "scipy", "cma", "mealpy", "minionpy", "opfunu", "ioh")


class _Collector(Release):
    """Notes the parts that are asked for."""

    def __init__(self, parts: set[CodePart]) -> None:
        self._parts = parts

    def revision(self, part: CodePart, **facts: str) -> str:
        self._parts.add(part)
        return ""


def _revision(probe: Probe, release: Release) -> str:
    if probe.algorithm is None:
        return suite_revision(probe.suite, probe.function, release)
    return get_algorithm(probe.algorithm).revision(Budget(**{probe.budget: 1}), release)


def machine() -> str:
    """What decides the last bits of code that goes through libraries."""
    libraries = (f"{name} {version(name)}" for name in _LIBRARIES)
    return ", ".join([get_host_cpu_name(), f"python {platform.python_version()}", *libraries])


def table() -> dict[str, dict[str, str]]:
    """`revisions.json` for the source as it stands."""
    # Tests hold these adapters to the other language's own results, and to the uncompiled text.
    parts = {
        LOADER,
        compiled.PART,
        executable.PART,
        *(part for language in LANGUAGES for part in language.parts),
    }
    shipped = json.loads(revisions.TABLE.read_text("utf-8"))
    for probe in probes().values():
        _revision(probe, _Collector(parts))
    sources = {part.name: fingerprint(part.module) for part in parts}
    return {
        name: {"first": shipped.get(name, {}).get("first", source), "source": source}
        for name, source in sorted(sources.items())
    }


def measure() -> dict[str, dict[str, Any]]:
    measured = {}
    for name, probe in probes().items():
        exact, rough = probe.digests()
        measured[name] = {"revision": _revision(probe, SHIPPED), "exact": exact}
        measured[name] |= {} if probe.portable else {"rough": rough, "machine": machine()}
    return measured


def unannounced(measured: dict[str, dict[str, Any]]) -> Iterator[str]:
    """The probes whose results changed while their revision did not."""
    for name, recorded in json.loads(DIGESTS.read_text("utf-8")).items():
        now = measured.get(name)
        if now is None:
            yield f"{name} (it is gone)"
            continue
        kind = "exact" if now.get("machine") == recorded.get("machine") else "rough"
        if now["revision"] == recorded["revision"] and now[kind] != recorded[kind]:
            yield name


def _write(file: Path, entries: dict[str, Any]) -> None:
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def main() -> int:
    measured = measure()
    if changed := list(unannounced(measured)):
        print("Results changed:", *changed, sep="\n  ", file=sys.stderr)
        print("Undo that, or add a Correction to mkoa/revisions.py.", file=sys.stderr)
        return 1
    _write(revisions.TABLE, table())
    _write(DIGESTS, measured)
    print(f"{len(measured)} probes agree with their records, or have a new revision.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
