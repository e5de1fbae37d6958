"""Kneser-Ney's continuation count (the paper's section 2).

The continuation count of a target w in a context h is N1+(* h w): the number of different contexts, one variable longer
than h, in which w occurs. Kneser-Ney smoothing uses it in place of the raw count c(h w) at every level but the highest.
So "Francisco", which is common but follows only "San", gets little probability where the model has to back off.

A position whose context cannot grow any longer, such as one that holds the sentence start, counts once for itself.
The highest level therefore has raw counts, and so do contexts that begin with `<s>`, as in KenLM.
"""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids
from gramloom.runtime.jit import inlined, unsigned


class Tally(NamedTuple):
    """The counts of one context at a time. The first two arrays are zero between contexts."""

    raw_counts: Ids
    continuation_counts: Ids
    last_extension: Ids
    """For each target, the longer context in which it was last met."""
    targets: Ids
    """Those that the context has seen."""

    @classmethod
    def of_size(cls, target_size: int) -> "Tally":
        return cls._make(np.zeros(target_size, np.int32) for _ in cls._fields)


@inlined
def count_continuations(targets: Ids, shared: Bytes, start: int, stop: int, level: int, tally: Tally) -> int:
    """Tally the sorted positions from `start` to `stop`, which are one context of `level` variables.

    `shared` is the number of variables that each position has in common with the one before, so a longer context
    begins wherever that is `level` or less. Returns the number of distinct targets.
    """
    distinct, extension = 0, start
    for at in range(start, stop):
        extension = at if shared[at] <= level else extension
        target = unsigned(targets[at])
        if tally.raw_counts[target] == 0:
            tally.targets[distinct], tally.last_extension[target] = target, -1
            distinct += 1
        tally.raw_counts[target] += 1
        tally.continuation_counts[target] += tally.last_extension[target] != extension
        tally.last_extension[target] = extension
    return distinct
