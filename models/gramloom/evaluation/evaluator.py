"""A plan with its scratch arrays and its forest, which one caller uses at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from gramloom.caches.sentence_counts import Path
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.plan import BLOCK_LANES, RING_POSITIONS, HistoryStep, Plan, evaluate, evaluate_text
from gramloom.evaluation.planner import Bindings, DocumentUse, GraphPlanner
from gramloom.runtime.arrays import Flags, Floats, Ids
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START, Block, Forest
from gramloom.runtime.structs import grow_field

Outputs = Callable[[GraphPlanner], Sequence[Floats]]
"""Says what a plan is for: adds the steps, and returns the arrays that hold the results."""

NO_OPENINGS: Flags = np.zeros(0, np.bool_)

USUAL_DEPTH = 256
"""An evaluator has room for sentences of this many tokens from the start."""

_APPENDED_AT_ONCE = 2000


class Evaluator:
    def __init__(self, graph: ComponentGraph, outputs: Outputs, use: DocumentUse, lanes: int | None = None) -> None:
        self.outputs, self.use, self._bindings = outputs, use, Bindings()
        self._forest, block = Forest.of_roots(), Block.empty(graph.context_length, lanes or BLOCK_LANES)
        planner = GraphPlanner(graph, block, self._forest, use, self._bindings)
        planner.add(HistoryStep(forest=self._forest, block=block, ancestors=planner.scratch(np.int32)))
        results = list(outputs(planner))
        self.output_count = len(results)
        self.plan = Plan(
            steps=planner.linked(),
            forest=self._forest,
            block=block,
            outputs=results,
            vocabulary_size=graph.word_maps.shape[1],
        )
        """For compiled callers of `plan.evaluate`."""
        self.document: DocumentState | None = None
        self._no_document = DocumentState(graph)
        self.capacity = FIRST_POSITION
        """Every position's number is below this."""
        self.depth_limit = 0 if self._bindings.paths else self._forest.depth_limit
        """Only caches that are counted along a path through the forest need a limit."""
        self.reserve(FIRST_POSITION + RING_POSITIONS, USUAL_DEPTH)

    def reserve(self, capacity: int, depth_limit: int) -> None:
        """Make room for positions numbered below `capacity`, in sentences of up to `depth_limit` tokens."""
        if capacity > self.capacity:
            self.capacity = max(capacity, 3 * self.capacity // 2)
            forest_fields = [(self._forest, name) for name in ("words", "parents", "depths")]
            for struct, name in [*forest_fields, *self._bindings.per_position]:
                grow_field(struct, name, self.capacity)
        if depth_limit > self.depth_limit:
            self.depth_limit = self._forest.depth_limit = max(depth_limit, 2 * self.depth_limit)
            for step, graph in self._bindings.paths:
                step.path = Path.empty(graph.counters, self.depth_limit)

    @property
    def size(self) -> int:
        """The positions, or the depth if that is more, that it holds memory for."""
        return max(self.capacity, self.depth_limit if self._bindings.paths else 0)

    def use_document(self, document: DocumentState | None) -> None:
        """Read, or append to, this document from now on."""
        self.document = document
        for step, nesting in self._bindings.documents:
            step.document = (document or self._no_document).counts[nesting]
        for summary_step, key in self._bindings.summaries:
            summary_step.document = (document or self._no_document).summaries[key]

    def evaluate(self, parents: Ids, words: Ids, positions: Ids) -> Floats:
        """The results [output, word]. See `plan.evaluate`."""
        results = np.empty((self.output_count, len(words)))
        evaluate(self.plan, parents, words, positions, results)
        return results

    def evaluate_text(self, ids: Ids, root: int = SENTENCE_START, opens: Flags = NO_OPENINGS) -> Floats:
        """The results [output, token] of whole sentences. See `plan.evaluate_text`."""
        results = np.empty((self.output_count, len(ids)))
        self.evaluate_part(ids, root, opens, range(len(ids)), results)
        return results

    def evaluate_part(self, ids: Ids, root: int, opens: Flags, part: range, results: Floats) -> None:
        if self.use is not DocumentUse.APPEND:
            evaluate_text(self.plan, ids, opens, root, part.start, part.stop, results)
            return
        for start in range(part.start, part.stop, _APPENDED_AT_ONCE):
            stop = min(start + _APPENDED_AT_ONCE, part.stop)
            (self.document or self._no_document).make_room(stop - start)
            evaluate_text(self.plan, ids, opens, root, start, stop, results)
