"""The smoothed table: n-grams, skipping, clustered and sentence-type models differ only in its variables."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gramloom.arrays import Floats, Ids, Singles
from gramloom.components.base import Component
from gramloom.components.smoothing import SMOOTHINGS
from gramloom.tables.count_table import CountTable
from gramloom.tables.lookup import ONES, TOTAL

if TYPE_CHECKING:
    from gramloom.components.network import Run


@dataclass(eq=False, repr=False)
class SmoothedTable(Component):
    kind = "table"

    counts: CountTable
    smoothing: str
    parameters: Floats
    levels: int
    """How many of the counts' levels it uses. Fewer than all gives a lower-order distribution at no cost in size."""
    sentence_type: int = 0
    """The value of the sentence-type variable, where the counts have one."""

    def probabilities(self, run: "Run") -> Floats:
        smooth = SMOOTHINGS[self.smoothing].apply
        return smooth(
            self.statistics(run)[: self.levels], self.support(run), self.parameters, self.counts.katz_discounts
        )

    def statistics(self, run: "Run") -> Ids:
        maps = run.network.word_maps
        return run.shared(
            self._key, lambda: self.counts.gather(maps, run.history, run.depth, self.sentence_type, self.support(run))
        )

    def support(self, run: "Run") -> Ids:
        """The number of possible targets at each position: in a word stage, the words of the predicted class."""
        shape, network, targets = self.counts.shape, run.network, run.batch.targets
        within = shape.variables[0].word_map if shape.within_class else None

        def compute() -> Ids:
            if within is None:
                return np.full(len(targets), shape.target_size, np.int32)
            classes: Ids = network.word_maps[within].take(targets)
            return network.class_sizes[within][classes]

        return run.shared(("support", within, shape.target_size), compute)

    def features(self, run: "Run") -> Singles:
        """log(1 + x) of the total, the distinct targets and those seen once, at each level that has a context."""
        first = 0 if self.counts.shape.within_class else 1

        def compute() -> Singles:
            counts = self.statistics(run)[first:, TOTAL : ONES + 1].astype(np.float32)
            counts += 1
            return np.log(counts, out=counts).reshape(-1, len(run.batch))

        return run.shared((self._key, "features"), compute)

    @cached_property
    def _key(self) -> Hashable:
        return self.counts, self.sentence_type

    @cached_property
    def informants(self) -> dict[Hashable, Component]:
        return {self._key: self}

    @property
    def reach(self) -> int:
        return self.counts.shape.reach

    @property
    def nbytes(self) -> int:
        return self.counts.nbytes
