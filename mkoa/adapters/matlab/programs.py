"""The MATLAB side of the bridge. It keeps to calls that both Octave and MATLAB have.

Messages go over a channel of their own as doubles, since users' code prints. One to Python starts
with three numbers: the rows of a matrix of points or a negative kind, the count of what follows,
and whether that is real. One to MATLAB is a length and a command, or the points' values. Text goes
as the bytes of UTF-8. The programs stand here, and not in `.m` files, so that they are part of this
module's fingerprint.
"""

import re

DONE, FAILED = -1, -2

# A user's `startup.m` may have changed the folder.
START = "cd(getenv('MKOA_BRIDGE')); mkoa_serve(getenv('MKOA_BRIDGE'))"
SERVER = r"""
function mkoa_serve(folder)
out = fopen(fullfile(folder, 'out'), 'MODE');
in = fopen(fullfile(folder, 'in'), 'r');
is_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
fwrite(out, [out, in, is_octave], 'double');
if is_octave
    fflush(out);
    crash_dumps_octave_core(false);
    try
        pkg('load', 'statistics');
    catch
    end
end
while isempty(fread(in, 1, 'double'))
    pause(0.005);
    fseek(in, 0, 'cof');
end
addpath(fullfile(folder, 'bridge'));
mkoa_loop();
end
"""


def fill(out: int, into: int, is_octave: bool, is_polled: bool) -> dict[str, str]:
    """What the capital words of the programs below stand for."""
    return {
        "OUT": str(out),
        "IN": str(into),
        "FLUSH": f"fflush({out});" if is_octave else "",
        "POLLED": str(is_polled).lower(),
        "ONE_NUMBER": "mkoa_read(1)" if is_polled else f"fread({into}, 1, 'double')",
        # MATLAB's shortest pause can last many milliseconds.
        "BUSY_SECONDS": "0.00002" if is_octave else "0.005",
        # Octave's characters are the bytes of UTF-8.
        "AS_TEXT": "char(bytes)" if is_octave else "native2unicode(uint8(bytes), 'UTF-8')",
        "AS_BYTES": "text" if is_octave else "unicode2native(text, 'UTF-8')",
    }


def filled(program: str, words: dict[str, str]) -> str:
    return re.sub(rf"\b({'|'.join(words)})\b", lambda word: words[word[0]], program)


# Words are filled in, since a constant is faster than a variable and survives `clear`.
BRIDGE = {
    # A plain file may not have them yet. Seeking makes it forget that it met its end.
    "mkoa_read": r"""
function numbers = mkoa_read(count)
numbers = fread(IN, count, 'double');
if numel(numbers) < count && POLLED
    started = tic;
    while numel(numbers) < count
        if toc(started) > BUSY_SECONDS
            builtin('pause', min(toc(started) / 20, 0.02));
        end
        fseek(IN, 0, 'cof');
        numbers = [numbers; fread(IN, count - numel(numbers), 'double')];
    end
end
end
""",
    # Between runs, Python empties the plain files.
    "mkoa_rewind": r"""
function mkoa_rewind()
while fseek(IN, 0, 'eof') == 0 && ftell(IN) > 0
    builtin('pause', 0.0002);
end
frewind(IN);
end
""",
    "mkoa_text": "function text = mkoa_text(bytes)\ntext = AS_TEXT;\nend\n",
    "mkoa_bytes": "function bytes = mkoa_bytes(text)\nbytes = double(AS_BYTES);\nend\n",
    "mkoa_reseeds": "function mkoa_reseeds(varargin)\nsetenv('MKOA_RESEEDED', '1');\nend\n",
    # An objective whose further outputs, such as the violations of constraints, are 0.
    "mkoa_more_outputs": r"""
function padded = mkoa_more_outputs(fobj)
padded = @(varargin) mkoa_with_zeros(fobj(varargin{:}));
end
""",
    "mkoa_with_zeros": r"""
function [f, varargout] = mkoa_with_zeros(f)
varargout = repmat({zeros(size(f))}, 1, nargout - 1);
end
""",
    # So that a script's `clear` finds nothing of ours.
    "mkoa_script": "function mkoa_script(mkoa_name)\neval(mkoa_name);\nend\n",
    "mkoa_loop": r"""
function mkoa_loop()
while true
    mkoa_command = mkoa_read(1);
    if isempty(mkoa_command)
        return
    end
    mkoa_command = mkoa_text(mkoa_read(mkoa_command).');
    try
        eval(mkoa_command);
    catch mkoa_error
        mkoa_fail(mkoa_error);
    end
end
end
""",
    "mkoa_answer": r"""
function mkoa_answer(numbers)
fwrite(OUT, [-1, numel(numbers), isreal(numbers), double(numbers(:).')], 'double'); FLUSH
end
""",
    "mkoa_fail": r"""
function mkoa_fail(failure)
text = sprintf('%s\n%s', failure.identifier, failure.message);
for k = 1:numel(failure.stack)
    text = sprintf('%s\n@%d@%s', text, failure.stack(k).line, failure.stack(k).file);
end
bytes = mkoa_bytes(text);
fwrite(OUT, [-2, numel(bytes), 1, bytes], 'double'); FLUSH
end
""",
    "mkoa_begin": r"""
function mkoa_begin(folder, shims, seed)
cd(folder);
rng(seed, 'twister');
if exist('OCTAVE_VERSION', 'builtin')
    rande('state', [seed, 1]); randg('state', [seed, 2]); randp('state', [seed, 3]);
end
setenv('MKOA_RESEEDED', '0');
addpath(shims{:});
end
""",
    "mkoa_open_files": r"""
function files = mkoa_open_files()
if exist('openedFiles')
    files = openedFiles;
else
    files = fopen('all');
end
files = reshape(setdiff(files, [OUT, IN]), 1, []);
end
""",
    "mkoa_end": r"""
function mkoa_end(usual)
added = setdiff(strsplit(path, pathsep), strsplit(usual, pathsep));
if ~isempty(added)
    rmpath(added{:});
end
for file = mkoa_open_files()
    fclose(file);
end
for name = reshape(fieldnames(getappdata(0)), 1, [])
    rmappdata(0, name{1});
end
evalin('base', 'clear');
end
""",
    # The numbers among a call's outputs, for `check`.
    "mkoa_scalars": r"""
function numbers = mkoa_scalars(outputs)
numbers = [];
for k = 1:numel(outputs)
    if isnumeric(outputs{k}) && numel(outputs{k}) == 1
        numbers(end + 1) = real(double(outputs{k}));
    end
end
end
""",
    "mkoa_outputs_of": r"""
function count = mkoa_outputs_of(handle)
try
    count = nargout(handle);
catch
    count = 1;
end
end
""",
    "mkoa_load": r"""
function data = mkoa_load(file)
data = load(file);
if isstruct(data) && numel(fieldnames(data)) == 1
    variables = struct2cell(data);
    data = variables{1};
end
end
""",
    # A problem's struct: its fields' names, and one of them as numbers.
    "mkoa_fields": r"""
function text = mkoa_fields(problem)
names = fieldnames(problem);
given = cellfun(@(name) ~isempty(problem.(name)), names);
text = strjoin(names(given).', ' ');
end
""",
}

# One real point has a 0 for its header, and a bare number for its answer. Python sends NaN when the
# budget is spent, since no fitness is ever NaN.
OBJECTIVE = r"""
function f = mkoa_objective(x, varargin)
if numel(x) == DIM && isreal(x)
    fwrite(OUT, [0; x(:)], 'double'); FLUSH
    f = ONE_NUMBER;
else
    fwrite(OUT, [size(x, 1), numel(x), isreal(x), double(x(:).')], 'double'); FLUSH
    shape = mkoa_read(2).';
    f = reshape(mkoa_read(prod(shape)), shape);
end
if f ~= f
    error('mkoa:spent', 'the budget is spent');
end
end
"""

# There is no display, and nobody to wait for. An empty handle is one that `set` and `delete` take.
NO_OPS = """figure plot plot3 semilogx semilogy loglog scatter scatter3 surf surfc mesh contour bar
boxplot histogram line text subplot hold axis grid box xlabel ylabel zlabel title legend xlim ylim
zlim colormap colorbar shading view drawnow waitbar close clf cla gca gcf saveas print savefig
getframe pause keyboard msgbox"""
NO_OP = "function varargout = NAME(varargin)\nvarargout = cell(1, nargout);\nend\n"

# A run's seed is the study's to choose, or all runs would be one run, or none would repeat.
RNG = r"""
function settings = rng(varargin)
if nargin > 0 && ~isstruct(varargin{1})
    mkoa_reseeds();
end
settings = struct('Type', 'twister', 'Seed', 0, 'State', []);
end
"""
# Only for files that seed in the old way, since it slows every draw.
OLD_SEEDING = r"""rand[n]?\s*\(\s*['"](seed|state|twister)['"]\s*,"""
DRAW = r"""
function x = NAME(varargin)
if nargin == 2 && ischar(varargin{1})
    mkoa_reseeds();
else
    x = builtin('NAME', varargin{:});
end
end
"""
# Only for files that close all, which would close our channel too.
CLOSING_ALL = r"""fclose\s*\(?\s*['"]?all\b"""
FCLOSE = r"""
function status = fclose(files)
if ischar(files) || isstring(files)
    files = mkoa_open_files();
end
status = 0;
for file = files
    status = min(status, builtin('fclose', file));
end
end
"""
