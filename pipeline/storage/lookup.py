"""Which of a plan's runs the store has, and why others must be computed again."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from mkoa.revisions import CORRECTIONS, Release
from pipeline.compat.unwatched_runs import Uses, trials
from pipeline.model.cells import Cell, RunSpec, code_of, runs_of
from pipeline.model.records import RunRecord
from pipeline.planning.plan import Plan
from pipeline.storage import script_history, store
from pipeline.storage.refutations import Refutations, trial_memo
from pipeline.storage.store import LineAddress, Store

EDITED = "this copy of mkoa was edited, so the runs of the released code do not count for it"
UNWATCHED = "the code reads files during a run, and an earlier release did not note which"
SHARED = "they shared a folder with other runs"


def recorded_addresses(
    source: Store, cells: list[Cell], variants: Mapping[str, str]
) -> dict[str, LineAddress]:
    """The lines that a finished study used. `variants` is that of its manifest."""
    chosen = {}
    for key, addresses in source.find({run.key for run in runs_of(cells)}).items():
        results = [address for address in addresses if address.ok]
        if results and (len(addresses) > 1 or key in variants):
            wanted = variants.get(key, "")
            results = [
                address for address in results if store.read(address).get("variant", "") == wanted
            ]
        if found := results or [address for address in addresses[::-1] if not address.ok]:
            chosen[key] = found[0]
    return chosen


def interfering(source: Store, cells: list[Cell]) -> frozenset[str]:
    """The problems, by revision, whose runs were found to spoil each other's files."""
    codes = {cell.code.problem for cell in cells if cell.problem.script}
    return frozenset(code for code in codes if source.has_memo(f"{code}.interferes"))


class StoredRuns:
    """The line that stands for each run: its first result that still holds, or its last failure."""

    def __init__(self, source: Store, plan: Plan) -> None:
        self._store, self._plan = source, plan
        self.runs = {run.key: run for run in runs_of(plan.cells)}
        self.addresses: dict[str, LineAddress] = {}
        self.variants: dict[str, str] = {}
        self.interfering = interfering(source, plan.cells)
        self._stale: dict[str, str] = {}  # Why a run's stored result no longer holds.
        self._failed: set[LineAddress] = set()  # In this study.
        self._uses: dict[str, Uses] = {}
        self._refutations = Refutations(source)
        self._lines = source.find(self.runs)
        self._edits = script_history.edits(source, plan.cells)
        script_history.remember(source, plan.cells)
        for key, addresses in self._lines.items():
            self._choose(self.runs[key], addresses)

    def _choose(self, run: RunSpec, addresses: list[LineAddress]) -> None:
        self.addresses.pop(run.key, None)
        if run.cell.problem.script and len(addresses) > 1:  # What failed a check once comes last.
            addresses = sorted(addresses, key=partial(self._refutations.was_refuted, run.cell))
        for address in addresses:
            if not address.ok:
                self.addresses[run.key] = address
                continue
            variant = ""
            if run.cell.scripts:
                record = store.read(address)
                why = self._staleness(run.cell, record) or self._refutations.against(
                    run.cell, record, address
                )
                if why:
                    self._stale[run.key] = why
                    continue
                variant = record.get("variant", "")
            self._use(run, address, variant)
            return

    def _in_use(self) -> Iterator[tuple[RunSpec, LineAddress]]:
        for key, address in self.addresses.items():
            if address.ok:
                yield self.runs[key], address

    def _choose_again(self, is_concerned: Callable[[Cell], bool]) -> None:
        for run in [run for run, _ in self._in_use() if is_concerned(run.cell)]:
            self._choose(run, self._lines[run.key])

    def without_a_trial(self) -> RunSpec | None:
        """A run of a user's algorithm that has nothing to check it by, as those of release 0.2."""
        lacks_a_trial = self._refutations.lacks_a_trial
        return next((run for run, line in self._in_use() if lacks_a_trial(run.cell, line)), None)

    def note_trial(self, run: RunSpec, holds: bool) -> None:
        """From now on, such runs are checked by today's trial, or count as refuted."""
        self._refutations.note_trial(run.cell, holds)
        if not holds:
            self._choose_again(lambda cell: trial_memo(cell) == trial_memo(run.cell))

    def with_an_unchecked_problem(self) -> RunSpec | None:
        is_unchecked = self._refutations.is_unchecked
        return next((run for run, line in self._in_use() if is_unchecked(run.cell, line)), None)

    def note_value(self, run: RunSpec, holds: bool, is_noisy: bool) -> None:
        self._refutations.note_value(run.cell, self.addresses[run.key], holds, is_noisy)
        if not holds:
            self._choose_again(lambda cell: cell.problem == run.cell.problem)

    def is_noisy(self, cell: Cell) -> bool:
        return self._refutations.is_noisy(cell)

    def _use(self, run: RunSpec, address: LineAddress, variant: str) -> None:
        self.addresses[key := run.key] = address
        self.variants.pop(key, None)
        if variant:
            self.variants[key] = variant

    def _staleness(self, cell: Cell, record: RunRecord) -> str:
        needs_quiet = self._plan.settings.run_folders or cell.code.problem in self.interfering
        if "inputs" not in record:
            uses = self._unwatched_uses(cell, record)
            return UNWATCHED if uses >= Uses.INPUTS else SHARED if uses and needs_quiet else ""
        if record["anchor"] != cell.anchor(record["inputs"]):
            return "the code now reads its files from another place"
        if changed := self._plan.snapshot.differing(record["inputs"]):
            return f"{changed[0]} has changed"
        return SHARED if record.get("shared") and needs_quiet else ""

    def _unwatched_uses(self, cell: Cell, record: RunRecord) -> Uses:
        """Release 0.1 did not watch its runs, so a short trial shows what they used."""
        found = [Uses.NOTHING]
        for name, trial in trials(cell, record["x"]).items():
            if name not in self._uses:
                noted = [uses for uses in Uses if self._store.has_memo(f"{name}.{uses.name}")]
                self._uses[name] = max(noted) if noted else trial()
                self._store.add_memo(f"{name}.{self._uses[name].name}")
            found.append(self._uses[name])
        return max(found)

    def note_interference(self, cell: Cell) -> list[RunSpec]:
        """Remember it, and give the finished runs that it may have spoilt."""
        self._store.add_memo(f"{cell.code.problem}.interferes")
        self.interfering |= {cell.code.problem}
        of_problem = [
            run for run in self.runs.values() if run.cell.code.problem == cell.code.problem
        ]
        stored = [(run, self.addresses[run.key]) for run in of_problem if run.key in self.addresses]
        for run, address in stored:
            self._choose(run, [address])
        return [
            run
            for run, address in stored
            if run.key not in self.addresses or address in self._failed
        ]

    def has(self, key: str) -> bool:
        """Whether the run has a result."""
        return key in self.addresses and self.addresses[key].ok

    def missing(self) -> list[RunSpec]:
        return [run for key, run in self.runs.items() if not self.has(key)]

    def add(self, *new: tuple[RunSpec, bytes, str]) -> None:
        """Each run comes with its line and its variant."""
        addresses = self._store.add(*(line for _, line, _ in new))
        for (run, _, variant), address in zip(new, addresses, strict=True):
            self._use(run, address, variant)
            if not address.ok:
                self._failed.add(address)

    def recomputed(self) -> Counter[tuple[str, str]]:
        """By algorithm and reason, how many missing runs have a result from earlier code."""
        earlier: dict[str, dict[str, Cell]] = {}
        keys: dict[str, tuple[RunSpec, str]] = {}
        for run in self.missing():
            if run.cell.name not in earlier:
                earlier[run.cell.name] = _earlier_forms(run.cell) | script_history.before(
                    run.cell, self._edits
                )
            for reason, cell in earlier[run.cell.name].items():
                keys[cell.key(run.number)] = run, reason
        found = self._store.find(keys) if keys else {}
        stale = (key for key in self._stale if not self.has(key))
        reasons = {key: (self.runs[key].cell.label, self._stale[key]) for key in stale}
        for key, (run, reason) in keys.items():
            if any(address.ok for address in found.get(key, ())):
                reasons.setdefault(run.key, (run.cell.label, reason))
        return Counter(reasons.values())


def _earlier_forms(cell: Cell) -> dict[str, Cell]:
    """The cell under the code as shipped, and before each correction; by what changed since."""
    forms, latest = {}, cell.code
    for made in range(len(CORRECTIONS), -1, -1):
        release = Release(CORRECTIONS[:made], as_shipped=True)
        code = code_of(cell.algorithm, cell.problem, cell.budget, release)
        if code != latest:
            reason = CORRECTIONS[made].reason if made < len(CORRECTIONS) else EDITED
            forms[reason], latest = replace(cell, code=code), code
    return forms
