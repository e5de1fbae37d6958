"""Walking and extending a trie: a sequence of levels, unigrams first. N-grams are arrays [place, n-gram] of ids."""

import dataclasses
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gramloom.backoff.levels import ABSENT, SCALE, Column, Level
from gramloom.runtime.arrays import Ids, Offsets

LIMIT = 999 * SCALE
"""No stored value is further from zero."""


def find_rows(levels: Sequence[Level], ngrams: Ids) -> Ids:
    """The row of each n-gram in its level, or `ABSENT`."""
    rows: Ids = ngrams[0]
    for level, words in zip(levels[1:], ngrams[1:], strict=False):
        rows = level.find(rows, words)
    return rows


def spell(levels: Sequence[Level], contexts: Sequence[Ids], rows: Ids) -> Ids:
    """The n-grams in some rows of the last level. `contexts` holds each level's `contexts()`."""
    ngrams = np.empty((len(levels), len(rows)), np.int32)
    for place in reversed(range(len(levels))):
        ngrams[place], rows = levels[place].words.take(rows), contexts[place][rows]
    return ngrams


def back_off(levels: Sequence[Level], words: Ids, parent: Ids) -> tuple[Offsets, list[Ids]]:
    """Each word's log-probability, and the rows of its contexts of one word, two words and so on.

    P(w | h) is as listed, or else backoff(h) x P(w | h without its oldest word). `parent` is the position of the word
    before. Position 0 has none.
    """
    rows, contexts = words, []
    logprobs = levels[0].logprobs.take(words).astype(np.int64)
    for lower, level in pairwise(levels):
        contexts.append(rows.take(parent))
        contexts[-1][0] = ABSENT
        rows = level.find(contexts[-1], words)
        logprobs = np.where(rows >= 0, level.logprobs.take(rows), logprobs + lower.backoffs.take(contexts[-1]))
    return logprobs, contexts


def add_implied(levels: list[Level], ngrams: Ids) -> Ids:
    """List n-grams that were not listed, and their contexts, with values that leave every probability as it was.

    Returns the row that each earlier row of their level has moved to.
    """
    ngrams, order = np.ascontiguousarray(np.unique(ngrams, axis=1)), len(ngrams)
    if (orphans := find_rows(levels, ngrams[:-1]) == ABSENT).any():
        add_implied(levels, ngrams[:-1, orphans])
    level, words = levels[order - 1], ngrams.T.ravel()
    # Run together, the n-grams do not disturb each other, since this many levels look no further back than one's start.
    logprobs, _ = back_off(levels[:order], words, np.arange(-1, len(words) - 1, dtype=np.int32))
    logprobs = logprobs[order - 1 :: order].clip(-LIMIT, LIMIT)
    added = np.array([find_rows(levels, ngrams[:-1]), ngrams[-1], logprobs, np.zeros_like(logprobs)], np.int32)
    listed = level.contexts(), level.words.values(), level.logprobs.values(), level.backoffs.values()
    places = _sort_keys(*listed[:2]).searchsorted(_sort_keys(*added[:2]))
    merged = [np.insert(old, places, new) for old, new in zip(listed, added, strict=True)]
    levels[order - 1] = Level.of(len(levels[order - 2]), *merged)
    if order < len(levels):
        starts = levels[order].starts.values()
        levels[order] = dataclasses.replace(levels[order], starts=Column.of(np.insert(starts, places, starts[places])))
    return np.delete(np.arange(len(merged[0]), dtype=np.int32), places + np.arange(len(places)))


def _sort_keys(contexts: Ids, words: Ids) -> Offsets:
    return contexts.astype(np.int64) << 32 | words
