"""SciPy's result, for fields that SciPy cannot print."""

from scipy.optimize import OptimizeResult


class PrintedResult(OptimizeResult):  # type: ignore[misc]
    """SciPy fails on a dictionary that is empty, or whose keys are not text."""

    def __repr__(self) -> str:
        shown = {k: repr(value) if isinstance(value, dict) else value for k, value in self.items()}
        return repr(OptimizeResult(shown))
