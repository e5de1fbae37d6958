"""Cutting a text into batches. A batch is a short window of each of several streams, which the next batch continues."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Flags, Ids, Offsets
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN
from gramloom_trainer.corpus.text import Corpus

WINDOW = 32
"""The tokens of a stream in one batch. Gradients go no further back, though the summary does."""

_PASSAGE_TOKENS = 1024
_STREAMS_FOR_EACH_LONE = 8
"""One stream in so many has its sentences stand alone, as those of requests without a document do."""


class Batch(NamedTuple):
    """A position for each token, stream after stream. Words are given as rows of the word vectors."""

    targets: Ids
    contexts: Ids
    """[position, words back]"""
    opens: Flags
    """Whether the summary is emptied first."""
    words: Ids
    """The targets' ids, negative if unknown."""


class Batches:
    def __init__(self, text: Corpus, rows: WordRows, context: int, streams: int) -> None:
        self._ids, self._rows, self._context, self._streams = text.ids, rows, context, streams
        self._document_starts = 1 + np.cumsum(text.documents()[1])
        self._tokens = len(text.ids) - 1

    def in_order(self) -> Iterator[Batch]:
        """The text once, but for a remainder of less than a batch. A text shorter than a batch is repeated."""
        steps = max(self._tokens // (self._streams * WINDOW), 1)
        first = (np.arange(self._streams)[:, None] * steps * WINDOW + np.arange(WINDOW)).ravel()
        for step in range(steps):
            at = (first + step * WINDOW) % self._tokens + 1
            yield self._batch(at, np.zeros(len(at), np.bool_))

    def shuffled(self, steps: int, random: np.random.Generator) -> Iterator[Batch]:
        """Pass after pass. Each cuts the text into passages afresh, and deals them to the streams in random order."""
        starts = self._passage_starts(-(-steps * WINDOW // _PASSAGE_TOKENS) + 1, random)
        streams = np.repeat(np.arange(self._streams), WINDOW)
        is_lone = streams % _STREAMS_FOR_EACH_LONE == 0
        # The streams begin at different places in their first passages, so that they do not all change at once.
        first = streams * _PASSAGE_TOKENS // self._streams + np.tile(np.arange(WINDOW), self._streams)
        for step in range(steps):
            passage, within = np.divmod(first + step * WINDOW, _PASSAGE_TOKENS)
            at = (starts[passage, streams] + within) % self._tokens + 1
            yield self._batch(at, (within == 0) | (is_lone & (self._ids[at - 1] == BOUNDARY)))

    def _passage_starts(self, for_each_stream: int, random: np.random.Generator) -> Offsets:
        """[passage, stream]"""
        needed, in_a_pass = for_each_stream * self._streams, -(-self._tokens // _PASSAGE_TOKENS)
        passes = [
            random.permutation(in_a_pass) * _PASSAGE_TOKENS + random.integers(self._tokens)
            for _ in range(-(-needed // in_a_pass))
        ]
        return np.concatenate(passes)[:needed].reshape(-1, self._streams)

    def _batch(self, at: Offsets, opens: Flags) -> Batch:
        words = self._ids[np.maximum(at[:, None] - np.arange(self._context + 1), 0)]
        before_sentence = np.logical_or.accumulate(words[:, 1:] == BOUNDARY, axis=1)
        words[:, 1:][before_sentence] = BOUNDARY
        rows = self._rows.of_word[np.where(words < 0, UNKNOWN, words)]
        starts = self._document_starts
        begins_document = starts.searchsorted(at, "right") > starts.searchsorted(at)
        return Batch(rows[:, 0].copy(), rows[:, 1:].copy(), opens | begins_document, words[:, 0])
