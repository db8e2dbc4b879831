"""Where a study's runs are computed: on a cluster, on a local Ray, or in local processes."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from mkoa.adapters.languages import LANGUAGES
from pipeline.errors import RESUME, UserError, first_line
from pipeline.execution import cluster
from pipeline.execution.cores import usable_cores
from pipeline.execution.messages import Start
from pipeline.execution.workers import Work, Workers, WorkersFailed
from pipeline.planning.plan import Plan
from pipeline.planning.settings import AUTO
from pipeline.support import terminal
from pipeline.support.environment import signature

LARGE_STUDY = 1000  # Runs to compute. In a smaller one, the seconds of Ray's start would show.


def _cores_per_run(plan: Plan) -> int:
    used = (language for language in LANGUAGES if any(cell.uses(language) for cell in plan.cells))
    return max((language.cores_per_run() for language in used), default=1)


class Placement:
    """Of this many runs."""

    def __init__(self, plan: Plan, runs: int) -> None:
        settings = plan.settings
        self._address, self._choice = settings.ray_address, settings.ray_enabled
        self._cores = settings.num_cpus or max(1, usable_cores() // _cores_per_run(plan))
        self._is_large = runs >= LARGE_STUDY
        self._processes = min(self._cores, runs)

    @property
    def cores(self) -> int | None:
        """None on a cluster, whose size is not known yet."""
        return None if self._address else self._processes

    def _wants_local_ray(self) -> bool:
        if self._choice == AUTO:
            return self._is_large and find_spec("ray") is not None
        return bool(self._choice)

    def _pool_text(self) -> str:
        return f"{self._processes} local process{'' if self._processes == 1 else 'es'}"

    def text(self) -> str:
        """For the plan."""
        if self._address:
            return f"the Ray cluster at {self._address}"
        if self._wants_local_ray():
            return f"{self._cores} on a local Ray"
        if self._choice == AUTO and self._is_large:
            return f"{self._pool_text()}, since Ray is not installed"
        return f"{self._pool_text()}, without Ray"

    def _local_ray(self, stack: ExitStack, start: Start, meanwhile: Work) -> Workers | None:
        try:
            return cluster.start_local(stack, start, meanwhile)
        except WorkersFailed as failure:
            cause = f"the local Ray did not start ({first_line(failure)})"
        if self._choice != AUTO:
            raise UserError(
                f"{cause}. That happens on a machine that is very busy, or short of memory or disk "
                "space. Repeat the command, or compute without Ray: ray.enabled=false"
            )
        terminal.warn(f"{cause}, so the study uses {self._pool_text()}, with the same results.")
        return None

    def _pool(self, stack: ExitStack, start: Start, meanwhile: Work) -> Workers:
        start = start._replace(num_cpus=self._processes)
        workers = Workers(stack, "pipeline.execution.pool_process", start, {}, meanwhile)
        workers.cores = self._processes  # So batches can be sent before it is up.
        return workers

    @contextmanager
    def workers(self, show_output: bool, meanwhile: Work = lambda: None) -> Iterator[Workers]:
        """For as long as the block runs. `show_output` passes on what users' code prints.

        `meanwhile` is called while they start.
        """
        names = (name for language in LANGUAGES for name in language.variables)
        variables = {name: os.environ[name] for name in names if name in os.environ}
        start = Start(self._address, None, self._cores, variables, {}, show_output)
        with ExitStack() as stack:
            workers, lost = None, "the worker processes were lost: {}. Check the free memory"
            if self._address:
                on_ray = start._replace(signature=signature())
                workers = cluster.join(stack, self._address, on_ray, meanwhile)
                lost = "Ray was lost: {}. Start the cluster's head again"
            elif self._wants_local_ray():
                workers = self._local_ray(stack, start._replace(signature=signature()), meanwhile)
                if workers:
                    lost = "Ray was lost: {}. Check the free memory"
            try:
                yield workers or self._pool(stack, start, meanwhile)
            except WorkersFailed as failure:
                raise UserError(f"{lost.format(failure)}. {RESUME}") from None
