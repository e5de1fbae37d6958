"""A corpus as ids: four bytes a word, in memory or in a scratch file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.runtime.arrays import Flags, Ids, Integers, Offsets, frozen
from gramloom.storage.container import release_pages
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.resources.blocks import BLOCK, Join, blocks, in_memory, word_counts

MAX_TOKENS = 2**31 - 2

Span = tuple[int, int]
"""A range of sentences."""


@dataclass(eq=False)
class Corpus:
    ids: Ids
    """A boundary, then each sentence followed by a boundary. In held-out text, unknown words are negative."""
    opens: Flags
    """For each sentence, whether it is the first of a document."""
    join: Join = in_memory
    """Makes the arrays that are about as long as the corpus."""

    def __post_init__(self) -> None:
        frozen(self.ids)

    @cached_property
    def bounds(self) -> Offsets:
        """Sentence i and its `</s>` are ids[bounds[i] : bounds[i + 1]]."""
        ids = self.ids
        return frozen(self.join(np.flatnonzero(ids[at] == BOUNDARY) + at.start + 1 for at in blocks(0, len(ids), ids)))

    @property
    def words(self) -> int:
        return len(self.ids) - 1 - len(self.opens)

    def documents(self) -> tuple[Offsets, Integers]:
        """Document i is sentences edges[i] to edges[i + 1]. Returns those edges, and each document's tokens."""
        edges = np.append(np.flatnonzero(self.opens), len(self.opens))
        starts = [self.bounds[block][self.opens[block]] for block in blocks(0, len(self.opens), self.bounds)]
        return edges, np.diff(np.concatenate([*starts, [len(self.ids)]]))

    def tokens_in(self, span: Span) -> int:
        return int(self.bounds[span[1]] - self.bounds[span[0]])

    def sentence_after(self, sentence: int, tokens: int) -> int:
        """The first sentence that starts at least this many tokens after the given one does."""
        return min(int(self.bounds.searchsorted(self.bounds[sentence] + tokens)), len(self.opens))

    def sentence_blocks(self) -> Iterator[Span]:
        """All the sentences, about a block of tokens at a time."""
        first = 0
        while first < len(self.opens):
            last = self.sentence_after(first, BLOCK)
            yield first, last
            first = last
            release_pages(self.ids)
            release_pages(self.bounds)

    def select(self, spans: Sequence[Span]) -> "Corpus":
        """The given sentences. Each span starts a document."""

        def pieces() -> Iterator[Ids]:
            yield self.ids[:1]
            for first, last in spans:
                for block in blocks(self.bounds[first], self.bounds[last], self.ids, self.bounds):
                    yield self.ids[block]

        opens = [np.concatenate([[True], self.opens[first + 1 : last]]) for first, last in spans]
        return Corpus(self.join(pieces()), np.concatenate(opens), self.join)

    def counts(self, size: int) -> Integers:
        """How often each word is a target."""
        return word_counts(self.ids, size)
