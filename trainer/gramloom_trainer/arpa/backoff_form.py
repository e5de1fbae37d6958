"""A plain n-gram table as probabilities and backoff weights.

Under every smoothing method, the words that a context has not seen keep the proportions that they have one level down.
So listing the n-grams that have counts, and one weight for each context, gives the same distribution.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gramloom.backoff.levels import Column, Level, row_order
from gramloom.backoff.search import ABSENT
from gramloom.backoff.trie import add_implied, find_rows
from gramloom.components.table import SmoothedTable
from gramloom.counts.count_table import TrainingText
from gramloom.counts.lookup import Query, look_up
from gramloom.counts.statistics import COUNT
from gramloom.counts.variables import WORDS, Variable
from gramloom.errors import WrongContentError
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import NO_WORD
from gramloom.runtime.lanes import Immediate, constant
from gramloom.runtime.threads import in_order
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.arpa.backoff_model import distinct_ngrams, scaled
from gramloom_trainer.counting.listing import listed_events

_BATCH_NGRAMS = 20_000


class _Order(NamedTuple):
    """The n-grams of one order, sorted as a level's rows are."""

    contexts: Ids
    words: Ids
    batches: Iterator[Ids]
    """The same n-grams, each batch as [offset, n-gram]: last word first."""


def is_plain(table: SmoothedTable) -> bool:
    """Whether it predicts the word from the words just before it, and backs off by dropping the oldest."""
    shape, offsets = table.counts.shape, range(1, table.levels)
    usual = shape.variables[: len(offsets)] == tuple(map(Variable, offsets))
    return usual and shape.target_map == WORDS and not shape.within_class


def backoff_form(table: SmoothedTable, word_maps: Ids, jobs: int) -> list[Level]:
    words = np.arange(table.counts.shape.target_size, dtype=np.int32)
    logprobs, _ = _values(table, word_maps, words[None])
    levels = [Level.of(1, np.zeros_like(words), words, logprobs, np.zeros_like(words))]
    if table.levels == 1:
        return levels
    packed = table.counts.text
    if packed is None:
        orders = _ngrams_of_events(table, levels)
    else:
        orders = _ngrams_of_text(_training_text(packed, table, word_maps), table.levels)
    for contexts, words, batches in orders:
        values = in_order(partial(_values, table, word_maps), batches, jobs)
        logprobs, weights = np.concatenate([np.zeros((2, 0), np.int32), *values], axis=1)
        backoffs = np.zeros(len(levels[-1]), np.int32)
        backoffs[contexts] = weights
        levels[-1] = replace(levels[-1], backoffs=Column.of(backoffs))
        levels.append(Level.of(len(backoffs), contexts, words, logprobs, np.zeros_like(words)))
    return levels


def _ngrams_of_events(table: SmoothedTable, levels: list[Level]) -> Iterator[_Order]:
    """Of a table with no text. `levels` must hold all the orders below the one that is asked for next.

    Pruning may keep "a b c" and drop "a b". An ARPA file needs that line for its backoff weight, so it is added to
    `levels`, with the probability that backing off gives it.
    """
    for level in range(1, table.levels):
        events = listed_events(table.counts, level)
        ngrams = events[::-1]
        contexts = find_rows(levels, ngrams[:-1])
        if (is_orphan := contexts == ABSENT).any():
            add_implied(levels, ngrams[:-1, is_orphan])
            contexts = find_rows(levels, ngrams[:-1])
        rows = row_order(contexts, ngrams[-1])
        yield _Order(contexts[rows], ngrams[-1, rows], (events[:, batch] for batch in _batches(rows)))


def _ngrams_of_text(text: Ids, highest_order: int) -> Iterator[_Order]:
    rows = text  # the row of the n-gram that ends at each position
    for order in range(2, highest_order + 1):
        rows, ends, contexts = _longer_ngrams(text, rows, order)
        offsets = np.arange(order)[:, None]
        yield _Order(contexts, text[ends], (text[batch - offsets] for batch in _batches(ends)))


def _training_text(packed: TrainingText, table: SmoothedTable, word_maps: Ids) -> Ids:
    """Its padding reads as empty sentences. One of those is kept only if the counts have any."""
    text = Column(packed.words, 8 * (len(packed.words) - PADDING) // packed.bits, packed.bits, 0).values()
    if not len(text) or text.min() < 0 or text.max() >= table.counts.shape.target_size:
        raise WrongContentError
    has_empty = _statistics(table, word_maps, np.full((2, 1), BOUNDARY, np.int32))[1, COUNT, 0] > 0
    last_word = len(text) - int((text[::-1] != BOUNDARY).argmax())
    return np.concatenate([text[:last_word], np.full(1 + has_empty, BOUNDARY, np.int32)])


def _longer_ngrams(text: Ids, shorter: Ids, order: int) -> tuple[Ids, Ids, Ids]:
    """From the rows of the order below: the row at each position, and each row's example position and context."""
    usable = shorter[:-1] != ABSENT
    if order > 2:
        usable &= text[:-1] != BOUNDARY
    positions, contexts, words = np.arange(1, len(text), dtype=np.int32)[usable], shorter[:-1][usable], text[1:][usable]
    distinct = distinct_ngrams(contexts, words)
    rows = np.full(len(text), ABSENT, np.int32)
    rows[positions] = distinct.rows
    return rows, positions[distinct.examples], contexts[distinct.examples]


def _batches(places: Ids) -> Iterator[Ids]:
    for start in range(0, len(places), _BATCH_NGRAMS):
        yield places[start : start + _BATCH_NGRAMS]


def _statistics(table: SmoothedTable, word_maps: Ids, ngrams: Ids) -> Ids:
    shape, steps = table.counts.shape, Immediate(ngrams.shape[1])
    targets, *history = np.ascontiguousarray(ngrams)
    values = history + [constant(steps, NO_WORD)] * (len(shape.variables) - len(history))
    query = Query(values, targets, constant(steps, shape.context_length), constant(steps, shape.target_size))
    return look_up(steps, table.counts, word_maps, query)[: len(ngrams)]


def _values(table: SmoothedTable, word_maps: Ids, ngrams: Ids) -> Ids:
    """Two rows: each n-gram's log-probability, and its context's backoff weight."""
    statistics = _statistics(table, word_maps, ngrams)
    support = np.full(ngrams.shape[1], table.counts.shape.target_size, np.int32)

    def smoothed(levels: Ids) -> Floats:
        smooth = SMOOTHINGS[table.smoothing].apply
        return smooth(Immediate(len(support)), levels, support, table.parameters, table.counts.katz_discounts)

    prob, weights = smoothed(statistics), np.ones(len(support))
    if len(statistics) > 1:
        statistics[-1, COUNT] = 0
        weights = smoothed(statistics) / smoothed(statistics[:-1])
    # A context that has seen every word leaves nothing over, and its weight is never used.
    return np.stack([scaled(prob), scaled(np.where(weights > 0, weights, 1.0))])
