"""Short functions of MATLAB's toolboxes, for an interpreter that lacks them.

They stand last on the path, so an installed one of the same name always comes first.
"""

_SIZED = "sizes = varargin; if isempty(sizes), sizes = {size(a + b)}; end"
_BODIES = {
    "y = normr(x)": "y = x ./ sqrt(sum(x .^ 2, 2)); y(~any(x, 2), :) = 1 / sqrt(size(x, 2));",
    "y = normc(x)": "y = normr(x.').';",
    "y = tansig(x)": "y = 2 ./ (1 + exp(-2 * x)) - 1;",
    "y = logsig(x)": "y = 1 ./ (1 + exp(-x));",
    "y = purelin(x)": "y = x;",
    "y = minmax(x)": "y = [min(x, [], 2), max(x, [], 2)];",
    "y = sumsqr(x)": "y = sum(x(:) .^ 2);",
    "y = rands(varargin)": "y = 2 * rand(varargin{:}) - 1;",
    "y = range(x, varargin)": "y = max(x, [], varargin{:}) - min(x, [], varargin{:});",
    # One point in each of n equal slices of every variable, without MATLAB's choice among five.
    "x = lhsdesign(n, p, varargin)": "[~, k] = sort(rand(n, p), 1); x = (k - rand(n, p)) / n;",
    "y = unifrnd(a, b, varargin)": f"{_SIZED}\ny = a + (b - a) .* rand(sizes{{:}});",
    "y = normrnd(a, b, varargin)": f"{_SIZED}\ny = a + b .* randn(sizes{{:}});",
    "y = unidrnd(n, varargin)": "y = randi(n, varargin{:});",
}
FUNCTIONS = {
    head.partition("= ")[2].partition("(")[0]: f"function {head}\n{body}\nend\n"
    for head, body in _BODIES.items()
}
