"""Counts of a target in the contexts that an ordered list of variables makes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.counts import lookup
from gramloom.counts.variables import Variable, usable_variables
from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets


@dataclass(eq=False, repr=False)
class TrainingText:
    """The one copy of the training text that the leaves of all tables point into."""

    words: Bytes
    """Ids of `bits` bits each, with a boundary before the first sentence and after each."""
    bits: int
    sentence_types: Bytes
    """The type of each position's sentence. Empty unless the model has a sentence mixture."""


@dataclass(frozen=True)
class TableShape:
    """What a table counts. Level k is the context made of the first k variables; backing off drops the last."""

    variables: tuple[Variable, ...]
    sizes: tuple[int, ...]
    """The number of values of each variable."""
    target_map: int
    target_size: int
    continuation: bool
    """Whether lower levels count distinct extensions of the context (Kneser-Ney), and not occurrences."""
    backoff: bool
    """Whether nodes carry the sums that normalise backoff smoothing."""

    @property
    def within_class(self) -> bool:
        """In a product's word stage the first variable is the predicted class, and it is never dropped."""
        return bool(self.variables) and self.variables[0].offset == 0

    @property
    def levels(self) -> int:
        return len(self.variables) + 1 - self.within_class

    @property
    def context_length(self) -> int:
        return max([0, *(variable.offset for variable in self.variables)])

    @cached_property
    def columns(self) -> Offsets:
        """For compiled loops: a row (offset, word map, size, bits) for each variable, then one for the target."""
        pairs = zip([*self.variables, Variable(0, self.target_map)], [*self.sizes, self.target_size], strict=True)
        return np.array([(*variable, size, size.bit_length()) for variable, size in pairs], np.int64)

    @cached_property
    def usable(self) -> Offsets:
        """`usable_variables` for each depth in the sentence up to `reach`."""
        return np.array([usable_variables(self.variables, depth) for depth in range(self.context_length + 1)], np.int64)


@dataclass(eq=False, repr=False)
class CountTable:
    shape: TableShape
    text: TrainingText
    root_counts: Ids
    """Level 0: the count of each target."""
    roots: Offsets
    """Level 1: the address of the node for each value of the first variable, or -1."""
    nodes: Bytes
    """See `gramloom.counts.nodes`."""
    katz_discounts: Floats
    """[level, count]: what Katz smoothing takes from a count. Zero from the last column on, and for other methods."""

    @property
    def nbytes(self) -> int:
        return self.root_counts.nbytes + self.roots.nbytes + self.nodes.nbytes

    @cached_property
    def _root_header(self) -> Offsets:
        counts = self.root_counts
        return np.array([counts.sum(), (counts > 0).sum(), (counts == 1).sum(), (counts == 2).sum()], np.int64)

    def gather(self, word_maps: Ids, history: Ids, depth: Ids, sentence_type: int, support: Ids) -> Ids:
        """Statistics [level, field, position] of each position's target and contexts; see `lookup` for the fields.

        `history` and `depth` are a batch's. `support` is the number of possible targets at each position.
        """
        targets = word_maps[self.shape.target_map].take(history[0])
        statistics, leaves = self._gather(word_maps, history, depth, sentence_type, targets)
        if self.shape.backoff and (at := np.flatnonzero(leaves[0])).size:
            sole, _ = self._gather(word_maps, history.take(at, axis=1), depth[at], sentence_type, leaves[1, at])
            leaf_level = leaves[0, at] - self.shape.within_class
            statistics[:, lookup.FREED :, at] = self._with_leaf_sums(sole, leaf_level, support[at])
        return statistics

    def _gather(self, word_maps: Ids, history: Ids, depth: Ids, sentence_type: int, targets: Ids) -> tuple[Ids, Ids]:
        shape, text = self.shape, self.text
        fields = lookup.BACKOFF_FIELDS if shape.backoff else lookup.FIELDS
        statistics = np.zeros((len(shape.variables) + 1, fields, len(targets)), np.int32)
        leaves = np.zeros((2, len(targets)), np.int32)
        values = lookup.context_values(shape.columns, word_maps, history, sentence_type)
        if not shape.within_class:
            lookup.read_root(self.root_counts, self._root_header, targets, statistics)
        if shape.variables:
            lookup.walk(self.roots, self.nodes, shape.columns, values, targets, statistics, leaves)
            lookup.match_leaves(
                text.words, text.bits, text.sentence_types, word_maps, shape.columns, shape.usable,
                values, depth, targets, statistics, leaves,
            )  # fmt: skip
        return statistics[int(shape.within_class) :], leaves

    def _with_leaf_sums(self, sole: Ids, leaf_level: Ids, support: Ids) -> Ids:
        """A leaf stores no backoff sums, but they follow from the counts of its one target, which `sole` holds."""
        sums = sole[:, lookup.FREED :].view(np.float32)
        last = self.katz_discounts.shape[1] - 1
        for level in range(1, len(sole)):
            count, total = sole[level - 1, lookup.COUNT], sole[level - 1, lookup.TOTAL]
            taken = self.katz_discounts[level - 1, np.minimum(count, last)]
            full = sole[level - 1, lookup.N1_PLUS] == support
            in_leaf = level >= leaf_level
            sums[level, 0, in_leaf] = self.katz_discounts[level, min(1, last)]
            sums[level, 1, in_leaf] = (total - count + np.where(full, 0.0, taken))[in_leaf]
        return sums.view(np.int32)
