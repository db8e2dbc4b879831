"""From overrides to a job for each combination of swept values. Hydra does the composing.

An override does what it does in Hydra, or is refused with what to write instead.
"""

import copy
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import version
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override, OverrideType
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.errors import UserError
from pipeline.model.jobs import SETUP_KEYS, Job, Node, keys_of
from pipeline.planning import config_search, hydra_keys
from pipeline.planning.overrides import MOST_JOBS, axis
from pipeline.support.shell_text import override, quoted

GROUPS = ("algorithm", "suite", "seed", "experiment")
_BUDGETS = ("budget.iterations", "budget.evaluations", "budget.evaluations_per_dim")
_WITHOUT_CONFIG = {"algorithm": "algorithm.method", "suite": "suite.file"}
_ALSO = {
    "algorithm": ", FILE.py, FILE.m, mealpy:CLASS or minion:NAME",
    "suite": ", FILE.py or FILE.m",
    "seed": "; or set seed.base and seed.runs",
}
# The keys without which choosing from a group would mean nothing.
_CORE = {"algorithm": ("name", "method"), "suite": ("name", "file"), "seed": ("runs", "base")}
_OPEN = (
    "algorithm.",
    "labels.",
    "imports.columns.",
    "imports.only.",
    "compare_with.",
    "suite.args.",
    "tune.space.",
)  # Branches whose keys the user chooses.
_OF_A_FILE = [f"suite.{key}" for key in SETUP_KEYS]
Axes = dict[str, list[Override]]


def choices(config_dir: Path | None) -> dict[str, list[str]]:
    """The names in each group of configs."""
    loader = config_search.loader(config_dir)
    return {group: loader.get_group_options(group) for group in GROUPS}


def as_yaml(jobs: Sequence[Job]) -> str:
    return str(yaml.safe_dump_all(map(asdict, jobs), sort_keys=False, allow_unicode=True))


@contextmanager
def _hydra() -> Iterator[None]:
    """Hydra's global state for one study, with one `${now:...}`; afterwards, the caller's again."""
    base, current, start = version.VersionBase.instance(), HydraConfig.instance(), datetime.now()
    before = base.version_base, current.cfg
    version.setbase("1.3")
    setup_globals()
    OmegaConf.register_new_resolver("now", lambda form: start.strftime(form), replace=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        cause = f"{error} {error.__cause__ or ''}".split("Config search")[0]
        raise UserError(f"the config is wrong: {' '.join(cause.split())}") from None
    finally:
        base.version_base, current.cfg = before
        setup_globals()


def _needs_no_config(group: str, choice: Any) -> bool:
    """Whether it names a user's file, or an algorithm of a library."""
    text = str(choice)
    if group not in _WITHOUT_CONFIG or not ("." in text or ":" in text):
        return False
    # These load Numba, which --help and a wrong key need not wait for.
    from mkoa.catalogue import LIBRARIES
    from pipeline.usercode.scripts import is_script

    prefix, colon, _ = text.partition(":")
    is_library = group == "algorithm" and bool(colon) and prefix in (*LIBRARIES, "exec")
    return is_library or is_script(text)


class _Composer:
    def __init__(self, config_dir: Path | None) -> None:
        self._loader = config_search.loader(config_dir)
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        self._groups = {*GROUPS, *self._loader.list_groups("")} - {"hydra"}
        self.deleted: set[str] = set()
        self._known = list(keys_of(self.resolved([])))

    def _refuse_unknown(self, key: str) -> None:
        if key not in (*self._known, *_OF_A_FILE) and not key.startswith(_OPEN):
            near = [k for k in (*self._known, *_OF_A_FILE) if k.split(".")[0] == key.split(".")[0]]
            choices = ", ".join(near or [*GROUPS, *self._known])
            raise UserError(f"unknown key {key!r}; choose from {choices}")

    def _checked(self, given: Override) -> Override:
        key, value = given.key_or_group, given.value()
        if given.package:
            raise UserError(f"{given.input_line}: a key cannot have @; leave out @{given.package}")
        is_parameter = key.startswith("algorithm.") and key.split(".")[1] not in _CORE["algorithm"]
        if given.is_delete() and not is_parameter:
            raise UserError(f"{key} cannot be deleted; give it a value, or null, or leave it out")
        if key not in self._groups:
            self._refuse_unknown(key)
            keeps_sign = given.is_delete() or (given.is_add() and not key.startswith("algorithm."))
            return given if keeps_sign else replace(given, type=OverrideType.FORCE_ADD)
        if isinstance(value, list | dict):
            raise UserError(f"{key} takes names, as in {key}=a,b; set its keys as {key}.KEY=VALUE")
        choices = self._loader.get_group_options(key)
        if str(value) not in choices and not _needs_no_config(key, value):
            listed = ", ".join(choices) + _ALSO.get(key, "")
            raise UserError(f"unknown {key} {value!r}; choose from {listed}")
        return replace(given, type=OverrideType.CHANGE if key in GROUPS else OverrideType.ADD)

    def axes(self, texts: Sequence[str]) -> Axes:
        """As in Hydra, the last override of a key counts."""
        axes = {}
        texts = [re.sub(r"^\+*tune=(?!\{)", "tune.suite=", text) for text in texts]
        for swept in (axis(text, self._loader) for text in texts):
            if swept[0].is_hydra_override() or swept[0].key_or_group == "hydra":
                for single in swept:
                    hydra_keys.check(single.key_or_group, single.value())
            else:
                axes[swept[0].key_or_group] = [self._checked(single) for single in swept]
        return axes

    def config(self, choices: Sequence[Override]) -> DictConfig:
        """With these choices from groups. Composing is slow, so a sweep of values does it once."""
        texts = tuple(
            f"{choice.get_key_element()}="
            + (
                config_search.OWN
                if _needs_no_config(choice.key_or_group, value)
                else quoted(str(value))
            )
            for choice in choices
            for value in [choice.value()]
        )
        if texts not in self._composed:
            self._composed[texts] = self._loader.load_configuration("config", [*texts], RunMode.RUN)
            hydra_keys.check_config(self._composed[texts], self._composed[()])
        return self._composed[texts]

    def resolved(self, overrides: Sequence[Override]) -> Node:
        choices = [parsed for parsed in overrides if parsed.key_or_group in self._groups]
        whole = self.config(choices)
        HydraConfig.instance().cfg = cast(Any, whole)  # For ${hydra:...}.
        config = copy.deepcopy(
            OmegaConf.masked_copy(whole, [str(k) for k in whole if k != "hydra"])
        )
        for choice in choices:
            if _needs_no_config(group := choice.key_or_group, choice.value()):
                OmegaConf.update(config, _WITHOUT_CONFIG[group], choice.value(), force_add=True)
        for parsed in (parsed for parsed in overrides if parsed not in choices):
            if parsed.is_delete():
                if OmegaConf.select(config, parsed.key_or_group) is None:
                    continue  # Another of the study's algorithms may have it.
                self.deleted.add(parsed.key_or_group)
            self._loader._apply_overrides_to_config([parsed], config)
        plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        return dict(plain)

    def refuse_overruled(self, experiment: list[Override], given: Axes, sweeps: Axes) -> None:
        """In Hydra an experiment's own values win over a group that the command line chooses."""
        for group in _CORE.keys() & given.keys():
            for choice in given[group]:
                alone, within = (self.config([*e, choice]).get(group) for e in ([], experiment))
                for key in _CORE[group]:
                    kept = alone.get(key) == within.get(key) and f"{group}.{key}" not in sweeps
                    if kept or f"{group}.{key}" in given or alone.get(key) == 0:
                        continue
                    mend = f"write {override(f'{group}.{key}', alone.get(key))}"
                    if group != "seed":
                        mend = f"remove {group}.{key} from the experiment's file"
                    raise UserError(
                        f"{choice.input_line} would not count, since the experiment sets "
                        f"{group}.{key} itself; {mend}"
                    )

    def job(self, overrides: Sequence[Override], experiment: str | None) -> Job:
        node = self.resolved(overrides)
        for key in keys_of(node):
            if key not in ("suite.file", "algorithm"):
                self._refuse_unknown(key)
        del node["default_algorithms"]
        algorithm = node.pop("algorithm", None) or {}
        set_keys = (parsed.key_or_group for parsed in overrides if not parsed.is_delete())
        names = dict.fromkeys(key.split(".")[1] for key in set_keys if key.startswith("algorithm."))
        parameters = {name: algorithm.pop(name) for name in names}
        node["name"] = experiment if node["name"] in (None, "") else node["name"]
        return Job(algorithm=algorithm, algorithm_overrides=parameters, **node)


def _with_defaults(composer: _Composer, given: Axes) -> Axes:
    """The command line wins over an experiment's own sweeps."""
    experiment = given.get("experiment", [])
    if len(experiment) > 1 or len(given.get("default_algorithms", ())) > 1:
        raise UserError("one command runs one experiment; run them one after the other")
    base = composer.config(experiment)
    preset = OmegaConf.to_container(base.hydra.sweeper, resolve=False)
    sweeps: Any = preset["params"] if isinstance(preset, dict) else None
    axes = composer.axes([f"{key}={value}" for key, value in (sweeps or {}).items()])
    if experiment:
        composer.refuse_overruled(experiment, given, axes)
    if asked := [key for key in _BUDGETS if key in given]:
        # Whatever kind of budget is asked for replaces the experiment's kind.
        axes |= composer.axes([f"{key}=null" for key in _BUDGETS[1:] if key not in asked])
    elif any(parsed.value() is not None for parsed in given.get("budget.seconds", ())):
        axes |= composer.axes([f"{key}=null" for key in _BUDGETS])
    axes |= given
    chosen = {"algorithm", "algorithm.method"} & axes.keys()
    if not chosen and not {"name", "method"} & set(base.get("algorithm") or ()):
        listed = given.get("default_algorithms")
        names = listed[0].value() if listed else list(base.default_algorithms or ())
        if not isinstance(names, list) or not names:
            raise UserError("default_algorithms must list names; or write algorithm=a,b")
        axes |= composer.axes([f"algorithm={','.join(quoted(str(name)) for name in names)}"])
    return dict(sorted(axes.items(), key=lambda parsed: parsed[0] != "algorithm"))


def compose(overrides: Sequence[str], config_dir: Path | None = None) -> list[Job]:
    """The jobs of one study."""
    with _hydra():
        composer = _Composer(config_dir)
        axes = _with_defaults(composer, composer.axes(overrides))
        if math.prod(map(len, axes.values())) > MOST_JOBS:
            raise UserError(f"the sweep has over {MOST_JOBS:,} combinations; split the study")
        experiment = str(axes["experiment"][0].value()) if "experiment" in axes else None
        jobs = [composer.job(combination, experiment) for combination in product(*axes.values())]
    for key in (key for key, swept in axes.items() if swept[0].is_delete()):
        if key not in composer.deleted:
            raise UserError(f"no algorithm's config sets {key}, so leave out ~{key}")
    return jobs
