"""A corpus in memory: four bytes a word."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.runtime.arrays import Flags, Ids, Integers, Offsets, frozen
from gramloom.text.vocabulary import BOUNDARY

MAX_TOKENS = 2**31 - 2

Span = tuple[int, int]
"""A range of sentences."""


@dataclass(eq=False)
class Corpus:
    ids: Ids
    """A boundary, then each sentence followed by a boundary. In held-out text, unknown words are negative."""
    opens: Flags
    """For each sentence, whether it is the first of a document."""

    def __post_init__(self) -> None:
        frozen(self.ids)

    @cached_property
    def bounds(self) -> Offsets:
        """Sentence i and its `</s>` are ids[bounds[i] : bounds[i + 1]]."""
        return np.flatnonzero(self.ids == BOUNDARY) + 1

    @property
    def words(self) -> int:
        return len(self.ids) - 1 - len(self.opens)

    @property
    def documents(self) -> list[Span]:
        starts = np.flatnonzero(self.opens).tolist()
        return list(zip(starts, [*starts[1:], len(self.opens)], strict=True))

    def tokens_in(self, span: Span) -> int:
        return int(self.bounds[span[1]] - self.bounds[span[0]])

    def sentence_after(self, sentence: int, tokens: int) -> int:
        """The first sentence that starts at least this many tokens after the given one does."""
        return min(int(self.bounds.searchsorted(self.bounds[sentence] + tokens)), len(self.opens))

    def select(self, spans: Sequence[Span]) -> "Corpus":
        """The given sentences. Each span starts a document."""
        pieces = [self.ids[self.bounds[first] : self.bounds[last]] for first, last in spans]
        opens = [np.concatenate([[True], self.opens[first + 1 : last]]) for first, last in spans]
        return Corpus(np.concatenate([self.ids[:1], *pieces]), np.concatenate(opens))

    def counts(self, size: int) -> Integers:
        """How often each word is a target."""
        counts = np.zeros(size, np.int64)
        for start in range(1, len(self.ids), 1 << 20):
            counts += np.bincount(self.ids[start : start + (1 << 20)], minlength=size)
        return counts
