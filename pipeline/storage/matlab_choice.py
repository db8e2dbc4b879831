"""Plans a study with the MATLAB or Octave whose runs of it are stored."""

import os
from contextlib import suppress
from dataclasses import replace

from mkoa.adapters.languages import language_of
from mkoa.adapters.matlab import installed, versions
from mkoa.adapters.matlab.language import MATLAB
from pipeline.errors import UserError
from pipeline.model.cells import runs_of
from pipeline.model.jobs import Job
from pipeline.planning.plan import Plan, make_plan
from pipeline.planning.settings import AUTO
from pipeline.storage.script_history import with_first_texts
from pipeline.storage.store import Store
from pipeline.usercode.scripts import split_spec

_IN_OCTAVE = (
    "The store has runs of this study from Octave, so it stays with Octave. With matlab=matlab, "
    "all runs of .m files are computed in MATLAB."
)
_WITHOUT_VERSION = (
    "The store has runs of this study from a release that did not know this MATLAB's version. So "
    "a change of version will not be noticed, unless you take a new store."
)


def _names_an_m_file(job: Job) -> bool:
    names = job.suite.get("file"), (job.algorithm | job.algorithm_overrides).get("method")
    return any(language_of(split_spec(str(name))[0]) == MATLAB for name in names)


def _planned(jobs: list[Job], arguments: list[str]) -> Plan:
    return with_first_texts(make_plan(jobs, arguments))


def _has_stored_runs(plan: Plan) -> bool:
    keys = {run.key for run in runs_of([cell for cell in plan.cells if cell.uses(MATLAB)])}
    found = Store(plan.settings.store).find(keys)
    return any(address.ok for addresses in found.values() for address in addresses)


def _has_a_choice(job: Job) -> bool:
    if job.matlab != AUTO or os.environ.get(installed.NAMED):
        return False
    return all(map(installed.find, (installed.MATLAB, installed.OCTAVE)))


def plan_keeping_runs(jobs: list[Job], arguments: list[str]) -> Plan:
    os.environ.pop(versions.LEFT_OUT, None)
    if any(map(_names_an_m_file, jobs)) and _has_a_choice(jobs[0]):
        with suppress(UserError):  # Then Octave cannot have run it.
            plan = _planned([replace(job, matlab=installed.OCTAVE) for job in jobs], arguments)
            if _has_stored_runs(plan):
                return replace(plan, notes=[*plan.notes, _IN_OCTAVE])
    plan = _planned(jobs, arguments)
    if any(cell.uses(MATLAB) for cell in plan.cells) and not installed.stated_version(
        installed.program()
    ):
        os.environ[versions.LEFT_OUT] = "true"
        if _has_stored_runs(as_released := _planned(jobs, arguments)):
            return replace(as_released, notes=[*as_released.notes, _WITHOUT_VERSION])
        del os.environ[versions.LEFT_OUT]
    return plan
