"""What the keys of `suite` say of a problem in another language, such as its bounds."""

from pathlib import Path
from typing import Any

import numpy as np

from mkoa.adapters.language import ProblemSetup
from pipeline.model.jobs import DESCRIPTION_KEYS

PASSES_FUNCTION = "passes_function"
_DATA = (".mat", ".csv", ".txt", ".dat")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _is_data(argument: Any) -> bool:
    return isinstance(argument, str) and argument.lower().endswith(_DATA)


def data_files(node: dict[str, Any]) -> list[str]:
    if code := [name for name in _listed(node.get("args")) if str(name).endswith(".m")]:
        raise ValueError(f"suite.args cannot run {code[0]}; save what it gives as a .mat file")
    names = list(filter(_is_data, _listed(node.get("args"))))
    missing = [name for name in names if not Path(name).is_file()]
    if missing:
        raise ValueError(
            f"suite.args names {missing[0]}, and there is no such file; relative paths "
            f"start from {Path.cwd()}"
        )
    return names


def _bounds(given: Any, dim: int | None) -> Any:
    """One pair stands for all variables."""
    if given is None:
        return None
    is_one_pair = isinstance(given, list) and len(given) == 2 and all(map(np.isscalar, given))
    if is_one_pair and dim is None:
        raise ValueError("suite.bounds is one pair, so give the number of variables in suite.dim")
    if is_one_pair:
        return [given] * (dim or 0)
    if dim is not None and len(_listed(given)) != dim:
        raise ValueError(
            f"suite.bounds must be [low,high], or {dim} such pairs for suite.dim={dim}"
        )
    return given


def setup_of(node: dict[str, Any]) -> ProblemSetup:
    dim = node.get("dim")
    return ProblemSetup(
        passes_function=bool(node.get(PASSES_FUNCTION)),
        dim=dim,
        bounds=_bounds(node.get("bounds"), dim),
        args=[Path(value) if _is_data(value) else value for value in _listed(node.get("args"))],
        outputs=_listed(node.get("outputs")),
        description={key: node[key] for key in DESCRIPTION_KEYS if key in node},
    )
