"""Finding held-out text that the counted text also holds. Tuning on it would teach a model to trust its memory."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Flags, Hashes, Ids, Integers, Offsets
from gramloom.runtime.jit import compiled
from gramloom_trainer.corpus.text import Corpus

_FEWEST_COPY_TOKENS = 12
"""Shorter stretches, such as "yes", repeat by themselves."""


class Copies(NamedTuple):
    share: float
    """Of the held-out sentences."""
    in_counted: Flags
    """For each counted sentence, whether it is part of a copy."""


def find_copies(counted: Corpus, heldout: Corpus) -> Copies:
    """A copy is a long sentence, or a run of short ones as long, that both texts have."""
    theirs, _ = _stretches(heldout.ids, heldout.bounds, 0, len(heldout.opens))
    wanted = np.unique(theirs)
    is_copied, in_counted = np.zeros(len(wanted), np.bool_), np.zeros(len(counted.opens), np.bool_)
    for first, last in counted.sentence_blocks():
        ours, lengths = _stretches(counted.ids, counted.bounds, first, last)
        places = np.minimum(wanted.searchsorted(ours), len(wanted) - 1)
        starts = np.flatnonzero(wanted[places] == ours)
        is_copied[places[starts]] = True
        for step in range(lengths[starts].max(initial=0)):
            in_counted[first + starts[lengths[starts] > step] + step] = True
    return Copies(float(is_copied[wanted.searchsorted(theirs)].mean()), in_counted)


@compiled
def _stretches(ids: Ids, bounds: Offsets, first: int, last: int) -> tuple[Hashes, Integers]:
    """For each sentence: the hash of the shortest run from it that can be a copy, and the sentences in that run."""
    hashes, lengths = np.zeros(last - first, np.int64), np.empty(last - first, np.int64)
    for sentence in range(first, last):
        end, code = sentence + 1, 0
        while end < len(bounds) - 1 and bounds[end] - bounds[sentence] < _FEWEST_COPY_TOKENS:
            end += 1
        for at in range(bounds[sentence], bounds[end]):
            code = ((code ^ (code >> 29)) + ids[at] + 2) * 0x2545F4914F6CDD1D
        hashes[sentence - first], lengths[sentence - first] = code, end - sentence
    return hashes, lengths
