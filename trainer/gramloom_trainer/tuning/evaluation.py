"""Evaluating a graph on held-out text while its parameters change.

The components add the same compiled steps as they do to a plan for scoring. Here each step runs at once, over the whole
text, and its results are kept. What no parameter affects, such as a table's statistics, is gathered only once.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from gramloom.caches.counters import Row
from gramloom.components.base import Arrays, Component
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.evaluator import Evaluator
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.plan import BLOCK_LANES
from gramloom.evaluation.planner import Bindings, DocumentUse, GraphPlanner
from gramloom.runtime.arrays import Flags, Floats, Ids, Offsets
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START, Block, Forest
from gramloom.runtime.lanes import Immediate
from gramloom.runtime.steps import Step
from gramloom.scoring.sentences import token_openings
from gramloom.text.vocabulary import BOUNDARY


class Evaluation(GraphPlanner):
    """Of the positions of one block, which may be of any size."""

    def __init__(self, graph: ComponentGraph, continues: Flags) -> None:
        """`continues` says of each position whether it follows the one before it in a sentence."""
        block = Block.empty(0, len(continues))
        block.positions[:] = FIRST_POSITION + np.arange(len(continues))
        block.parents[:] = np.where(continues, block.positions - 1, SENTENCE_START)
        super().__init__(graph, block, Forest.of_roots(), DocumentUse.APPEND, Bindings())
        self.continues = continues
        self.results: dict[Component, Floats] = {}
        """Remove a component's entry to have it evaluated again."""

    def __len__(self) -> int:
        return len(self.continues)

    def add(self, step: Step, *, per_position: str | None = None) -> None:
        Immediate(len(self)).add(step, per_position=per_position)

    def probabilities(self, component: Component) -> Floats:
        if component not in self.results:
            self.results[component] = component.probabilities(self)
        return self.results[component]

    def stacked(self, components: tuple[Component, ...]) -> Floats:
        """[component, position]"""
        return np.array([self.probabilities(component) for component in components])

    def of_rows(self, rows: Offsets) -> "Evaluation":
        """Of some of the positions, with no results yet. A sentence starts afresh wherever they skip."""
        follows = np.concatenate([[False], rows[1:] == rows[:-1] + 1])
        return Evaluation(self.graph, self.continues[rows] & follows)


class HeldoutEvaluation(Evaluation):
    def __init__(self, graph: ComponentGraph, ids: Ids, opens: Flags) -> None:
        """Each sentence ends with `BOUNDARY`, unknown words are negative, and `opens` marks where documents start."""
        super().__init__(graph, np.concatenate([[False], ids[:-1] != BOUNDARY]))
        self.known = ids >= 0
        bounds = np.append(np.flatnonzero(~self.continues), len(ids))
        self._ids, self._opens = ids.copy(), token_openings(ids, bounds, opens)
        self.block.history, self.block.depths = self.gathered("block", _history_and_depths)

    def gathered(self, key: Hashable, add_steps: Callable[[Any], Arrays], reads_document: bool = False) -> Arrays:
        return self.shared(("gathered", key), lambda: self._gather(add_steps, reads_document))

    def cache_counts(self, row: Row) -> Floats:
        return self.gathered("caches", _cache_counts, reads_document=True)[1 + self.graph.counters.rows.index(row)]

    def document_words(self) -> Ids:
        return self.gathered("caches", _cache_counts, reads_document=True)[0]

    def _gather(self, add_steps: Callable[[GraphPlanner], Arrays], reads_document: bool) -> Arrays:
        """Run an ordinary plan over the text, a block at a time, and copy out what its steps give."""
        scratch: list[Any] = []

        def outputs(planner: GraphPlanner) -> list[Floats]:
            scratch.extend(add_steps(planner))
            return []

        evaluator = Evaluator(self.graph, outputs, DocumentUse.APPEND if reads_document else DocumentUse.NONE)
        evaluator.use_document(DocumentState(self.graph) if reads_document else None)
        whole, nothing = [np.empty((*array.shape[:-1], len(self)), array.dtype) for array in scratch], np.empty((0, 0))
        for start in range(0, len(self), BLOCK_LANES):
            part = range(start, min(start + BLOCK_LANES, len(self)))
            evaluator.evaluate_part(self._ids, SENTENCE_START, self._opens, part, nothing)
            for kept, array in zip(whole, scratch, strict=True):
                kept[..., part.start : part.stop] = array[..., : len(part)]
        return tuple(whole)


def _history_and_depths(planner: GraphPlanner) -> Arrays:
    return planner.block.history, planner.block.depths


def _cache_counts(planner: GraphPlanner) -> Arrays:
    return planner.document_words(), *map(planner.cache_counts, planner.graph.counters.rows)
