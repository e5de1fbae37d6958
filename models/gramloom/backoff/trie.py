"""Walking and extending a trie: a sequence of levels, unigrams first. N-grams are arrays [place, n-gram] of ids."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gramloom.backoff.levels import SCALE, Column, Level
from gramloom.backoff.recursion import back_off
from gramloom.backoff.search import ABSENT
from gramloom.errors import WrongContentError
from gramloom.runtime.arrays import Ids, Offsets
from gramloom.runtime.forest import FIRST_POSITION, FRAGMENT_START
from gramloom.runtime.lanes import Immediate

LIMIT = 999 * SCALE
"""No stored value is further from zero."""


def checked(levels: Sequence[Level]) -> Sequence[Level]:
    """A model file's levels, once they are known to be safe for code that indexes with their content."""
    for level in levels:
        starts, words = level.starts.values(), level.words.values()
        if starts[0] != 0 or starts[-1] != len(level) or (starts[1:] < starts[:-1]).any():
            raise WrongContentError
        in_order = (words[1:] > words[:-1]) | (np.diff(level.contexts()) > 0)
        if not in_order.all() or ((words < 0) | (words >= len(levels[0]))).any():
            raise WrongContentError
    return levels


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


def add_implied(levels: list[Level], ngrams: Ids) -> Ids:
    """List n-grams that were not listed, and their contexts, with values that leave every probability as it was.

    Returns the row that each earlier row of their level has moved to.
    """
    ngrams, order = np.ascontiguousarray(np.unique(ngrams, axis=1)), len(ngrams)
    if (orphans := find_rows(levels, ngrams[:-1]) == ABSENT).any():
        add_implied(levels, ngrams[:-1, orphans])
    level, words = levels[order - 1], ngrams.T.ravel()
    # Run together, the n-grams do not disturb each other, since this many levels look no further back than one's start.
    positions = FIRST_POSITION + np.arange(len(words), dtype=np.int32)
    parents = np.concatenate([[FRAGMENT_START], positions[:-1]], dtype=np.int32)
    logprobs = back_off(Immediate(len(words)), levels[:order], words, parents, positions).logprobs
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
