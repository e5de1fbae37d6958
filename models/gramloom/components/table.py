"""The smoothed table: n-grams, skipping, clustered and sentence-type models differ only in its variables."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from gramloom.components.base import Arrays, Component, Planner
from gramloom.counts.count_table import CountTable
from gramloom.counts.lookup import Query, look_up
from gramloom.counts.statistics import COUNT, N1, N1_PLUS, TOTAL
from gramloom.counts.variables import SENTENCE_TYPE, WORDS, Variable
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.runtime.lanes import constant, highest_level, log_counts, take
from gramloom.smoothing.methods import SMOOTHINGS


@dataclass(eq=False, repr=False)
class SmoothedTable(Component):
    kind = "table"
    has_table_features = True

    counts: CountTable
    smoothing: str
    parameters: Floats
    levels: int
    """How many of the counts' levels it uses. Fewer than all gives a lower-order distribution at no cost in size."""
    sentence_type: int = 0
    """The value of the sentence-type variable, where the counts have one."""

    def probabilities(self, planner: Planner) -> Floats:
        statistics, support = self.look_up(planner.by_window)
        prob = SMOOTHINGS[self.smoothing].apply(
            planner.by_window, statistics[: self.levels], support, self.parameters, self.counts.katz_discounts
        )
        return planner.spread(prob)

    def look_up(self, planner: Planner) -> tuple[Ids, Ids]:
        """The statistics of all levels, and the number of possible targets."""
        statistics, support = planner.gathered(self._key, self._look_up)
        return statistics, support

    def _look_up(self, planner: Planner) -> Arrays:
        shape, graph = self.counts.shape, planner.graph
        values = [
            constant(planner, self.sentence_type) if variable == SENTENCE_TYPE else planner.values(variable)
            for variable in shape.variables
        ]
        if shape.within_class:
            classes = shape.variables[0].word_map
            support = take(planner, graph.class_sizes[classes], values[0])
            ranks = graph.class_ranks[classes] if self.counts.compact else None
        else:
            support, ranks = constant(planner, shape.target_size), None
        query = Query(values, planner.values(Variable(0, shape.target_map)), planner.block.depths, support, ranks)
        return look_up(planner, self.counts, graph.word_maps, query), support

    def features(self, planner: Planner) -> list[Floats32]:
        """log(1 + x) of the total, N1+ and N1, at each level that has a context."""
        levels = self.look_up(planner)[0][0 if self.counts.shape.within_class else 1 :]
        return log_counts(planner, [level[field] for level in levels for field in (TOTAL, N1_PLUS, N1)])

    def match_lengths(self, planner: Planner) -> list[Floats32]:
        levels = self.look_up(planner)[0][: self.ngram_order]
        return [highest_level(planner, [level[COUNT] for level in levels], least=1)]

    @cached_property
    def ngram_order(self) -> int:
        shape, order = self.counts.shape, 1
        history = shape.variables[shape.within_class :]
        while order < self.levels and history[order - 1] == Variable(order):
            order += 1
        return order if shape.target_map == WORDS else 0

    @cached_property
    def _key(self) -> Hashable:
        return self.counts, self.sentence_type

    @property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self._key: self}

    @property
    def context_length(self) -> int:
        return self.counts.shape.context_length

    @property
    def nbytes(self) -> int:
        return self.counts.nbytes
