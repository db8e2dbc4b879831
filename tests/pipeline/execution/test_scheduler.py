from types import SimpleNamespace

import pytest
from commands import planned

from pipeline.execution.batches import Outcome
from pipeline.execution.file_shipping import FileShipping
from pipeline.execution.scheduler import Scheduler
from pipeline.model.cells import runs_of


@pytest.mark.parametrize(("cores", "size"), [(2, 4), (32, 4), (256, 32)])
def test_batches_last_longer_on_many_cores(here, cores, size):
    """Runs of 1/16 s fill a quarter of a second, or on 256 cores two seconds."""
    plan, sent, waiting = (
        planned("algorithm=gwo", "suite.functions=[F1]", "seed.runs=10000"),
        [],
        [],
    )

    def submit(batch, with_files):
        sent.append(len(batch.runs))
        waiting.append((len(sent), [Outcome(run, b"", 1 / 16) for run in batch.runs]))
        return len(sent)

    workers = SimpleNamespace(
        cores=cores, can_grow=False, submit=submit, finished=lambda: [waiting.pop(0)]
    )
    scheduler = Scheduler(list(runs_of(plan.cells)), FileShipping(plan.snapshot, False))
    numbers = [run.number for batch in scheduler.outcomes(workers) for run, _ in batch]
    assert sorted(numbers) == list(range(1, 10001)) and max(sent) == size
