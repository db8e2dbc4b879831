"""What a study says of its failed runs."""

import sys

from pipeline.storage import store
from pipeline.support.shell_text import plural

_CAUSES = 3


def show_failures(addresses: list[store.LineAddress]) -> None:
    shown: set[str] = set()
    for record in map(store.read, addresses):
        kind = record["cause"].partition(":")[0]
        if kind not in shown and len(shown) < _CAUSES:
            shown.add(kind)
            title = f"{record['algorithm']} on {record['function']}, run {record['run']}"
            print(f"\n{title}:\n{record.get('traceback', record['cause'])}", file=sys.stderr)
    again = "runs.csv has each cause, and the same command tries only those again."
    print(f"\n{plural(len(addresses), 'run')} failed. {again}", file=sys.stderr)
