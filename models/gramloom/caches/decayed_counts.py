"""The compiled loops behind the caches.

An occurrence `age` tokens back counts exp(-age / decay). A count is stored with the time of its last occurrence, and
faded when it is read. Keys are 64-bit hashes of the variables' values; a collision is too unlikely to guard against.

`bounds[c]` and `bounds[c + 1]` delimit counter c: column 0 among the variables, column 1 among the rows, of which it
has one for each decay. A document's slots are int64 rows (key, time, expiry, counts as float64), with key 0 when empty.
Its `marks` are a bit set for each key, which rule out most keys that it lacks without a search.
"""

import math
from collections.abc import Sequence

import numpy as np

from gramloom.components.base import OFF
from gramloom.evaluation.batch import AFTER_DOCUMENT
from gramloom.runtime.arrays import Bytes, Flags, Floats, Floats32, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned

FADED = 1e-6
"""A context whose decayed count is below this has been forgotten, and counts as unseen."""

_KEY, _TIME, _EXPIRY, FIRST_COUNT = range(4)
_MULTIPLIER = -0x61C8864680B583EB
_DIGIT_BITS, _DIGITS = 6, 3
_BASE = 1 << _DIGIT_BITS


def horizon(decay: float) -> int:
    """The age at which a count is dropped: by then it is far below anything that a context above `FADED` can show."""
    return int(min(45 * decay, 2**40))


def fade_tables(decays: Sequence[float]) -> Floats:
    """[row, entry]: exp(-age / decay) for each digit of an age in base 64, and last -1 / decay."""
    ages = np.outer(_BASE ** np.arange(_DIGITS), np.arange(_BASE)).ravel()
    rates = -1 / np.array(decays, np.float64)[:, None]
    return np.hstack([np.exp(rates * ages), rates])


@inlined
def _fade(fades: Floats, row: int, age: int) -> float:
    if age >> (_DIGIT_BITS * _DIGITS):
        return math.exp(fades[row, _DIGITS * _BASE] * age)
    factor = fades[row, age & (_BASE - 1)] * fades[row, _BASE + ((age >> _DIGIT_BITS) & (_BASE - 1))]
    factor *= fades[row, 2 * _BASE + ((age >> (2 * _DIGIT_BITS)) & (_BASE - 1))]
    return float(factor)


@inlined
def _home(key: int, slots: int) -> int:
    return (((key >> 32) & 0x7FFFFFFF) * slots) >> 31


@inlined
def _mark(key: int, marks: Bytes) -> int:
    return (((key >> 8) & 0x7FFFFFFF) * 8 * len(marks)) >> 31


@inlined
def _set_mark(key: int, marks: Bytes) -> None:
    mark = _mark(key, marks)
    marks[mark >> 3] |= 1 << (mark & 7)


@inlined
def _find(slots: Offsets, key: int) -> int:
    """The slot that holds the key, or the empty one where it belongs."""
    slot = _home(key, len(slots))
    while slots[slot, _KEY] != key and slots[slot, _KEY] != 0:
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@compiled
def hash_keys(variables: Offsets, bounds: Offsets, word_maps: Ids, history: Ids) -> Offsets:
    """[counter, position], never 0."""
    keys = np.empty((len(bounds) - 1, history.shape[1]), np.int64)
    for counter in range(len(keys)):
        row = keys[counter]
        row[:] = ((counter + 1) * _MULTIPLIER) | 1
        for variable in range(bounds[counter, 0], bounds[counter + 1, 0]):
            words, word_map = history[variables[variable, 0]], word_maps[variables[variable, 1]]
            for at in range(len(row)):
                row[at] = ((row[at] ^ (row[at] >> 31)) + 2 * word_map[np.uint32(words[at])]) * _MULTIPLIER | 1
    return keys


@compiled
def clocks(previous: Ids) -> tuple[Ids, Flags]:
    """See `BatchCounts.elapsed` and `BatchCounts.continues`."""
    elapsed, continues = np.empty(len(previous), np.int32), np.empty(len(previous), np.bool_)
    for at, before in enumerate(previous):
        elapsed[at] = elapsed[before] + 1 if before >= 0 else 0
        continues[at] = continues[before] if before >= 0 else before == AFTER_DOCUMENT
    return elapsed, continues


@compiled
def count_in_batch(
    keys: Offsets, previous: Ids, unknown: Flags, elapsed: Ids, bounds: Offsets, fades: Floats
) -> Floats:
    """[row, position]: the decayed count of each position's key along its chain of previous positions.

    `path[t]` is the position at time t of the chain being followed. Each hash bucket lists its positions, latest first.
    In depth-first order, one that is not on the path now never will be again, so it is unlinked when met.
    """
    size = len(previous)
    counts = np.zeros((len(fades), size))
    buckets, links = np.empty(2 * size + 1, np.int32), np.empty(size, np.int32)
    path = np.empty(size, np.int32)
    for counter in range(len(keys)):
        buckets[:] = -1
        row_keys = keys[counter]
        for at in range(size):
            now, key = elapsed[at], row_keys[at]
            path[now] = at
            bucket = _home(key, len(buckets))
            seen = buckets[bucket]
            while seen >= 0 and (elapsed[seen] >= now or path[elapsed[seen]] != seen):
                seen = links[seen]
            links[at] = seen
            buckets[bucket] = seen if unknown[at] else at
            while seen >= 0 and row_keys[seen] != key:
                seen = links[seen]
            if seen >= 0:
                for row in range(bounds[counter, 1], bounds[counter + 1, 1]):
                    counts[row, at] = (counts[row, seen] + 1.0) * _fade(fades, row, now - elapsed[seen])
    return counts


@compiled
def add_document(
    slots: Offsets,
    stored: Floats,
    marks: Bytes,
    keys: Offsets,
    times: Ids,
    continues: Flags,
    bounds: Offsets,
    fades: Floats,
    counts: Floats,
) -> None:
    """Add the document's counts, faded to each position's time. `stored` is `slots` seen as floats."""
    likely = np.empty(keys.shape[1] + 1, np.int64)
    for counter in range(len(keys)):
        count = 0
        for at in range(keys.shape[1]):
            mark = _mark(keys[counter, at], marks)
            likely[count] = at
            count += (marks[unsigned(mark >> 3)] >> (mark & 7)) & continues[at]
        first = bounds[counter, 1]
        for number in range(count):
            coming = keys[counter, likely[min(number + 8, count - 1)]]
            prefetch(slots, _home(coming, len(slots)) * slots.shape[1] * 8)
            at = unsigned(likely[number])
            slot = _find(slots, keys[counter, at])
            if slots[slot, _EXPIRY] > times[at]:
                age = times[at] - slots[slot, _TIME]
                for row in range(first, bounds[counter + 1, 1]):
                    counts[row, at] += stored[slot, FIRST_COUNT + row - first] * _fade(fades, row, age)


@compiled
def record(
    slots: Offsets,
    stored: Floats,
    marks: Bytes,
    keys: Offsets,
    unknown: Flags,
    start: int,
    bounds: Offsets,
    fades: Floats,
    horizons: Offsets,
) -> int:
    """Count running text that begins at time `start` into slots that have room for it. Returns the slots newly used."""
    added = 0
    last = keys.shape[1] - 1
    for counter in range(len(keys)):
        first = bounds[counter, 1]
        for at in range(last + 1):
            prefetch(slots, _home(keys[counter, min(at + 8, last)], len(slots)) * slots.shape[1] * 8)
            if unknown[at]:
                continue
            slot, now = _find(slots, keys[counter, at]), start + at
            _set_mark(keys[counter, at], marks)
            added += slots[slot, _KEY] == 0
            alive = slots[slot, _EXPIRY] > now
            for row in range(first, bounds[counter + 1, 1]):
                column = FIRST_COUNT + row - first
                earlier = stored[slot, column] * _fade(fades, row, now - slots[slot, _TIME]) if alive else 0.0
                stored[slot, column] = earlier + 1.0
            slots[slot, _KEY], slots[slot, _TIME], slots[slot, _EXPIRY] = (
                keys[counter, at],
                now,
                now + horizons[counter],
            )
    return added


@compiled
def rehash(slots: Offsets, now: int, coming: int) -> tuple[Offsets, Bytes, int]:
    """New slots with room for `coming` more keys and without the expired ones, their marks, and the number in use."""
    alive = 0
    for slot in range(len(slots)):
        alive += slots[slot, _EXPIRY] > now
    fresh = np.zeros((5 * alive // 2 + 3 * coming // 2 + 16, slots.shape[1]), np.int64)
    marks = np.zeros(2 * len(fresh), np.uint8)
    for slot in range(len(slots)):
        if slots[slot, _EXPIRY] > now:
            _set_mark(slots[slot, _KEY], marks)
            place = _find(fresh, slots[slot, _KEY])
            for column in range(slots.shape[1]):
                fresh[place, column] = slots[slot, column]
    return fresh, marks, alive


@compiled
def ratios(counts: Floats, rows: Offsets) -> tuple[Floats, Floats32]:
    """For each cache's (context row, event row): its probabilities, and 1 + its context counts."""
    probabilities = np.empty((len(rows), counts.shape[1]))
    evidence = np.empty((len(rows), counts.shape[1]), np.float32)
    for cache in range(len(rows)):
        contexts, events = counts[rows[cache, 0]], counts[rows[cache, 1]]
        for at in range(len(contexts)):
            ratio = events[at] / max(contexts[at], FADED)
            probabilities[cache, at] = ratio if contexts[at] >= FADED else OFF
            evidence[cache, at] = 1.0 + contexts[at]
    return probabilities, evidence
