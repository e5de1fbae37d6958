"""The smoothed table: n-grams, skipping, clustered and sentence-type models differ only in its variables."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gramloom.components.base import Component
from gramloom.counts.count_table import CountTable
from gramloom.counts.lookup import N1, TOTAL
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.smoothing.methods import SMOOTHINGS

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run


@dataclass(eq=False, repr=False)
class SmoothedTable(Component):
    kind = "table"
    features_by_window = True

    counts: CountTable
    smoothing: str
    parameters: Floats
    levels: int
    """How many of the counts' levels it uses. Fewer than all gives a lower-order distribution at no cost in size."""
    sentence_type: int = 0
    """The value of the sentence-type variable, where the counts have one."""

    def probabilities(self, run: "Run") -> Floats:
        statistics, support = self.look_up(run)
        smooth = SMOOTHINGS[self.smoothing].apply
        return run.windows.spread(
            smooth(statistics[: self.levels], support, self.parameters, self.counts.katz_discounts)
        )

    def look_up(self, run: "Run") -> tuple[Ids, Ids]:
        """For each of the run's windows: the statistics of all levels, and the number of possible targets."""

        def compute() -> tuple[Ids, Ids]:
            shape, graph, (history, depth, _) = self.counts.shape, run.graph, run.windows
            if shape.within_class:
                classes = shape.variables[0].word_map
                support = graph.class_sizes[classes].take(graph.word_maps[classes].take(history[0]))
            else:
                support = np.full(len(depth), shape.target_size, np.int32)
            return self.counts.gather(graph.word_maps, history, depth, self.sentence_type, support), support

        return run.shared(self._key, compute)

    def features(self, run: "Run") -> Floats32:
        """log(1 + x) of the total, the distinct targets and those seen once, at each level that has a context."""
        first = 0 if self.counts.shape.within_class else 1
        counts = self.look_up(run)[0][first:, TOTAL : N1 + 1].astype(np.float32)
        counts += 1
        return np.log(counts, out=counts).reshape(-1, counts.shape[2])

    @cached_property
    def _key(self) -> Hashable:
        return self.counts, self.sentence_type

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self._key: self}

    @property
    def context_length(self) -> int:
        return self.counts.shape.context_length

    @property
    def nbytes(self) -> int:
        return self.counts.nbytes
