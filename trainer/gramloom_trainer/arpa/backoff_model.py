"""A model in the form that an ARPA file has, and the arithmetic that the steps of an export share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.backoff.levels import SCALE, Level, gather, row_order
from gramloom.backoff.trie import LIMIT
from gramloom.components.backoff_table import NATS
from gramloom.runtime.arrays import Floats, Ids

NOTHING = 1e-12
"""A probability that is left over by rounding alone."""

_LINEAR_LIMIT = 100 * SCALE
"""Beyond this a file's values mean "never" or "always", and their products would overflow."""


class BackoffModel(NamedTuple):
    levels: list[Level]
    words: Sequence[str]
    """In order of id, so `</s>` and `<unk>` come first."""


class DistinctNgrams(NamedTuple):
    rows: Ids
    """For each of the given n-grams, its row in a level that lists each once."""
    examples: Ids
    """For each row, the place of one of the given n-grams."""


def distinct_ngrams(contexts: Ids, words: Ids) -> DistinctNgrams:
    """Of n-grams in any order, each given as the row of its context and its last word."""
    in_rows = row_order(contexts, words)
    contexts, words = gather(contexts, in_rows), gather(words, in_rows)
    is_first = np.ones(len(in_rows), np.bool_)
    is_first[1:] = (contexts[1:] != contexts[:-1]) | (words[1:] != words[:-1])
    rows = np.empty_like(in_rows)
    rows[in_rows] = np.cumsum(is_first, dtype=np.int32) - 1
    return DistinctNgrams(rows, in_rows[is_first])


def scaled(values: Floats) -> Ids:
    """Probabilities or weights, as a level stores them."""
    return np.rint(np.log10(values) * SCALE).clip(-LIMIT, LIMIT).astype(np.int32)  # type: ignore[no-any-return]


def linear(stored: Ids) -> Floats:
    """The probabilities or weights that a level's values stand for."""
    values: Floats = np.exp(stored.clip(-_LINEAR_LIMIT, _LINEAR_LIMIT) * NATS)
    return values


def sums(groups: Ids, values: Floats, group_count: int) -> Floats:
    """The sum of the values in each group, such as the n-grams of each context."""
    return np.bincount(groups, values, group_count).astype(np.float64, copy=False)
