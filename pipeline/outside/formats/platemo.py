"""PlatEMO's results: a MAT-file for each run, with `metric.Min_value` at each saved generation."""

import io
import re

import numpy as np
import pandas as pd

from pipeline.errors import UserError
from pipeline.outside.files import ResultFile
from pipeline.outside.hints import Hints
from pipeline.outside.runs import sampled_curve
from pipeline.outside.sheets import check_mat_version, reading
from pipeline.outside.tables import Table

_NAME = re.compile(r"([^_]+)_(.+)_M(\d+)_D(\d+)_(\d+)\.mat")
# Its CEC2017 is the suite with constraints, and so not ours.
_SUITES = {"SOP": "classic23", "CEC2020": "cec2020"}
OWN_SUITE = "platemo"


def is_result(file: ResultFile) -> bool:
    return bool(_NAME.fullmatch(file.path.name))


def _names(file: ResultFile) -> tuple[str, str]:
    """The algorithm's name may have an underscore. It is that of its folder too."""
    both = "_".join(_NAME.findall(file.path.name)[0][:2])
    folder = file.on_disk.resolve().parent.name if file.on_disk else file.path.parent.name
    algorithm = folder if both.startswith(f"{folder}_") else both.partition("_")[0]
    return algorithm, both.removeprefix(f"{algorithm}_")


def _course(file: ResultFile) -> tuple[list[float], list[float]]:
    """The evaluations and the best values. Older versions save both as the metric's columns."""
    from scipy.io import loadmat

    check_mat_version(file, data := file.read())
    with reading(file, "MAT-file"):
        content = loadmat(io.BytesIO(data), variable_names=["result", "metric"])
        metric = content.get("metric", np.empty(0))
        if "Min_value" not in (metric.dtype.names or ()):
            raise UserError(
                f"{file} has no metric.Min_value, and its populations are objects that only MATLAB "
                "can read; show Min_value once in PlatEMO's experiment module, which saves it"
            )
        values = np.asarray(metric["Min_value"].item(), float)
        if values.shape[1] == 2:
            return values[:, 0].tolist(), values[:, 1].tolist()
        steps = [float(np.ravel(cell)[0]) for cell in content["result"][:, 0]]
        return steps[-values.size :], values.ravel().tolist()


def read_result(file: ResultFile, hints: Hints) -> Table:
    *_, objectives, dim, run = _NAME.findall(file.path.name)[0]
    if objectives != "1":
        raise UserError(f"{file} has {objectives} objectives; mkoa compares runs with only one")
    (algorithm, problem), (steps, values) = _names(file), _course(file)
    family, _, function = problem.rpartition("_")
    suite = _SUITES.get(family, OWN_SUITE)
    if family == "SOP" and function in ("F6", "F19", "F20"):
        hints.notes.append(
            "Check PlatEMO's F6, F19 and F20: classic23 has Mirjalili's forms of them."
        )
    row = {
        "algorithm": algorithm,
        "suite": suite,
        "function": problem if suite == OWN_SUITE else function,
        "dim": int(dim),
        "run": int(run),
        "number": values[-1],
        "evaluations": steps[-1],
        "curve": sampled_curve(steps, np.array(values)) if len(steps) == len(values) else None,
        "place": f"{file}, metric.Min_value, row",
        "line": len(values),
    }
    return Table(
        pd.DataFrame([row]).assign(kind="best", numbered=True, named_exactly=True),
        "a result of PlatEMO",
    )
