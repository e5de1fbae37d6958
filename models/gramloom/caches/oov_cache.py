"""The words of a document that are outside the model's vocabulary. The model's own caches cannot hold them."""

import math
from collections import OrderedDict

import numpy as np

from gramloom.runtime.arrays import Floats, Offsets
from gramloom.text.word_index import Tokens

MOST_WORDS = 2000
"""Beyond this, the word that was seen longest ago is forgotten."""

LONGEST_WORD = 100
"""In bytes. A longer one is not remembered."""

_UNSEEN_COUNT = 10
"""The count that is set aside for the unknown words that the document has yet to show."""

_ENTRY_BYTES = 150


class OovCache:
    """What it holds depends on the words and their order alone, and not on how they were divided among calls."""

    def __init__(self) -> None:
        self._counts: OrderedDict[bytes, int] = OrderedDict()
        self._total = 0
        self.nbytes = 0

    def __len__(self) -> int:
        return len(self._counts)

    @property
    def words(self) -> list[bytes]:
        return list(self._counts)

    def add(self, tokens: Tokens, unknown: Offsets) -> None:
        """Count the tokens at the places `unknown`."""
        counts = self._counts
        for word in spellings_at(tokens, unknown[tokens.lengths[unknown] <= LONGEST_WORD]):
            count = counts.pop(word, 0)
            counts[word] = count + 1
            self._total += 1
            if not count:
                self.nbytes += _ENTRY_BYTES + len(word)
            if len(counts) > MOST_WORDS:
                oldest, count = counts.popitem(last=False)
                self._total -= count
                self.nbytes -= _ENTRY_BYTES + len(oldest)

    def gains(self, words: list[bytes], spelling_logprobs: Floats) -> Floats:
        """The log of the factor by which each word's share of P(<unk>) grows: log(1 + frequency / P(spelling)).

        The frequency is the word's among the document's unknown words, so one that it does not hold gains nothing.
        """
        gains = np.zeros(len(words))
        for place, word in enumerate(words):
            if count := self._counts.get(word):
                log_ratio = math.log(count / (self._total + _UNSEEN_COUNT)) - spelling_logprobs.item(place)
                gains[place] = max(log_ratio, 0) + math.log1p(math.exp(-abs(log_ratio)))
        return gains

    def copy(self) -> "OovCache":
        twin = OovCache()
        twin._counts, twin._total, twin.nbytes = self._counts.copy(), self._total, self.nbytes
        return twin


def spellings_at(tokens: Tokens, places: Offsets) -> list[bytes]:
    text, starts = tokens.text.tobytes(), tokens.starts[places].tolist()
    return [text[start : start + length] for start, length in zip(starts, tokens.lengths[places].tolist(), strict=True)]
