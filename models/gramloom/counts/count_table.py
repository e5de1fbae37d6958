"""Counts of a target in the contexts that an ordered list of variables makes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.counts.variables import Variable, usable_variables
from gramloom.runtime.arrays import Bytes, Floats, Ids, Integers, Offsets

OFFSET, WORD_MAP, SIZE, BITS = range(4)
"""The entries of a row of `TableShape.columns`."""


@dataclass(eq=False, repr=False)
class TrainingText:
    """The one copy of the training text that the leaves of all tables point into."""

    words: Bytes
    """Ids of `bits` bits each, with a boundary before the first sentence and after each."""
    bits: int
    sentence_types: Bytes
    """The type of each position's sentence. Empty unless the model has a sentence mixture."""

    @property
    def nbytes(self) -> int:
        return self.words.nbytes + self.sentence_types.nbytes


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
    def columns(self) -> Integers:
        """For compiled loops: a row (offset, word map, size, bits) for each variable, then one for the target."""
        pairs = zip([*self.variables, Variable(0, self.target_map)], [*self.sizes, self.target_size], strict=True)
        return np.array([(*variable, size, size.bit_length()) for variable, size in pairs], np.int64)

    @cached_property
    def usable(self) -> Integers:
        """`usable_variables` for each depth in the sentence up to `context_length`."""
        return np.array([usable_variables(self.variables, depth) for depth in range(self.context_length + 1)], np.int64)


@dataclass(eq=False, repr=False)
class CountTable:
    shape: TableShape
    text: TrainingText | None
    """None if the table has no leaves."""
    root_counts: Ids
    """Level 0: the count of each target."""
    roots: Offsets
    """Level 1: the address of the node for each value of the first variable, or -1."""
    nodes: Bytes
    """See `gramloom.counts.nodes`."""
    katz_discounts: Floats
    """[level, count]: what Katz smoothing takes from a count. Zero from the last column on, and for other methods."""
    compact: bool = False
    """False for nodes in the layout of version 1."""

    @property
    def nbytes(self) -> int:
        return self.root_counts.nbytes + self.roots.nbytes + self.nodes.nbytes

    @property
    def holds_text(self) -> bool:
        """Version 1 gave an empty text to a table with no variables."""
        return self.text is not None and len(self.text.words) > 0

    @cached_property
    def root_statistics(self) -> Integers:
        """Level 0's total, N1+, N1 and N2."""
        counts = self.root_counts
        return np.array([counts.sum(), (counts > 0).sum(), (counts == 1).sum(), (counts == 2).sum()], np.int64)
