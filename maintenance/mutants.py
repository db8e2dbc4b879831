"""Says what share of mutmut's deliberate faults the tests noticed, and fails below 90%."""

import json
import sys
from pathlib import Path

LEAST_SHARE = 0.9


def main() -> int:
    counts = json.loads(Path("mutants/mutmut-cicd-stats.json").read_text("utf-8"))
    dead, total = counts["killed"] + counts["timeout"] + counts["segfault"], counts["total"]
    print(f"{dead:,} of {total:,} mutants died ({dead / total:.1%}).")
    print("`mutmut results` lists the others, and `mutmut show NAME` shows one.")
    return 0 if dead >= LEAST_SHARE * total else 1


if __name__ == "__main__":
    sys.exit(main())
