"""An override does what it does in Hydra, or is refused with what to write instead."""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict
from functools import cache

import pytest
import yaml
from commands import ROOT, planned, posix_only
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.cli import main
from pipeline.errors import UserError
from pipeline.model.jobs import keys_of
from pipeline.outside.hints import read_hints
from pipeline.planning import configs
from pipeline.planning.overrides import values
from pipeline.planning.unused_overrides import idle_overrides
from pipeline.support.shell_text import override

pytestmark = pytest.mark.usefixtures("here")
OWN = {
    "conf/algorithm/my_a.yaml": "name: a${algorithm.mu0}\nmethod: koa\nmu0: 0.1\ngamma: ${.mu0}\n",
    "conf/algorithm/my_b.yaml": "defaults: [mkoa, _self_]\nname: b\n",
    "conf/budget/long.yaml": "iterations: 9999\n",
    "conf/experiment/own.yaml": "# @package _global_\nseed: {runs: 7}\nname: heron\n",
}
HYDRA_APP = """
import hydra, yaml
from omegaconf import OmegaConf

@hydra.main("all", "config", version_base="1.3")
def main(config):
    with open("jobs.yaml", "a") as file:
        yaml.safe_dump(OmegaConf.to_container(config, resolve=True), file, explicit_start=True)

main()
"""


@pytest.mark.parametrize(
    "overrides",
    [
        "algorithm=glob(my_*) ++algorithm.mu0=0.2,0.3 ++algorithm.population=${suite.dim}",
        "algorithm=mkoa ~algorithm.cloud=true experiment=ablation seed=quick seed.base=range(1,3)",
        "algorithm=gwo +budget=long experiment=own store=${hydra:runtime.choices.suite}",
    ],
)  # fmt: skip
@pytest.mark.slow
def test_the_jobs_are_those_of_real_hydra(here, overrides):
    here.write(OWN | {"app.py": HYDRA_APP})
    for folder in (ROOT / "conf", "conf"):
        shutil.copytree(folder, "all", dirs_exist_ok=True)
    subprocess.run([sys.executable, "app.py", "-m", *overrides.split()], check=True)
    theirs = list(yaml.safe_load_all((here.path / "jobs.yaml").read_text()))
    ours = [asdict(job) for job in configs.compose(overrides.split())]
    for job, peer in zip(ours, theirs, strict=True):
        job["algorithm"] |= job.pop("algorithm_overrides")
        del peer["default_algorithms"]
        assert job == peer | {"name": peer["name"] or job["name"]}


@pytest.mark.slow
def test_what_those_overrides_do_to_a_study(here):
    here.write(OWN)
    swept = planned("algorithm=my_a", "algorithm.mu0=0.2,0.3", "suite.functions=[1]").cells
    assert [(c.label, c.algorithm.parameters["gamma"]) for c in swept] == [
        ("a0.2", 0.2),
        ("a0.3", 0.3),
    ]
    for name in ("ablation", "ablation_factorial", "centre_bias", "cec2017_official"):
        assert {
            job.seed["runs"] for job in configs.compose([f"experiment={name}", "seed=quick"])
        } == {5}
    first, *_ = planned("algorithm=mkoa,gwo", "~algorithm.cloud=true").cells
    assert first.algorithm.parameters["cloud"] is False
    assert len({job.name for job in configs.compose(["name=${now:%S.%f}"])}) == 1


@pytest.mark.parametrize(
    ("overrides", "mend"),
    [
        ("hydra.run.dir=out", "write output=out"),
        ("hydra.sweep.dir=out", "write output=out"),
        ("hydra.job.name=x", "write name=x"),
        ("+hydra.sweeper.params.suite.dim=10,30", "suite.dim=a,b"),
        ("hydra/launcher=joblib", "ray.num_cpus"),
        ("hydra.job.chdir=true", "leave it out"),
        ("experiment=own seed=quick", "write seed.runs=5"),
        ("experiment=elsewhere", "write output=there"),
        ("experiment=bare", "# @package _global_"),
        ("~algorithm.cloud=true algorithm=koa", "is False and not True"),
        ("~algorithm.cloud algorithm=gwo", "leave out ~algorithm.cloud"),
        ("~budget.iterations", "cannot be deleted"),
        ("algorithm=[koa,gwo]", "algorithm=a,b"),
        ("algorithm@other=koa", "leave out @other"),
        ("seed=3", "seed.base"),
        ("time_limit=1,2", "one value"),
        ("suite.dim=range(1,x)", "cannot read"),
        ("name=${absent}", "absent"),
    ],
)
def test_what_would_not_count_is_refused_with_the_mend(here, overrides, mend, capsys):
    more = {"elsewhere": "# @package _global_\nhydra: {run: {dir: there}}", "bare": "name: x"}
    here.write(OWN | {f"conf/experiment/{name}.yaml": text for name, text in more.items()})
    assert main(overrides.split()) == 2 and mend in capsys.readouterr().err


@pytest.mark.parametrize(
    ("start", "encoding"), [("", "utf-8-sig"), ("---\n", "utf-8"), ("# Étude\r\n", "utf-16")]
)
@pytest.mark.slow
def test_configs_as_editors_save_them_in_any_folder(here, start, encoding):
    file = here.path / "josé, 结果" / "experiment" / "x.yaml"
    file.parent.mkdir(parents=True)
    file.write_text(start + OWN["conf/experiment/own.yaml"], encoding)
    job, *_ = configs.compose(["experiment=glob(x*)"], file.parents[1])
    assert (job.name, job.seed["runs"]) == ("heron", 7)
    file.write_text("# @package _global_\n# Étude\n", "cp1252")
    with pytest.raises(UserError, match=r"x\.yaml, line 2, is not UTF-8; save the file as UTF-8"):
        configs.compose(["experiment=x"], file.parents[1])
    file.write_text("")
    with pytest.raises(UserError, match="must begin with the line: # @package _global_"):
        configs.compose(["experiment=x"], file.parents[1])


def test_text_works_as_typed():
    typed = (
        "compare_with=[结果.csv,my results (1).csv,C:\\data\\a&b.csv]",
        "algorithm.α=é",
        "name=a(b)",
    )
    assert values(typed) == {
        "compare_with": ["结果.csv", "my results (1).csv", "C:\\data\\a&b.csv"],
        "algorithm.α": "é",
        "name": "a(b)",
    }


@posix_only
@given(
    st.text(st.characters(codec="utf-8", exclude_categories=["Cc"]) | st.sampled_from("\\'\", "))
)
def test_a_printed_override_survives_the_shell_and_the_grammar(text):
    (argument,) = shlex.split(override("name", text))
    assert values([argument]) == {"name": text}


@posix_only
def test_a_hint_works_when_pasted_into_a_shell(capsys):
    study = ["algorithm=koa", "algorithm.mu0=0.1,0.2", "algorithm.gamma=1,2", "suite.functions=[1]"]
    assert main([*study, "analysis.reference=koa"]) == 2
    hint = re.search(r"choose from ('.+?')", capsys.readouterr().err)[1]
    pasted = subprocess.check_output(["sh", "-c", f"printf %s {hint}"], text=True)
    assert planned(*study, pasted).settings.analysis.reference == "koa(mu0=0.1, gamma=1.0)"


BASE = "algorithm=koa", "suite=engineering", "suite.functions=[spring]"
KEYS = sorted(
    keys_of(yaml.safe_load((ROOT / "conf/config.yaml").read_text())).keys() - {"defaults"}
)
MORE = ["suite.dim", "suite.name", "seed.runs", "seed.base", "algorithm.name", "algorithm.cloud"]
VALUES = ["6", "0", "-1", "0.25", "false", "true", "abc", "[]", "[abc]", "{a:1}", "1e400", "nan"]


@cache
def usual_plan():
    return planned(*BASE)


def meaning(plan):
    cells = [(cell.name, cell.runs, cell.time_limit) for cell in plan.cells]
    return cells, plan.settings, read_hints(plan.settings.imports)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(["", "+", "++", "~"]), st.sampled_from(KEYS + MORE), st.sampled_from(VALUES))
@pytest.mark.slow
def test_every_key_takes_effect_or_is_refused_or_named(sign, key, value):
    usual = usual_plan()
    try:
        plan = planned(*BASE, f"{sign}{key}={value}")
        changed = meaning(plan) != meaning(usual)
    except UserError:
        return
    default, given = keys_of(asdict(usual.jobs[0])).get(key), yaml.safe_load(value)
    restated = type(default) is type(given) and default == given
    assert changed or restated or any(key in note for note in idle_overrides(plan))


def test_overrides_without_effect_are_named():
    idle = "budget.iterations=5", "constraints.penalty=2", "imports.dim=10", "seed.runs=1"
    notes = idle_overrides(planned("algorithm=de", "budget.evaluations=9", *idle, "seed.runs=2"))
    assert [note.split()[0] for note in notes] == [text.partition("=")[0] for text in idle]
