"""The steps of one algorithm's tuning. Each yields the cells that it needs computed."""

import json
import statistics
from collections.abc import Callable, Generator

from mkoa.core.fingerprint import digest
from pipeline.errors import UserError
from pipeline.model.cells import Cell
from pipeline.model.records import RunRecord
from pipeline.model.tunings import (
    BATCH,
    DEFAULT_RUNS,
    FINAL_RUNS,
    FINALISTS,
    Scored,
    Tuned,
    Values,
    with_parameters,
)
from pipeline.planning.tunings import Tuning
from pipeline.tuning.sampler import Sampler
from pipeline.tuning.scores import Scale

Records = Callable[[Cell], list[RunRecord]]


def cells_at(tuning: Tuning, values: Values, stage: str, runs: int) -> list[Cell]:
    """Each stage has seeds of its own, which no study's test has."""
    base = int(digest("tuning", str(tuning.seed), stage)[:15], 16)
    return [
        with_parameters(cell, cell.algorithm.parameters | values, seed_base=base, runs=runs)
        for cell in tuning.training
    ]


def default_cells(tuning: Tuning) -> list[Cell]:
    return cells_at(tuning, {}, "defaults", DEFAULT_RUNS)


class Search:
    """`records` gives those of any cell that was last yielded, or of the `default_cells`."""

    def __init__(self, tuning: Tuning, records: Records) -> None:
        self._tuning, self._records = tuning, records
        at_defaults = [(cell, records(cell)) for cell in default_cells(tuning)]
        runs = [record for _, of_cell in at_defaults for record in of_cell]
        if all(record["status"] != "ok" for record in runs):
            label = tuning.training[0].label
            raise UserError(f"{label} cannot be tuned, since all its runs fail: {runs[0]['cause']}")
        self._scales = [Scale(cell.problem, of_cell) for cell, of_cell in at_defaults]

    def _scored(
        self, settings: list[Values], stage: str, runs: int
    ) -> Generator[list[Cell], None, list[Scored]]:
        wanted = [cells_at(self._tuning, values, stage, runs) for values in settings]
        yield [cell for cells in wanted for cell in cells]
        scores = (
            statistics.fmean(
                scale.score(record)
                for scale, cell in zip(self._scales, cells, strict=True)
                for record in self._records(cell)
            )
            for cells in wanted
        )
        return list(map(Scored, settings, scores))

    def _trials(self) -> Generator[list[Cell], None, list[Scored]]:
        """The first is the defaults."""
        tuning = self._tuning
        sampler, trials = Sampler(tuning.space, tuning.seed), list[Scored]()
        for start in range(0, tuning.trials, BATCH):
            given: list[Values] = [] if start else [{}]
            asked = sampler.ask(min(BATCH, tuning.trials - start) - len(given))
            batch = yield from self._scored([*given, *asked], f"trial {start}", 1)
            sampler.tell([trial.score for trial in batch[len(given) :]])
            if given:
                sampler.tell_of(tuning.defaults, batch[0].score)
            trials += batch
        return trials

    def steps(self) -> Generator[list[Cell], None, Tuned]:
        """The best trial's own score is mostly luck, so the best few run again."""
        tuning = self._tuning
        trials = yield from self._trials()
        leading = (trial.values for trial in sorted(trials[1:], key=lambda trial: trial.score))
        distinct = {json.dumps(values): values for values in leading if values != tuning.defaults}
        settings = [{}, *list(distinct.values())[:FINALISTS]]
        finalists = yield from self._scored(settings, "selection", FINAL_RUNS)
        first = tuning.training[0]
        return Tuned(
            algorithm=first.label,
            tested=[cell.cell_key for cell in tuning.tested],
            suite=first.problem.suite,
            functions=[cell.problem.function for cell in tuning.training],
            dim=first.problem.asked_dim,
            seed=tuning.seed,
            space=tuning.space,
            parameters=first.algorithm.parameters,
            defaults=tuning.defaults,
            trials=trials,
            finalists=finalists,
            chosen=min(finalists, key=lambda finalist: finalist.score).values,
        )
