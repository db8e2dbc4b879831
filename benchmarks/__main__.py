"""python -m benchmarks [NAME ...] prints a Markdown table for each benchmark named."""

import sys

from benchmarks import (
    against_release,
    applied,
    fidelity,
    library,
    own_code,
    shortcuts,
    studies,
    tracking,
)
from pipeline.support.environment import describe

DEFAULT = {
    "evaluation": library.evaluation,
    "more_suites": library.more_suites,
    "swarms": library.swarms,
    "adaptive_de": library.adaptive_de,
    "lsrtde": library.lsrtde,
    "ipop_cmaes": library.ipop_cmaes,
    "python_function": library.python_function,
    "overhead": library.overhead,
    "one_point": own_code.one_point,
    "compiling": own_code.compiling,
    "bridge": own_code.bridge,
    "growth": library.growth,
    "main_study": studies.main_study,
    "database": tracking.database,
    "start": studies.start,
}
ON_REQUEST = {
    "two_workers": studies.two_workers,
    "many_runs": studies.many_runs,
    "many_runs_tracked": studies.many_runs_tracked,
    "large_store": studies.large_store,
    "driver": against_release.driver,
    "small_study": against_release.small_study,
    "main_study_then": against_release.main_study_then,
    "new_machine": against_release.new_machine,
    "main_report": against_release.main_report,
    "imported_report": against_release.imported_report,
    "fast_problem": applied.fast_problem,
    "workers": applied.workers,
    "figure_process": shortcuts.figure_process,
    "core_pinning": shortcuts.core_pinning,
    "jso": fidelity.jso,
    "pycma": fidelity.ipop_cmaes,
    "lsrtde_entry": fidelity.lsrtde,
}


def main(names: list[str]) -> int:
    known = DEFAULT | ON_REQUEST
    if not known.keys() >= set(names):
        print(f"usage: python -m benchmarks [{' '.join(known)}]", file=sys.stderr)
        return 2
    print(", ".join(f"{key} {value}" for key, value in describe()["machine"].items()))
    print("\n| Work | Ours | Peer | Result | Target | Met |\n|---|---|---|---|---|---|")
    for name in names or DEFAULT:
        for row in known[name]():
            met = {None: "", True: "yes", False: "NO"}[row.met]
            print("|", " | ".join([*row[:-1], met]), "|", flush=True)
    return 0


sys.exit(main(sys.argv[1:]))
