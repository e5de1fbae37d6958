"""The decayed counts of a document, in one hash table.

A slot is a row of int64: a key, or 0 if it is empty; a stamp, which holds the counter and the time of the key's last
occurrence; and the counter's counts at that time, as the bits of float64s. Counts that have decayed to nothing are
dropped when the table is rebuilt, so with decay its size is bounded.
"""

from typing import Annotated

import numpy as np

from gramloom.caches.counters import Counters, RowLayout, home_slot
from gramloom.caches.decay import decay_factor
from gramloom.runtime.arrays import Bytes, Floats, Hashes, Ids, Integers
from gramloom.runtime.forest import NOWHERE, Block
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned, wide
from gramloom.runtime.steps import Step
from gramloom.runtime.structs import Struct

_KEY, _STAMP, _FIRST_COUNT = range(3)
_COUNTER_BITS = 20
_MOST_WORDS = 2**31 - 1


class DocumentCounts(Struct):
    slots: Annotated[Integers, "slot", "entry"]
    bloom_filter: Bytes
    """A bit for each key that is held. It rules out most other keys without a search."""
    used: int
    """The slots that are not empty."""
    clock: int
    """The tokens that have ever been appended."""
    start: int
    """The time at which the document was last emptied. Counts from before it are ignored."""

    @classmethod
    def empty(cls, counters: Counters) -> "DocumentCounts":
        slots = np.zeros((1, _FIRST_COUNT + counters.most_rows), np.int64)
        return cls(slots=slots, bloom_filter=np.zeros(1, np.uint8), used=0, clock=0, start=0)

    @property
    def nbytes(self) -> int:
        return self.slots.nbytes + self.bloom_filter.nbytes if self.clock else 0

    def copy(self) -> "DocumentCounts":
        slots, bloom_filter = self.slots.copy(), self.bloom_filter.copy()
        return DocumentCounts(
            slots=slots, bloom_filter=bloom_filter, used=self.used, clock=self.clock, start=self.start
        )

    def make_room(self, counters: Counters, tokens: int) -> None:
        """For appending this many tokens. The table is then at most three quarters full."""
        coming = tokens * len(counters)
        if 4 * (self.used + coming) <= 3 * len(self.slots):
            return
        size = 5 * _count_alive(self, counters.layout) // 2 + 3 * coming // 2 + 16
        fresh = DocumentCounts.empty(counters)
        fresh.slots, fresh.bloom_filter = np.zeros((size, self.slots.shape[1]), np.int64), np.zeros(2 * size, np.uint8)
        _copy_alive(self, counters.layout, fresh)
        self.slots, self.bloom_filter, self.used = fresh.slots, fresh.bloom_filter, fresh.used


@inlined
def _bloom_bit(key: int, bloom_filter: Bytes) -> int:
    return (((key >> 8) & 0x7FFFFFFF) * 8 * len(bloom_filter)) >> 31


@inlined
def _set_bloom_bit(key: int, bloom_filter: Bytes) -> None:
    bit = _bloom_bit(key, bloom_filter)
    bloom_filter[unsigned(bit >> 3)] |= 1 << (bit & 7)


@inlined
def _find(slots: Integers, key: int) -> int:
    """The slot that holds the key, or the empty one where it belongs."""
    slot = home_slot(key, len(slots))
    while (slots[unsigned(slot), _KEY] != key) & (slots[unsigned(slot), _KEY] != 0):
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return unsigned(slot)


@inlined
def _fetch(slots: Integers, key: int) -> None:
    byte = home_slot(key, len(slots)) * slots.shape[1] * 8
    prefetch(slots, byte)
    prefetch(slots, byte + 48)


@inlined
def _count_in(slots: Integers, slot: int, column: int) -> float:
    return float(np.int64(slots[slot, unsigned(_FIRST_COUNT + column)]).view(np.float64))


@inlined
def _is_alive(document: DocumentCounts, layout: RowLayout, slot: int) -> bool:
    stamp = document.slots[slot, _STAMP]
    time, horizon = stamp >> _COUNTER_BITS, layout.horizons[stamp & ((1 << _COUNTER_BITS) - 1)]
    return bool((document.slots[slot, _KEY] != 0) & (time >= document.start) & (document.clock - time < horizon))


@compiled
def _count_alive(document: DocumentCounts, layout: RowLayout) -> int:
    alive = 0
    for slot in range(len(document.slots)):
        alive += _is_alive(document, layout, slot)
    return alive


@compiled
def _copy_alive(document: DocumentCounts, layout: RowLayout, fresh: DocumentCounts) -> None:
    old, new = document.slots, fresh.slots
    for slot in range(len(old)):
        if _is_alive(document, layout, slot):
            _set_bloom_bit(old[slot, _KEY], fresh.bloom_filter)
            place = _find(new, old[slot, _KEY])
            for column in range(old.shape[1]):
                new[place, column] = old[slot, column]
            fresh.used += 1


class DocumentStep(Step):
    document: DocumentCounts
    layout: RowLayout
    block: Block
    keys: Annotated[Hashes, "counter", "lane"]
    counts: Annotated[Floats, "row", "lane"]
    document_words: Ids
    """The tokens before each position in its document."""


class ReadDocumentStep(DocumentStep):
    """Adds the document's counts to those of each position's own sentence, which follows the document."""

    sentence_counts: Annotated[Floats, "row", "lane"]
    candidates: Ids

    def run(self, size: int) -> None:
        counts, sentence_counts, depths, words = (
            self.counts,
            self.sentence_counts,
            self.block.depths,
            self.document_words,
        )
        for lane in range(size):
            words[lane] = min(self.document.clock - self.document.start + depths[lane], _MOST_WORDS)
        for row in range(len(counts)):
            for lane in range(size):
                counts[row, lane] = sentence_counts[row, lane]
        for counter in range(len(self.keys)):
            _add_document_counts(self, counter, _list_candidates(self, counter, size))


@inlined
def _list_candidates(step: ReadDocumentStep, counter: int, size: int) -> int:
    """List the lanes whose keys pass the Bloom filter, start to fetch their slots, and return their number."""
    keys, candidates, slots, bloom_filter = (
        step.keys[counter],
        step.candidates,
        step.document.slots,
        step.document.bloom_filter,
    )
    count = unsigned(0)
    for lane in range(size):
        bit = _bloom_bit(keys[lane], bloom_filter)
        candidates[count] = lane
        count += unsigned((bloom_filter[unsigned(bit >> 3)] >> (bit & 7)) & 1)
    for number in range(wide(count)):
        _fetch(slots, keys[unsigned(candidates[number])])
    return wide(count)


@inlined
def _add_document_counts(step: ReadDocumentStep, counter: int, candidate_count: int) -> None:
    keys, counts, depths, candidates, slots = (
        step.keys[counter],
        step.counts,
        step.block.depths,
        step.candidates,
        step.document.slots,
    )
    clock, start, horizon = step.document.clock, step.document.start, step.layout.horizons[counter]
    first_row, last_row = step.layout.first_rows[counter], step.layout.first_rows[counter + 1]
    decays, tables = step.layout.decays, step.layout.decay_tables
    for number in range(candidate_count):
        lane = unsigned(candidates[number])
        slot = _find(slots, keys[lane])
        time = slots[slot, _STAMP] >> _COUNTER_BITS
        age = clock + depths[lane] - time
        if time >= start and age < horizon:
            for row in range(first_row, last_row):
                factor = decay_factor(tables, decays[unsigned(row)], age)
                counts[unsigned(row), lane] += _count_in(slots, slot, row - first_row) * factor


class AppendStep(DocumentStep):
    """Gives each position the document's counts, and then counts its word. The positions are running text, in order.

    The document must have room for them.
    """

    times: Integers
    starts: Integers

    def run(self, size: int) -> None:
        document = self.document
        for lane in range(size):
            if self.block.opens[lane]:
                document.start = document.clock
            self.times[lane], self.starts[lane] = document.clock, document.start
            self.document_words[lane] = min(document.clock - document.start, _MOST_WORDS)
            document.clock += self.block.positions[lane] != NOWHERE
        for counter in range(len(self.keys)):
            for lane in range(size * (counter == 0)):  # each counter fetches the slots of the next
                _fetch(document.slots, self.keys[0, lane])
            document.used += _read_and_count(self, counter, size)


@inlined
def _read_and_count(step: AppendStep, counter: int, size: int) -> int:
    """Returns the number of slots that were empty before."""
    keys, next_keys = step.keys[counter], step.keys[min(counter + 1, len(step.keys) - 1)]
    counts, counted, times, starts = step.counts, step.block.counted, step.times, step.starts
    slots, bloom_filter, horizon = step.document.slots, step.document.bloom_filter, step.layout.horizons[counter]
    first_row, last_row = step.layout.first_rows[counter], step.layout.first_rows[counter + 1]
    decays, tables = step.layout.decays, step.layout.decay_tables
    added = 0
    for lane in range(size):
        _fetch(slots, next_keys[lane])
        prefetch(bloom_filter, _bloom_bit(next_keys[lane], bloom_filter) >> 3)
        slot = _find(slots, keys[lane])
        time = slots[slot, _STAMP] >> _COUNTER_BITS
        is_alive = (slots[slot, _KEY] != 0) & (time >= starts[lane]) & (times[lane] - time < horizon)
        age = (times[lane] - time) * is_alive
        for row in range(first_row, last_row):
            count = (
                is_alive * _count_in(slots, slot, row - first_row) * decay_factor(tables, decays[unsigned(row)], age)
            )
            counts[unsigned(row), lane] = count
            if counted[lane]:
                slots[slot, unsigned(_FIRST_COUNT + row - first_row)] = np.float64(count + 1.0).view(np.int64)
        if counted[lane]:
            added += slots[slot, _KEY] == 0
            slots[slot, _KEY], slots[slot, _STAMP] = keys[lane], times[lane] << _COUNTER_BITS | counter
            _set_bloom_bit(keys[lane], bloom_filter)
    return added
