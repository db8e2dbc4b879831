"""The command without a name: run a study."""

from collections.abc import Sequence

from pipeline import api
from pipeline.commands import COMMANDS
from pipeline.errors import redact
from pipeline.planning import configs
from pipeline.planning.options import read_options

USAGE = """\
Compare metaheuristics: run a study on Ray, log it to MLflow, and write its report.

usage (`mkoa` is short for `python -m pipeline`):
  python -m pipeline [key=value ...] [-m]     run a study; key=a,b sweeps over values
{commands}

examples:
  python -m pipeline suite=cec2017 -m
  python -m pipeline suite.dim=10 'suite.functions=[F1,F5]' algorithm=mkoa,koa seed.runs=5
  python -m pipeline algorithm=mkoa algorithm.mu0=0.05,0.1
  python -m pipeline algorithm=my_optimiser.py,jso budget.evaluations=15000
  python -m pipeline algorithm=GWO.m,jso budget.evaluations=15000
  python -m pipeline experiment=ablation

options:
  -m, --multirun      accepted for Hydra's sake; a sweep is one study with or without it
  -c, --cfg job       print the composed configs and run nothing
  --config-dir DIR    look for your own configs there, besides ./conf
  --version           print the version, which a paper should name
"""


def _usage() -> str:
    lines = []
    for name, command in COMMANDS.items():
        call = f"python -m pipeline {name} {command.arguments}"
        lines.append(f"  {call:44}{command.purpose}")
    return USAGE.format(commands="\n".join(lines))


def main(arguments: Sequence[str]) -> int:
    options = read_options(arguments)
    if options.version:
        from mkoa import __version__  # Here, so that --help does not wait for Numba.

        print(f"mkoa {__version__}")
        return 0
    if options.help:
        print(_usage(), configs.describe(options.config_dir), sep="\n")
        return 0
    jobs = configs.compose(options.overrides, options.config_dir)
    if options.cfg:
        print(redact(configs.as_yaml(jobs)))
        return 0
    return 1 if api.run_jobs(jobs, list(arguments)).failed else 0
