"""What a model's caches and networks remember of a document."""

import copy

import numpy as np

from gramloom.caches.document_counts import DocumentCounts
from gramloom.evaluation.graph import ComponentGraph


class DocumentState:
    def __init__(self, graph: ComponentGraph) -> None:
        self._counters = graph.all_counters
        self.counts = {nesting: DocumentCounts.empty(counters) for nesting, counters in self._counters.items()}
        """Of the model's own caches, and of those of each model that it mixes."""
        self.summaries = {key: np.zeros(key[1].summary_size, np.float32) for key in graph.all_summaries}
        self.is_empty = True
        """Whether scoring after it is the same as scoring without it."""

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for parts in (self.counts, self.summaries) for part in parts.values())

    def copy(self) -> "DocumentState":
        twin = copy.copy(self)
        twin.counts = {nesting: counts.copy() for nesting, counts in self.counts.items()}
        twin.summaries = {key: summary.copy() for key, summary in self.summaries.items()}
        return twin

    def make_room(self, tokens: int) -> None:
        """Call this before appending so many tokens. Compiled code cannot grow the tables."""
        self.is_empty &= not (tokens and self.counts)
        for nesting, counts in self.counts.items():
            counts.make_room(self._counters[nesting], tokens)
