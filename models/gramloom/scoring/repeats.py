"""Finding the tokens at which a document repeats itself, as spam does."""

import numpy as np

from gramloom.runtime.arrays import Flags, Ids, Integers
from gramloom.runtime.jit import compiled, wide

WINDOW = 200
"""A token is a repeat if the same four tokens ended at most this many tokens earlier in the document."""

_ID_BITS, _SLOT_BITS = 16, 14
_MULTIPLIER = -0x61C8864680B583EB  # 2**64 divided by the golden ratio


class Repeats:
    """Watches one text, a piece at a time, in a fixed amount of memory. It may miss one repeat in a hundred."""

    def __init__(self) -> None:
        self._recent = np.zeros((1 << _SLOT_BITS, 2), np.int64)
        self._ngram = self._position = 0

    def find(self, ids: Ids, openings: Flags) -> Flags:
        """Whether each token is a repeat. `openings` marks the first token of each document."""
        repeats = np.zeros(len(ids), np.bool_)
        self._ngram, self._position = _find(ids, openings, self._recent, self._ngram, self._position, repeats)
        return repeats


@compiled
def _find(ids: Ids, openings: Flags, recent: Integers, ngram: int, position: int, repeats: Flags) -> tuple[int, int]:
    """`ngram` holds the low bits of the last four ids. A row of `recent` is such an n-gram and where it last ended."""
    for at in range(len(ids)):
        if openings[at]:
            ngram, position = 0, position + WINDOW
        position += 1
        ngram = (ngram << _ID_BITS) | (wide(ids[at]) & ((1 << _ID_BITS) - 1))
        slot = ((ngram * _MULTIPLIER) >> (64 - _SLOT_BITS)) & (len(recent) - 1)
        repeats[at] = recent[slot, 0] == ngram and position - recent[slot, 1] <= WINDOW
        recent[slot, 0], recent[slot, 1] = ngram, position
    return ngram, position
