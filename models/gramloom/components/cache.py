"""Caches: relative frequencies in the document so far (the paper's section 6), optionally decayed with distance.

A cache is the ratio of two decayed counts: of its context with the target, and of its context. All of a graph's
counts are kept together, each once, however many caches read it.
"""

import copy
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gramloom.caches import decayed_counts
from gramloom.components.base import Component
from gramloom.counts.variables import WORDS, Variable
from gramloom.evaluation.batch import NEW_DOCUMENT, Batch
from gramloom.runtime.arrays import Bytes, Flags, Floats, Floats32, Ids, Offsets

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run

Counter = tuple[Variable, ...]
"""The variables whose values, taken together, are counted."""


@dataclass(eq=False, repr=False)
class Cache(Component):
    kind = "cache"

    variables: tuple[Variable, ...]
    target_map: int
    decay: float | None
    """The number of words over which an occurrence fades by a factor of e."""

    def probabilities(self, run: "Run") -> Floats:
        row: Floats = run.caches.probabilities[run.graph.caches.rows[self]]
        return row

    def features(self, run: "Run") -> Floats32:
        """log(1 + the decayed count of the context)."""
        row = run.graph.caches.rows[self]
        return run.caches.features[row : row + 1]

    @property
    def counters(self) -> tuple[Counter, Counter]:
        """What it counts for the context, and for the context with the target."""
        event = {*self.variables, Variable(0, self.target_map)}
        if self.target_map == WORDS:
            event = {variable for variable in event if variable.offset or variable.word_map == WORDS}
        return tuple(sorted(self.variables)), tuple(sorted(event))

    @property
    def context_length(self) -> int:
        return max([0, *(variable.offset for variable in self.variables)])

    @cached_property
    def reads_document(self) -> bool:
        return True

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}


class BatchCounts(NamedTuple):
    """What the positions of a batch know from the batch itself."""

    keys: Offsets
    """[counter, position]"""
    counts: Floats
    """[a counter's row for each decay, position]"""
    elapsed: Ids
    """The words since the position's document began, or since the caller's document ended."""
    continues: Flags
    """Whether the position comes after the caller's document."""


class CacheReading(NamedTuple):
    probabilities: Floats
    """[cache, position]"""
    features: Floats32
    """[cache, position]"""
    document_words: Ids
    """The tokens so far in each position's document."""


class CacheBank:
    """The counters that a graph's caches need, laid out for the loops in `decayed_counts`."""

    def __init__(self, caches: Sequence[Cache]) -> None:
        self.rows = {cache: row for row, cache in enumerate(caches)}
        decays: dict[Counter, dict[float, None]] = {}
        for cache in caches:
            for counter in cache.counters:
                decays.setdefault(counter, {})[cache.decay or math.inf] = None
        rows = [(counter, decay) for counter in decays for decay in decays[counter]]
        self.variables = np.array([variable for counter in decays for variable in counter], np.int64).reshape(-1, 2)
        self.bounds = np.cumsum([(0, 0), *((len(counter), len(decays[counter])) for counter in decays)], axis=0)
        self.fades = decayed_counts.fade_tables([decay for _, decay in rows])
        self.horizons = np.array([decayed_counts.horizon(max(each)) for each in decays.values()], np.int64)
        self.most_decays = max(map(len, decays.values()), default=0)
        ratios = [[rows.index((counter, cache.decay or math.inf)) for counter in cache.counters] for cache in caches]
        self._ratios = np.array(ratios, np.int64).reshape(-1, 2)

    def count(self, batch: Batch, history: Ids, word_maps: Ids) -> BatchCounts:
        keys = decayed_counts.hash_keys(self.variables, self.bounds, word_maps, history)
        elapsed, continues = decayed_counts.clocks(batch.previous)
        counts = decayed_counts.count_in_batch(keys, batch.previous, batch.unknown, elapsed, self.bounds, self.fades)
        return BatchCounts(keys, counts, elapsed, continues)

    def read(self, local: BatchCounts, state: "CacheState | None") -> CacheReading:
        counts, words = local.counts, local.elapsed
        if state is not None and state.words:
            words = words + local.continues * np.int32(state.words)
            counts = counts.copy()
            decayed_counts.add_document(
                state.slots, state.slots.view(np.float64), state.marks, local.keys, words, local.continues,
                self.bounds, self.fades, counts,
            )  # fmt: skip
        probabilities, features = decayed_counts.ratios(counts, self._ratios)
        return CacheReading(probabilities, np.log(features, out=features), words)


class CacheState:
    """One document's decayed counts. Faded entries are dropped, so with decay its size is bounded."""

    def __init__(self, bank: CacheBank) -> None:
        self.bank = bank
        self._clear()

    def _clear(self) -> None:
        self.words = self.entries = 0
        self.slots: Offsets = np.zeros((0, decayed_counts.FIRST_COUNT + self.bank.most_decays), np.int64)
        self.marks: Bytes = np.zeros(0, np.uint8)

    @property
    def nbytes(self) -> int:
        return self.slots.nbytes + self.marks.nbytes

    def copy(self) -> "CacheState":
        twin = copy.copy(self)
        twin.slots, twin.marks = self.slots.copy(), self.marks.copy()
        return twin

    def extend(self, batch: Batch, history: Ids, word_maps: Ids) -> None:
        bank, start = self.bank, 0
        if (openings := np.flatnonzero(batch.previous == NEW_DOCUMENT)).size:
            self._clear()
            start = openings[-1]
        keys = decayed_counts.hash_keys(
            bank.variables, bank.bounds, word_maps, np.ascontiguousarray(history[:, start:])
        )
        if 4 * (self.entries + keys.size) > 3 * len(self.slots):
            self.slots, self.marks, self.entries = decayed_counts.rehash(self.slots, self.words, keys.size)
        self.entries += decayed_counts.record(
            self.slots, self.slots.view(np.float64), self.marks, keys, batch.unknown[start:], self.words,
            bank.bounds, bank.fades, bank.horizons,
        )  # fmt: skip
        self.words += keys.shape[1]
