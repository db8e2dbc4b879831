"""How the rank of an algorithm depends on its swept numeric parameters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from pipeline.analysis.ranking import friedman
from pipeline.analysis.sweeps import Sweep


class Sensitivity(NamedTuple):
    name: str
    values: pd.DataFrame  # A row per variant, in rising order, and a column per parameter.
    ranks: pd.DataFrame  # For the same rows: mean, low, high.
    p: float  # Friedman's.

    def ranks_by(self, *parameters: str) -> pd.DataFrame:
        """A row for each value of these, averaged over the other parameters."""
        return self.ranks.groupby([self.values[name] for name in parameters]).mean()


def of_sweeps(cells: pd.DataFrame, sweeps: Sequence[Sweep], alpha: float) -> Iterator[Sensitivity]:
    """Variants are ranked among themselves, so no other algorithm has a say."""
    for sweep in sweeps:
        variants = cells[cells.algorithm.isin(sweep.variants)]
        if variants.algorithm.nunique() > 1:
            variants = variants.assign(rank=variants.groupby("function")["rank"].rank())
            ranking = friedman(variants, alpha)
            values = pd.DataFrame.from_dict(dict(sweep.variants), orient="index")
            values = values.loc[ranking.ranks.index].sort_values(list(sweep.parameters))
            if ranking.functions:
                yield Sensitivity(sweep.name, values, ranking.ranks.loc[values.index], ranking.p)
