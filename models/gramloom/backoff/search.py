"""The steps that read a level's columns, and find n-grams in it."""

from typing import Annotated

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids, Integers
from gramloom.runtime.bits import read_bits_within
from gramloom.runtime.jit import inlined, prefetch, unsigned, wide
from gramloom.runtime.steps import Step
from gramloom.runtime.structs import Struct

ABSENT = -1
"""In place of a row."""

SEARCHES_TOGETHER = 128


class PackedColumn(Struct):
    data: Bytes
    bits: int
    lowest: int


@inlined
def value_at(column: PackedColumn, row: int) -> int:
    """0 for `ABSENT`."""
    return (column.lowest + read_bits_within(column.data, row * column.bits, column.bits)) * (row >= 0)


@inlined
def _fetch(column: PackedColumn, row: int) -> None:
    prefetch(column.data, (row * column.bits) >> 3)


class ValuesStep(Step):
    column: PackedColumn
    rows: Ids
    values: Ids

    def run(self, size: int) -> None:
        column, rows, values = self.column, self.rows, self.values
        for start in range(0, size, SEARCHES_TOGETHER):
            for lane in range(start, min(start + SEARCHES_TOGETHER, size)):
                _fetch(column, rows[unsigned(lane)])
            for lane in range(start, min(start + SEARCHES_TOGETHER, size)):
                values[unsigned(lane)] = value_at(column, rows[unsigned(lane)])


class SearchStep(Step):
    """Many binary searches take each step together, prefetching the next, so that their cache misses overlap."""

    starts: PackedColumn
    held: PackedColumn
    contexts: Ids
    words: Ids
    rows: Ids
    active: Annotated[Integers, "search", "lane, word, first row, number of rows"]

    def run(self, size: int) -> None:
        for start in range(0, size, SEARCHES_TOGETHER):
            count = _begin_searches(self, start, min(start + SEARCHES_TOGETHER, size))
            while count:
                count = _halve_searches(self, count)


@inlined
def _begin_searches(step: SearchStep, start: int, stop: int) -> int:
    starts, held, contexts, words, rows, active = (
        step.starts,
        step.held,
        step.contexts,
        step.words,
        step.rows,
        step.active,
    )
    for lane in range(start, stop):
        _fetch(starts, contexts[unsigned(lane)])
    count = unsigned(0)
    for lane in range(start, stop):
        context, wanted = contexts[unsigned(lane)], words[unsigned(lane)] - held.lowest
        low = value_at(starts, context)
        # A context's words are distinct, so a common word, whose id is small, is among its first rows.
        size = min(value_at(starts, context + 1) - low, wanted + 1)
        rows[unsigned(lane)] = ABSENT
        active[count, 0], active[count, 1], active[count, 2], active[count, 3] = lane, wanted, low, size
        _fetch(held, low + (size >> 1))
        count += unsigned((context >= 0) & (size > 0))
    return wide(count)


@inlined
def _halve_searches(step: SearchStep, count: int) -> int:
    """Returns how many go on. No branch depends on the words, since none could be predicted."""
    data, bits, rows, active = step.held.data, step.held.bits, step.rows, step.active
    going_on = unsigned(0)
    for search in range(count):
        lane, wanted, low, size = active[search, 0], active[search, 1], active[search, 2], active[search, 3]
        half = size >> 1
        word = read_bits_within(data, (low + half) * bits, bits)
        rows[unsigned(lane)] = (low + half) | -np.int64(word != wanted)
        is_later = (word - wanted) >> 63
        low += (half + 1) & is_later
        size = (size + is_later) >> 1
        active[going_on, 0], active[going_on, 1], active[going_on, 2], active[going_on, 3] = lane, wanted, low, size
        prefetch(data, ((low + (size >> 1)) * bits) >> 3)
        going_on += unsigned((size > 0) & (word != wanted))
    return wide(going_on)
