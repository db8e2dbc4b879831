"""Studies: planning -> execution -> storage -> tracking, and analysis -> report."""

from typing import TYPE_CHECKING, Any

from pipeline.api import FailedRunsWarning, load, run
from pipeline.errors import UserError

if TYPE_CHECKING:
    from pipeline.report.study_result import Study

__all__ = ["FailedRunsWarning", "Study", "UserError", "load", "run"]


def __getattr__(name: str) -> Any:
    if name != "Study":
        raise AttributeError(f"module 'pipeline' has no attribute {name!r}")
    # It needs pandas, which --help must not wait for.
    from pipeline.report.study_result import Study

    return Study
