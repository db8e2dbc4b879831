"""A study's side of the trials: each is made once for a revision of the code."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from typing import NamedTuple

from mkoa.core.cache import cache_folder
from mkoa.core.fingerprint import digest, fingerprint
from mkoa.trial.findings import UNSTEADY, Finding, Gravity
from mkoa.trial.settling import Settled, with_options
from pipeline.trials import algorithms
from pipeline.trials.algorithms import Request, Verdict
from pipeline.trials.process import Crashed, TrialProcess


class Switches(NamedTuple):
    """The keys below `trial`."""

    enabled: bool = True
    refuse: bool = True
    recheck: bool = True


def _key(request: Request, options: object) -> str:
    code = request.script.meaning() if request.script else ""
    described = request.methods, options, request.budget, request.time_limit
    return digest(code, repr(described), *(box.tobytes() for box in request.boxes))


def _read(text: str) -> Verdict:
    plain = json.loads(text)
    found = [Finding(Gravity(gravity), *rest) for gravity, *rest in plain["settled"]["findings"]]
    return Verdict(**plain | {"settled": Settled(plain["settled"]["options"], found)})


class Trials:
    def __init__(self, switches: Switches) -> None:
        self.switches, self.process = switches, TrialProcess()
        self._verdicts: dict[str, Verdict] = {}
        self._witnesses: dict[str, str] = {}

    def witness(self, request: Request, verdict: Verdict, dim: int) -> str:
        """What stored runs are checked by. Empty if it cannot serve for that."""
        findings = verdict.settled.findings
        is_unfit = any(f.gravity == Gravity.FAILURE or f == UNSTEADY for f in findings)
        if is_unfit or not (request.script and self.switches.enabled and self.switches.recheck):
            return ""
        options = with_options(request.options, verdict.settled)
        chosen = replace(
            request, methods=[verdict.method], options=options, boxes=request.boxes[:1]
        )
        key = f"{_key(replace(chosen, boxes=[]), options)} {dim}"
        if key not in self._witnesses:
            self._witnesses[key] = ""
            with suppress(Crashed):
                self._witnesses[key] = self.process.call(algorithms.witness, chosen, dim)
        return self._witnesses[key]

    def _made(self, request: Request) -> Verdict:
        try:
            verdict = self.process.call(algorithms.verdict, request)
        except Crashed as crash:
            text = f"hangs, or ends its process (code {crash})."
            return Verdict(request.methods[0], Settled({}, [Finding(Gravity.FAILURE, text)]), [])
        return replace(verdict, witness=self.witness(request, verdict, len(request.boxes[0])))

    def _remembered(self, request: Request, revision: str) -> Verdict:
        """One that is remembered holds while the algorithm repeats its short run."""
        name = digest(_key(request, request.options), revision, fingerprint(algorithms.__name__))
        file = cache_folder() / "trials" / f"{name}.json"
        with suppress(OSError, ValueError, KeyError, TypeError):
            known = _read(file.read_text("utf-8"))
            now = self.witness(request, known, len(request.boxes[0]))
            if now == known.witness or not self.switches.recheck:
                return known
        verdict = self._made(request)
        if verdict.settled.works:
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(json.dumps(asdict(verdict)), "utf-8")
        return verdict

    def verdict(self, request: Request, revision: str) -> Verdict:
        """A sweep of a parameter has one trial. `revision` is of all but the user's code."""
        if not self.switches.enabled:
            return Verdict(request.methods[0], Settled(), [])
        ours = [request.options.get(key) for key in ("call", "compile")]
        key = _key(request, (sorted(request.options), ours))
        if key not in self._verdicts:
            self._verdicts[key] = self._remembered(request, revision)
        return self._verdicts[key]
