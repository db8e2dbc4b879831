"""The command without a name: run a study."""

from collections.abc import Sequence

from pipeline import api
from pipeline.commands import COMMANDS
from pipeline.errors import redact
from pipeline.planning import configs
from pipeline.planning.options import read_options

USAGE = """\
Compare metaheuristics, and write the tables and figures for a paper.

usage: mkoa [key=value ...]      Run a study. key=a,b runs it with each value.
       mkoa COMMAND [--help]     `python -m pipeline` is the same as `mkoa`.

examples:
  mkoa algorithm=mine.py,jso budget.evaluations=15000
  mkoa algorithm=GWO.m,gwo suite=cec2022 'suite.functions=[F1,F5]' seed.runs=5
  mkoa algorithm=mkoa algorithm.mu0=0.05,0.1

commands:
{commands}

options:
  --cfg job         Print the keys that the study would have, and run nothing.
  --config-dir DIR  Look for your own configs there, besides ./conf.
  --version         Print the version, which a paper should name.
  -m, --multirun    This is accepted for users of Hydra, and changes nothing."""


def usage() -> str:
    lines = (f"  {name:14}{command.purpose}" for name, command in COMMANDS.items())
    return USAGE.format(commands="\n".join(lines))


def main(arguments: Sequence[str]) -> int:
    options = read_options(arguments)
    if options.version:
        from mkoa import __version__  # Here, so that --help does not wait for Numba.

        print(f"mkoa {__version__}")
        return 0
    if options.help:
        print(usage())
        return 0
    jobs = configs.compose(options.overrides, options.config_dir)
    if options.cfg:
        print(redact(configs.as_yaml(jobs)))
        return 0
    return 1 if api.run_jobs(jobs, list(arguments)).failed else 0
