"""The n-grams of one order, as a level of a trie in bit-packed columns. The layout is part of the model file format.

An n-gram's row follows from the row of its context, one level down, and its last word. A unigram's row is its word's
id, and row `BOUNDARY` has the probability of `</s>` and the backoff weight of `<s>`.
"""

from dataclasses import dataclass

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids, frozen
from gramloom.runtime.bits import PADDING, read_bits
from gramloom.runtime.jit import compiled, prefetch, store_word

DECIMALS = 6
SCALE = 10**DECIMALS
"""Log-probabilities and backoff weights are whole numbers: their log to base 10, times this."""

ABSENT = -1
"""In place of a row."""

_BLOCK = 128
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

    def take(self, rows: Ids) -> Ids:
        """The value in each row, and 0 for `ABSENT`."""
        return _take(self.data, self.bits, self.lowest, rows)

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

    def successors(self, contexts: Ids) -> Ids:
        """How many words are listed after each context."""
        return self.starts.take(contexts + 1) - self.starts.take(contexts)

    def find(self, contexts: Ids, words: Ids) -> Ids:
        """The row of each word after its context, or `ABSENT`."""
        starts, held = self.starts, self.words
        return _search(starts.data, starts.bits, held.data, held.bits, held.lowest, contexts, words)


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
def _take(data: Bytes, bits: int, lowest: int, rows: Ids) -> Ids:
    values = np.empty(len(rows), np.int32)
    for at, row in enumerate(rows):
        prefetch(data, (rows[np.uint64(min(at + 4 * _AHEAD, len(rows) - 1))] * bits) >> 3)
        present = ~(row >> 31)
        values[at] = (lowest + read_bits(data, (row & present) * bits, bits)) & present
    return values


@compiled
def _starts(contexts: Ids, context_count: int) -> Ids:
    starts = np.zeros(context_count + 1, np.int32)
    for context in contexts:
        starts[context + 1] += 1
    for context in range(context_count):
        starts[context + 1] += starts[context]
    return starts


@compiled
def _search(starts: Bytes, start_bits: int, held: Bytes, bits: int, lowest: int, contexts: Ids, words: Ids) -> Ids:
    """A block of binary searches takes each step together, prefetching the next, so that cache misses overlap."""
    rows = np.full(len(words), ABSENT, np.int32)
    active = np.empty((_BLOCK, 4), np.int64)  # position, word as it is stored, first row, number of rows
    for block in range(0, len(words), _BLOCK):
        count = 0
        for at in range(block, min(block + _BLOCK, len(words))):
            context, wanted = contexts[np.uint64(at)], words[np.uint64(at)] - lowest
            prefetch(starts, (contexts[np.uint64(min(at + _BLOCK, len(words) - 1))] * start_bits) >> 3)
            bit = (context & ~(context >> 31)) * start_bits
            low = read_bits(starts, bit, start_bits)
            # A context's words are distinct, so a common word, whose id is small, is among its first rows.
            size = min(read_bits(starts, bit + start_bits, start_bits) - low, wanted + 1)
            slot = np.uint64(count)
            active[slot, 0], active[slot, 1], active[slot, 2], active[slot, 3] = at, wanted, low, size
            prefetch(held, ((low + (size >> 1)) * bits) >> 3)
            count += (context >= 0) & (size > 0)
        while count:
            going_on = 0
            for search in range(count):
                at, wanted, low, size = active[search, 0], active[search, 1], active[search, 2], active[search, 3]
                half = size >> 1
                word = read_bits(held, (low + half) * bits, bits)
                rows[np.uint64(at)] = (low + half) | -np.int64(word != wanted)
                later = (word - wanted) >> 63
                low += (half + 1) & later
                size = (size + later) >> 1
                slot = np.uint64(going_on)
                active[slot, 0], active[slot, 1], active[slot, 2], active[slot, 3] = at, wanted, low, size
                prefetch(held, ((low + (size >> 1)) * bits) >> 3)
                going_on += (size > 0) & (word != wanted)
            count = going_on
    return rows
