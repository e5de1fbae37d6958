"""The decayed counts of a document: a list of entries, and a small hash table that finds them.

An entry is a row of int64: a key; a stamp, which holds the counter and the time of the key's last occurrence; and the
counter's counts at that time, as the bits of float64s. A slot of the index holds an entry's number below more bits of
its key, or 0. Entries that have decayed to nothing are dropped when the list is full, so with decay it stays bounded.
"""

from typing import Annotated

import numpy as np

from gramloom.caches.counters import Counters, RowLayout, home_slot
from gramloom.runtime.arrays import Integers
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned
from gramloom.runtime.structs import Struct

KEY, STAMP, FIRST_COUNT = range(3)
COUNTER_BITS = 20
NEVER = -(1 << 41)
"""The time in the stamp of a key that has not occurred. It is beyond every horizon."""

NO_ENTRY = 0
"""Entry 0 stands for every key that the document lacks."""

_ENTRY_BITS = 28
_ENTRY_MASK = (1 << _ENTRY_BITS) - 1
_SLOTS_AN_ENTRY = 2
_AHEAD = 16


class DocumentCounts(Struct):
    entries: Annotated[Integers, "entry", "column"]
    index: Integers
    used: int
    """The entries that are filled."""
    clock: int
    """The tokens that have ever been appended."""
    start: int
    """The time at which the document was last emptied. Counts from before it are ignored."""

    @classmethod
    def empty(cls, counters: Counters) -> "DocumentCounts":
        entries = np.zeros((1, FIRST_COUNT + counters.most_rows), np.int64)
        entries[NO_ENTRY, STAMP] = NEVER << COUNTER_BITS
        return cls(entries=entries, index=np.zeros(1, np.int64), used=1, clock=0, start=0)

    @property
    def nbytes(self) -> int:
        return self.entries.nbytes + self.index.nbytes if self.clock else 0

    def copy(self) -> "DocumentCounts":
        entries = np.empty_like(self.entries)
        entries[: self.used] = self.entries[: self.used]
        return DocumentCounts(
            entries=entries, index=self.index.copy(), used=self.used, clock=self.clock, start=self.start
        )

    def make_room(self, counters: Counters, tokens: int) -> None:
        """For appending this many tokens."""
        coming = tokens * len(counters)
        if self.used + coming <= len(self.entries):
            return
        _drop_expired(self, counters.layout)
        size = 5 * self.used // 2 + coming
        if size > _ENTRY_MASK:
            raise MemoryError("the document is too large for its caches")
        if not size <= len(self.entries) <= 2 * size:
            entries = np.empty((size, self.entries.shape[1]), np.int64)
            entries[: self.used] = self.entries[: self.used]
            self.entries, self.index = entries, np.empty(_SLOTS_AN_ENTRY * size, np.int64)
        self.index[:] = 0
        _fill_index(self)


@inlined
def fetch_slot(index: Integers, key: int) -> None:
    prefetch(index, 8 * home_slot(key, len(index)))


@inlined
def fetch_entry(entries: Integers, entry: int) -> None:
    prefetch(entries, 8 * entry * entries.shape[1])
    prefetch(entries, 8 * (entry + 1) * entries.shape[1] - 1)


@inlined
def find_slot(index: Integers, key: int) -> int:
    """The slot that holds the key, or the empty one where it belongs."""
    slot = home_slot(key, len(index))
    while (index[unsigned(slot)] != 0) & ((index[unsigned(slot)] ^ (key << _ENTRY_BITS)) >> _ENTRY_BITS != 0):
        slot = slot + 1 if slot + 1 < len(index) else 0
    return unsigned(slot)


@inlined
def entry_in(index: Integers, slot: int) -> int:
    return int(index[slot] & _ENTRY_MASK)


@inlined
def set_slot(index: Integers, slot: int, key: int, entry: int) -> None:
    index[slot] = key << _ENTRY_BITS | entry


@inlined
def stored_count(entries: Integers, entry: int, column: int) -> float:
    return float(np.int64(entries[unsigned(entry), unsigned(FIRST_COUNT + column)]).view(np.float64))


@compiled
def _drop_expired(document: DocumentCounts, layout: RowLayout) -> None:
    """Close up the entries. The index must then be filled again."""
    entries, horizons, start, clock = document.entries, layout.horizons, document.start, document.clock
    kept = 1
    for entry in range(1, document.used):
        stamp = entries[entry, STAMP]
        time, horizon = stamp >> COUNTER_BITS, horizons[stamp & ((1 << COUNTER_BITS) - 1)]
        for column in range(entries.shape[1]):
            entries[unsigned(kept), column] = entries[entry, column]
        kept += (time >= start) & (clock - time < horizon)
    document.used = kept


@compiled
def _fill_index(document: DocumentCounts) -> None:
    entries, index, used = document.entries, document.index, document.used
    for entry in range(1, used):
        fetch_slot(index, entries[unsigned(min(entry + _AHEAD, used - 1)), KEY])
        set_slot(index, find_slot(index, entries[entry, KEY]), entries[entry, KEY], entry)
