"""Stands in for `cec17_func` and its like in a problem's file, with the built-in suites.

These functions stand last on the path, so a user's own of the same name comes first.
"""

import numpy as np

from mkoa.adapters.matlab.errors import MatlabError
from mkoa.core.jit import Floats
from mkoa.problems import get_problem

SUITES = {
    "cec14_func": "cec2014",
    "cec17_func": "cec2017",
    "cec19_func": "cec2019",
    "cec20_func": "cec2020",
    "cec22_func": "cec2022",
    "cec22_test_func": "cec2022",
}
# The points are columns, as in the organisers' programs. Two numbers lead them.
_PROGRAM = r"""
function f = NAME(x, number)
if isvector(x)
    x = x(:);
end
fwrite(OUT, [size(x, 1), numel(x) + 2, 1, PLACE, number, double(x(:).')], 'double'); FLUSH
f = mkoa_read(size(x, 2)).';
end
"""
FUNCTIONS = {name: _PROGRAM.replace("PLACE", str(place)) for place, name in enumerate(SUITES)}


def values(dim: int, numbers: Floats) -> Floats:
    """The answer to such a call."""
    name, suite = list(SUITES.items())[int(numbers[0])]
    try:
        problem = get_problem(suite, f"{numbers[1]:g}", dim)
    except ValueError as error:
        raise MatlabError(f"the file calls {name}, but {str(error).partition('; ')[0]}") from None
    return np.asarray(problem(numbers[2:].reshape(-1, dim)))
