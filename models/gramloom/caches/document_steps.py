"""The steps that read a document's counts, and that append to them.

Each finds the entries of all of a block's keys before it reads any, so that their cache misses overlap.
"""

from typing import Annotated

import numpy as np

from gramloom.caches.counters import RowLayout
from gramloom.caches.decay import decay_factor
from gramloom.caches.document_counts import (
    COUNTER_BITS,
    FIRST_COUNT,
    KEY,
    NEVER,
    NO_ENTRY,
    STAMP,
    DocumentCounts,
    entry_in,
    fetch_entry,
    fetch_slot,
    find_slot,
    set_slot,
    stored_count,
)
from gramloom.runtime.arrays import Floats, Hashes, Ids, Integers
from gramloom.runtime.forest import NOWHERE, Block
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.steps import Step

_MOST_WORDS = 2**31 - 1


class DocumentStep(Step):
    document: DocumentCounts


class _CountsStep(DocumentStep):
    layout: RowLayout
    keys: Annotated[Hashes, "counter", "lane"]
    found: Annotated[Ids, "counter", "lane"]
    """Each key's entry."""
    counts: Annotated[Floats, "row", "lane"]


class ReadDocumentStep(_CountsStep):
    """Gives the counts of each key at the end of the document."""

    def run(self, size: int) -> None:
        keys, found, index, entries = self.keys, self.found, self.document.index, self.document.entries
        for counter in range(len(keys)):
            for lane in range(size):
                fetch_slot(index, keys[min(counter + 1, len(keys) - 1), lane])
                entry = entry_in(index, find_slot(index, keys[counter, lane]))
                found[counter, lane] = entry
                fetch_entry(entries, entry)
        for counter in range(len(keys)):
            _read_counts(self, counter, size)


@inlined
def _read_counts(step: ReadDocumentStep, counter: int, size: int) -> None:
    found, counts, entries, layout = step.found[counter], step.counts, step.document.entries, step.layout
    clock, start, horizon = step.document.clock, step.document.start, layout.horizons[counter]
    for row in range(layout.first_rows[counter], layout.first_rows[counter + 1]):
        column, table = row - layout.first_rows[counter], layout.decay_tables[layout.decays[row]]
        for lane in range(size):
            time = entries[unsigned(found[lane]), STAMP] >> COUNTER_BITS
            is_alive = (time >= start) & (clock - time < horizon)
            factor = is_alive * decay_factor(table, (clock - time) * is_alive)
            counts[unsigned(row), lane] = stored_count(entries, found[lane], column) * factor


class AfterDocumentStep(DocumentStep):
    """counts = the sentence's counts + the document's, decayed over the words of the sentence so far."""

    layout: RowLayout
    depths: Ids
    windows: Ids
    sentence_counts: Annotated[Floats, "row", "lane"]
    document_counts: Annotated[Floats, "row", "window"]
    factors: Annotated[Floats, "decay", "lane"]
    counts: Annotated[Floats, "row", "lane"]
    document_words: Ids
    """The tokens before each position in its document."""

    def run(self, size: int) -> None:
        depths, windows, words = self.depths, self.windows, self.document_words
        length = self.document.clock - self.document.start
        for lane in range(size):
            words[lane] = min(length + depths[lane], _MOST_WORDS)
        for decay in range(len(self.factors)):
            table, factors = self.layout.decay_tables[decay], self.factors[decay]
            for lane in range(size):
                factors[lane] = decay_factor(table, wide(depths[lane]))
        for row in range(len(self.counts)):
            counts, in_sentence, in_document = self.counts[row], self.sentence_counts[row], self.document_counts[row]
            factors = self.factors[self.layout.decays[row]]
            for lane in range(size):
                counts[lane] = in_sentence[lane] + in_document[unsigned(windows[lane])] * factors[lane]


class AppendStep(_CountsStep):
    """Gives each position the document's counts, and then counts its word. The positions are running text, in order.

    The document must have room for them.
    """

    block: Block
    times: Integers
    starts: Integers
    document_words: Ids

    def run(self, size: int) -> None:
        document = self.document
        for lane in range(size):
            if self.block.opens[lane]:
                document.start = document.clock
            self.times[lane], self.starts[lane] = document.clock, document.start
            self.document_words[lane] = min(document.clock - document.start, _MOST_WORDS)
            document.clock += self.block.positions[lane] != NOWHERE
        for counter in range(len(self.keys)):
            _find_or_add_entries(self, counter, size)
        for counter in range(len(self.keys)):
            _read_and_count(self, counter, size)


@inlined
def _find_or_add_entries(step: AppendStep, counter: int, size: int) -> None:
    keys, next_keys, found = step.keys[counter], step.keys[min(counter + 1, len(step.keys) - 1)], step.found[counter]
    index, entries, counted, used = step.document.index, step.document.entries, step.block.counted, step.document.used
    for lane in range(size):
        fetch_slot(index, next_keys[lane])
        key = keys[lane]
        slot = find_slot(index, key)
        entry = entry_in(index, slot)
        if (entry == NO_ENTRY) & counted[lane]:
            entry, used = used, used + 1
            set_slot(index, slot, key, entry)
            entries[unsigned(entry), KEY], entries[unsigned(entry), STAMP] = key, NEVER << COUNTER_BITS
            for column in range(FIRST_COUNT, entries.shape[1]):
                entries[unsigned(entry), column] = 0
        found[lane] = entry
        fetch_entry(entries, entry)
    step.document.used = used


@inlined
def _read_and_count(step: AppendStep, counter: int, size: int) -> None:
    found, counts, counted, times, starts = (
        step.found[counter],
        step.counts,
        step.block.counted,
        step.times,
        step.starts,
    )
    entries, horizon = step.document.entries, step.layout.horizons[counter]
    first_row, last_row = step.layout.first_rows[counter], step.layout.first_rows[counter + 1]
    decays, tables = step.layout.decays, step.layout.decay_tables
    for lane in range(size):
        entry = unsigned(found[lane])
        time = entries[entry, STAMP] >> COUNTER_BITS
        is_alive = (time >= starts[lane]) & (times[lane] - time < horizon)
        age = (times[lane] - time) * is_alive
        for row in range(first_row, last_row):
            factor = is_alive * decay_factor(tables[unsigned(decays[unsigned(row)])], age)
            count = stored_count(entries, entry, row - first_row) * factor
            counts[unsigned(row), lane] = count
            if counted[lane]:
                entries[entry, unsigned(FIRST_COUNT + row - first_row)] = np.float64(count + 1.0).view(np.int64)
        if counted[lane]:
            entries[entry, STAMP] = times[lane] << COUNTER_BITS | counter
