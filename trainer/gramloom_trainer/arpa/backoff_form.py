"""A plain n-gram table as probabilities and backoff weights.

Under every smoothing method, the words that a context has not seen keep the proportions that they have one level down.
So listing the n-grams of the training text, and one weight for each context, gives the same distribution.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gramloom.backoff.levels import SCALE, Column, Level, gather, row_order
from gramloom.backoff.search import ABSENT
from gramloom.backoff.trie import LIMIT
from gramloom.components.table import SmoothedTable
from gramloom.counts.lookup import Query, look_up
from gramloom.counts.statistics import COUNT
from gramloom.counts.variables import WORDS, Variable
from gramloom.errors import InputError
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.bits import PADDING
from gramloom.runtime.forest import NO_WORD
from gramloom.runtime.lanes import Immediate, constant
from gramloom.runtime.threads import in_order
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom.text.vocabulary import BOUNDARY

_BATCH_NGRAMS = 20_000


def is_plain(table: SmoothedTable) -> bool:
    """Whether it predicts the word from the words just before it, and backs off by dropping the oldest."""
    shape, offsets = table.counts.shape, range(1, table.levels)
    usual = shape.variables[: len(offsets)] == tuple(map(Variable, offsets))
    return usual and shape.target_map == WORDS and not shape.within_class


def backoff_form(table: SmoothedTable, word_maps: Ids, jobs: int) -> list[Level]:
    size = table.counts.shape.target_size
    text = _training_text(table, word_maps) if table.levels > 1 else np.zeros(0, np.int32)
    contexts, words = np.zeros(size, np.int32), np.arange(size, dtype=np.int32)
    logprobs, _ = _values(table, word_maps, words[None])
    levels: list[Level] = []
    rows, context_count = text, 1  # the row of the n-gram that ends at each position
    for order in range(2, table.levels + 1):
        rows, examples, next_contexts = _longer_ngrams(text, rows, order)
        values = in_order(partial(_values, table, word_maps), _batches(text, examples, order), jobs)
        next_logprobs, weights = np.concatenate([np.zeros((2, 0), np.int32), *values], axis=1)
        backoffs = np.zeros(len(words), np.int32)
        backoffs[next_contexts] = weights
        levels.append(Level.of(context_count, contexts, words, logprobs, backoffs))
        context_count, contexts, words, logprobs = len(words), next_contexts, text[examples], next_logprobs
    return [*levels, Level.of(context_count, contexts, words, logprobs, np.zeros_like(words))]


def _training_text(table: SmoothedTable, word_maps: Ids) -> Ids:
    """Its padding reads as empty sentences. One of those is kept only if the counts have any."""
    packed = table.counts.text
    if packed is None:
        raise InputError("this model was pruned, and only a model that holds its text can be exported")
    text = Column(packed.words, 8 * (len(packed.words) - PADDING) // packed.bits, packed.bits, 0).values()
    has_empty = _statistics(table, word_maps, np.full((2, 1), BOUNDARY, np.int32))[1, COUNT, 0] > 0
    last_word = len(text) - int((text[::-1] != BOUNDARY).argmax())
    return np.concatenate([text[:last_word], np.full(1 + has_empty, BOUNDARY, np.int32)])


def _longer_ngrams(text: Ids, shorter: Ids, order: int) -> tuple[Ids, Ids, Ids]:
    """From the rows of the order below: the row at each position, and each row's example position and context."""
    usable = shorter[:-1] != ABSENT
    if order > 2:
        usable &= text[:-1] != BOUNDARY
    positions, contexts, words = np.arange(1, len(text), dtype=np.int32)[usable], shorter[:-1][usable], text[1:][usable]
    in_rows = row_order(contexts, words)
    positions, contexts, words = (gather(column, in_rows) for column in (positions, contexts, words))
    is_first = np.ones(len(positions), np.bool_)
    is_first[1:] = (contexts[1:] != contexts[:-1]) | (words[1:] != words[:-1])
    rows = np.full(len(text), ABSENT, np.int32)
    rows[positions] = np.cumsum(is_first, dtype=np.int32) - 1
    return rows, positions[is_first], contexts[is_first]


def _batches(text: Ids, ends: Ids, order: int) -> Iterator[Ids]:
    """The n-grams that end at these positions, as [offset, n-gram]: last word first."""
    for start in range(0, len(ends), _BATCH_NGRAMS):
        yield text[ends[start : start + _BATCH_NGRAMS] - np.arange(order)[:, None]]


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


def scaled(values: Floats) -> Ids:
    """Probabilities or weights, as a level stores them."""
    return np.rint(np.log10(values) * SCALE).clip(-LIMIT, LIMIT).astype(np.int32)  # type: ignore[no-any-return]
