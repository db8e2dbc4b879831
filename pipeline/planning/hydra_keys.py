"""Hydra's own keys. A study is no Hydra job, so most would do nothing, and are refused."""

from typing import Any

from omegaconf import DictConfig, OmegaConf

from pipeline.errors import UserError
from pipeline.model.jobs import keys_of
from pipeline.support.shell_text import override

# Values that say what a study does anyway.
_TRUE_ANYWAY: dict[str, tuple[Any, ...]] = {
    "hydra.mode": ("RUN", "MULTIRUN"),
    "hydra.job.chdir": (False,),
    "hydra.output_subdir": (None,),
    "hydra.verbose": (False,),
    "hydra/launcher": ("basic",),
    "hydra/sweeper": ("basic",),
}
_SWEEPS = "hydra.sweeper.params."
# What Hydra fills in itself, and an experiment's sweeps, which do count.
_NOT_SETTINGS = ("hydra.runtime.", "hydra.overrides.", "hydra.job.override_dirname", _SWEEPS[:-1])


def _instead(key: str, value: Any) -> str:
    if key in ("hydra.run.dir", "hydra.sweep.dir"):
        return f"write {override('output', value)}"
    if key == "hydra.job.name":
        return f"write {override('name', value)}"
    if key.startswith(_SWEEPS):
        return f"sweep the key itself, as in {key.removeprefix(_SWEEPS)}=a,b"
    if key == "hydra.searchpath":
        return "use --config-dir DIR"
    if "launcher" in key:
        return "Ray runs the study, so use ray.num_cpus or ray.address"
    return "leave it out"


def check(key: str, value: Any) -> None:
    if value not in _TRUE_ANYWAY.get(key, ()):
        raise UserError(f"{key} has no effect on a study; {_instead(key, value)}")


def check_config(config: DictConfig, plain: DictConfig) -> None:
    """Refuse what a config file changes in Hydra's branch, as against the `plain` config."""
    changed, usual = (
        keys_of({"hydra": OmegaConf.to_container(variant.hydra, enum_to_str=True)})
        for variant in (config, plain)
    )
    for key, value in changed.items():
        if not key.startswith(_NOT_SETTINGS) and value != usual.get(key):
            check(key, value)
