"""What `store` says of a user's own runs."""

import re

from commands import compute_here

from pipeline.cli import main

SEARCH = """
def mine(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))) * {})
"""
STUDY = "algorithm=mine.py", "suite.functions=[1]", "seed.runs=2", "budget.evaluations=20"


def test_the_newest_version_is_named_and_an_older_one_can_be_removed(here, capsys):
    versions = []
    for factor in (0.9, 1.0, 0.8):
        here.write({"mine.py": SEARCH.format(factor)})
        records, _ = compute_here(*STUDY, "trial.enabled=false")
        versions.append(records[0]["version"])
    assert main(["store"]) == 0
    assert re.findall(r"newest runs of mine .* (\w+)\.", capsys.readouterr().out) == versions[2:]
    assert main(["store", f"version={versions[0]},{versions[1]}", "--prune"]) == 0
    assert [record["version"] for record in here.records()] == versions[2:] * 2
