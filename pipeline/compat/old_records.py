"""What the records, manifests and summaries of earlier releases lack, or say differently."""

import os
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

from mkoa.adapters.matlab import installed
from mkoa.catalogue import get_algorithm
from pipeline.compat.released_names import first_configs

# Releases 0.1 and 0.2 both had this number, so the names of stored timings hold it.
FIRST_VERSION = "0.1.0"
# Keys that the manifests of release 0.1 lack.
_LATER_ANALYSIS = {"target": "mean", "iohprofiler": False, "order": []}


@cache
def _matlab_then() -> str:
    """Up to release 0.2, an installed Octave came first."""
    takes_octave = not os.environ.get(installed.NAMED) and installed.find(installed.OCTAVE)
    return installed.OCTAVE if takes_octave else "auto"


def update_manifest(plain: dict[str, Any]) -> None:
    """Bring a manifest's JSON to today's form."""
    for job in plain["jobs"]:
        job["analysis"] = _LATER_ANALYSIS | job["analysis"]
        job["ray"].setdefault("enabled", "auto")
        if "matlab" not in job:
            job["matlab"] = _matlab_then()
    packages = plain["packages"]
    if packages.get("mkoa") == FIRST_VERSION and "ioh" in packages:  # Release 0.1 listed no ioh.
        packages["mkoa"] = "0.2.0"


def was_built_in(method: str, parameters: Collection[str]) -> bool:
    """For a run of release 0.1, whose record does not say.

    A user's function may have the name of a built-in algorithm, but hardly its parameters too.
    """
    if method.startswith("mealpy:"):
        return True
    if (
        method.lower() == "none"
        or Path("algorithm", f"{method.lower()}.yaml") not in first_configs()
    ):
        return False
    return set(parameters) == set(get_algorithm(method).accepted())
