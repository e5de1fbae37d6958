"""What counting leaves out of a table: contexts seen once, and events at or below a cut-off.

An event is a target in a context. Everything is counted before anything is dropped, so that lower levels keep their
true continuation counts, and the discounts are those of the whole table.
"""

from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import TableShape
from gramloom.runtime.arrays import Integers
from gramloom_trainer.corpus.text import MAX_TOKENS
from gramloom_trainer.recipes.schema import Recipe

_LONGEST_SINGLE_EVENT = 3
"""Without the text, an event of a higher order stays only if it repeats. Such events would chain into sentences."""


class Dropping(NamedTuple):
    cutoffs: Integers
    """[level]: an event stays if its raw count is above this."""
    single_levels: int
    """A context seen once is a node only if it has at most this many variables."""
    leaves: bool
    """Whether the other contexts seen once stay as leaves, which point into the training text."""

    @classmethod
    def of(cls, recipe: Recipe, shape: TableShape) -> "Dropping":
        """The predicted class of a word stage does not add to the order."""
        lowest, listed = int(shape.within_class), recipe.cutoffs or [0]
        by_order = [min(listed[min(order, len(listed) - 1)], MAX_TOKENS) for order in range(shape.levels)]
        cutoffs = np.array([0] * lowest + by_order, np.int64)
        if not recipe.keep_text:
            longer = slice(lowest + _LONGEST_SINGLE_EVENT, None)
            cutoffs[longer] = np.maximum(cutoffs[longer], 1)
            return cls(cutoffs, lowest, leaves=False)
        if any(recipe.cutoffs):
            return cls(cutoffs, int((cutoffs == 0).sum()) - 1, leaves=False)
        return cls(cutoffs, 1, leaves=True)
