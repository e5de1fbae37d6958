"""Finding held-out text that the counted text also holds. Tuning on it would teach a model to trust its memory."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Flags, Hashes, Ids, Offsets
from gramloom.runtime.jit import compiled
from gramloom_trainer.corpus.text import Corpus

_TELLING_TOKENS = 12
"""Shorter stretches, such as "yes", repeat by themselves."""


class Copies(NamedTuple):
    share: float
    """Of the held-out sentences."""
    in_counted: Flags
    """For each counted sentence, whether it is part of a copy."""


def find_copies(counted: Corpus, heldout: Corpus) -> Copies:
    """A copy is a long sentence, or a run of short ones as long, that both texts have."""
    (ours, ends), (theirs, _) = (_stretches(each.ids, each.bounds) for each in (counted, heldout))
    starts = np.flatnonzero(np.isin(ours, theirs))
    opened = np.bincount(starts, minlength=len(ours) + 1) - np.bincount(ends[starts], minlength=len(ours) + 1)
    return Copies(float(np.isin(theirs, ours[starts]).mean()), np.cumsum(opened)[:-1] > 0)


@compiled
def _stretches(ids: Ids, bounds: Offsets) -> tuple[Hashes, Offsets]:
    """For each sentence: a hash of it and enough of the next to be telling, and the sentence after those."""
    count = len(bounds) - 1
    hashes, ends = np.zeros(count, np.int64), np.empty(count, np.int64)
    for first in range(count):
        end = first + 1
        while end < count and bounds[end] - bounds[first] < _TELLING_TOKENS:
            end += 1
        for at in range(bounds[first], bounds[end]):
            hashes[first] = ((hashes[first] ^ (hashes[first] >> 29)) + ids[at] + 2) * 0x2545F4914F6CDD1D
        ends[first] = end
    return hashes, ends
