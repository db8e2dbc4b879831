"""What release 0.1 had built in. Any name that was added since may also be a user's own."""

from functools import cache
from itertools import combinations
from pathlib import Path

# Stored keys of scripts that mention `get_problem` hold them.
FIRST_SUITES = (
    "cec2017",
    "cec2019",
    "cec2019_paper",
    "cec2022",
    "engineering",
    "classic",
    "classic_moved",
    "opfunu",
)

_FIRST_CONFIGS = """
algorithm mkoa cmaes dbo de dual_annealing ejaya gto gwo hho jade jso lshade none random scipy_de
algorithm shade sogwo ssa vppso woa
suite cec2017 cec2019 cec2019_paper cec2022 classic classic_moved engineering opfunu
seed default official quick
experiment ablation ablation_factorial appendix baselines cec2017 cec2017_official cec2019
experiment centre_bias engineering equal_budget
"""


@cache
def first_configs() -> frozenset[Path]:
    """Those that a user's config cannot replace. Any added since yields to one of its name."""
    lines = (line.split() for line in _FIRST_CONFIGS.strip().splitlines())
    named = (Path(group, f"{name}.yaml") for group, *names in lines for name in names)
    variants = ("".join(on) for size in range(4) for on in combinations("1234", size))
    kepler = (Path("algorithm", f"koa{variant}.yaml") for variant in variants)
    return frozenset([Path("config.yaml"), *named, *kepler])
