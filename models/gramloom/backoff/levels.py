"""The n-grams of one order, as a level of a trie in bit-packed columns. The layout is part of the model file format.

An n-gram's row follows from the row of its context, one level down, and its last word. A unigram's row is its word's
id, and row `BOUNDARY` has the probability of `</s>` and the backoff weight of `<s>`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.backoff.search import SEARCHES_TOGETHER, PackedColumn, SearchStep, ValuesStep
from gramloom.runtime.arrays import Bytes, Ids, frozen
from gramloom.runtime.bits import PADDING
from gramloom.runtime.jit import compiled, prefetch, store_word
from gramloom.runtime.lanes import Immediate, StepList

DECIMALS = 6
SCALE = 10**DECIMALS
"""Log-probabilities and backoff weights are whole numbers: their log to base 10, times this."""

_AHEAD = 16


@dataclass(eq=False, repr=False)
class Column:
    """Integers, each stored as its excess over the lowest, in as few bits as hold them all."""

    data: Bytes
    size: int
    bits: int
    lowest: int

    @classmethod
    def of(cls, values: Ids) -> "Column":
        lowest, highest = (int(values.min()), int(values.max())) if len(values) else (0, 0)
        bits = (highest - lowest).bit_length()
        return cls(frozen(_pack(np.ascontiguousarray(values, np.int32), lowest, bits)), len(values), bits, lowest)

    def take(self, rows: Ids, steps: StepList | None = None) -> Ids:
        """The value in each row, and 0 for `ABSENT`: at once, or when `steps` run."""
        steps = steps or Immediate(len(rows))
        values = steps.scratch(np.int32)
        steps.add(ValuesStep(column=self.packed, rows=np.ascontiguousarray(rows, np.int32), values=values))
        return values

    @cached_property
    def packed(self) -> PackedColumn:
        return PackedColumn(data=self.data, bits=self.bits, lowest=self.lowest)

    def values(self) -> Ids:
        return self.take(np.arange(self.size, dtype=np.int32))


@dataclass(eq=False, repr=False)
class Level:
    """Rows are sorted by context, then by word."""

    starts: Column
    """The first row for each context, and at the end the number of rows. Unigrams have one, empty, context."""
    words: Column
    logprobs: Column
    backoffs: Column

    @classmethod
    def of(cls, context_count: int, contexts: Ids, words: Ids, logprobs: Ids, backoffs: Ids) -> "Level":
        """From rows that are already in order."""
        return cls(*map(Column.of, (_starts(contexts, context_count), words, logprobs, backoffs)))

    def __len__(self) -> int:
        return self.words.size

    @property
    def nbytes(self) -> int:
        return sum(column.data.nbytes for column in (self.starts, self.words, self.logprobs, self.backoffs))

    def contexts(self) -> Ids:
        """The context of each row."""
        return np.repeat(np.arange(self.starts.size - 1, dtype=np.int32), np.diff(self.starts.values()))

    def find(self, contexts: Ids, words: Ids, steps: StepList | None = None) -> Ids:
        """The row of each word after its context, or `ABSENT`: at once, or when `steps` run."""
        steps = steps or Immediate(len(words))
        step = SearchStep(
            starts=self.starts.packed,
            held=self.words.packed,
            contexts=np.ascontiguousarray(contexts, np.int32),
            words=np.ascontiguousarray(words, np.int32),
            rows=steps.scratch(np.int32),
            active=np.empty((SEARCHES_TOGETHER, 4), np.int64),
        )
        steps.add(step)
        return step.rows


def row_order(contexts: Ids, words: Ids) -> Ids:
    """The stable permutation that puts n-grams in the order of a level's rows: two counting sorts, by word first."""
    by_word = _sorted_by(words, np.arange(len(words), dtype=np.int32), _starts(words, int(words.max(initial=0)) + 1))
    return _sorted_by(gather(contexts, by_word), by_word, _starts(contexts, int(contexts.max(initial=0)) + 1))


@compiled
def gather(values: Ids, places: Ids) -> Ids:
    """`values[places]`, about twice as fast for places that are scattered over a large array."""
    gathered = np.empty(len(places), np.int32)
    for at, place in enumerate(places):
        gathered[at] = values[np.uint32(place)]
    return gathered


@compiled
def _sorted_by(keys: Ids, values: Ids, starts: Ids) -> Ids:
    """`starts` holds each key's first place, and is used up."""
    ordered, last = np.empty_like(values), len(keys) - 1
    for at, key in enumerate(keys):
        prefetch(starts, starts.itemsize * keys[min(at + 2 * _AHEAD, last)])
        prefetch(ordered, ordered.itemsize * starts[keys[min(at + _AHEAD, last)]])
        ordered[starts[key]] = values[at]
        starts[key] += 1
    return ordered


@compiled
def _pack(values: Ids, lowest: int, bits: int) -> Bytes:
    data = np.zeros((len(values) * bits + 7) // 8 + PADDING, np.uint8)
    byte = pending = filled = 0
    for value in values:
        pending |= (value - lowest) << filled
        filled += bits
        store_word(data, byte, pending)
        byte += filled >> 3
        pending >>= filled & ~7
        filled &= 7
    return data


@compiled
def _starts(contexts: Ids, context_count: int) -> Ids:
    starts = np.zeros(context_count + 1, np.int32)
    for context in contexts:
        starts[context + 1] += 1
    for context in range(context_count):
        starts[context + 1] += starts[context]
    return starts
