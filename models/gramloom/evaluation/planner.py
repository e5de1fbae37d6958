"""Flattening a graph of components into a list of steps.

Each component adds its own steps, after asking for what it needs. The planner sees that nothing is added twice, and
supplies the caches' counts in the way that the plan's use of a document calls for.
"""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gramloom.caches.counters import KeysStep, Row
from gramloom.caches.document_counts import DocumentCounts
from gramloom.caches.document_steps import AfterDocumentStep, AppendStep, DocumentStep, ReadDocumentStep
from gramloom.caches.sentence_counts import Path, SentenceCountsStep
from gramloom.components.base import Arrays, Component, Graph, Value
from gramloom.components.neural import summarise
from gramloom.counts.variables import WORDS, Variable
from gramloom.evaluation.graph import ComponentGraph, Nesting, graph_of
from gramloom.neural.network import Network
from gramloom.neural.summary import SummaryStep
from gramloom.runtime.arrays import Floats, Hashes, Ids
from gramloom.runtime.forest import FIRST_POSITION, Block, Forest
from gramloom.runtime.lanes import take
from gramloom.runtime.steps import Linked, Step, link

AnyPlanner = TypeVar("AnyPlanner", bound="GraphPlanner")


class DocumentUse(IntEnum):
    NONE = auto()
    """Each sentence's caches see only that sentence."""
    READ = auto()
    """Each sentence comes after the document, which does not change."""
    APPEND = auto()
    """The positions are running text, and each word joins the document once it has been evaluated."""


@dataclass
class Bindings:
    """The steps, nested ones too, whose fields change after they are planned."""

    per_position: list[tuple[Step, str]] = field(default_factory=list)
    paths: list[tuple[SentenceCountsStep, ComponentGraph]] = field(default_factory=list)
    documents: list[tuple[DocumentStep, Nesting]] = field(default_factory=list)
    summaries: list[tuple[SummaryStep, tuple[Nesting, Network]]] = field(default_factory=list)


class GraphPlanner:
    """A `components.base.Planner`; that protocol describes the methods."""

    def __init__(
        self,
        graph: ComponentGraph,
        block: Block,
        forest: Forest,
        use: DocumentUse,
        bindings: Bindings,
        nesting: Nesting = (),
    ) -> None:
        self.graph, self.block = graph, block
        self.steps: list[Step] = []
        self._forest, self._use, self.bindings, self._nesting = forest, use, bindings, nesting
        self._added: dict[Hashable, Any] = {}

    def on_block(self, kind: type[AnyPlanner], block: Block) -> AnyPlanner:
        """A planner of the same graph for another block, with a list of steps of its own."""
        return kind(self.graph, block, self._forest, self._use, self.bindings, self._nesting)

    @property
    def by_window(self) -> "GraphPlanner":
        return self

    @property
    def windows(self) -> Ids:
        return self.shared("windows", lambda: np.arange(len(self.block.depths), dtype=np.int32))

    def spread(self, by_window: Floats) -> Floats:
        return by_window

    def without_document(self) -> "GraphPlanner":
        """Adds to the same steps, and shares with this planner all that does not read the document."""
        twin = copy.copy(self)
        twin._use = DocumentUse.NONE
        return twin

    def nested(self, key: Component, graph: Graph) -> "GraphPlanner":
        block, nesting = Block.empty(graph.context_length, len(self.block.depths)), (*self._nesting, key)
        return GraphPlanner(cast(ComponentGraph, graph), block, self._forest, self._use, self.bindings, nesting)

    def add(self, step: Step, *, per_position: str | None = None) -> None:
        self.steps.append(step)
        if per_position:
            self.bindings.per_position.append((step, per_position))

    def linked(self) -> Linked:
        return link(self.steps)

    def scratch(self, dtype: DTypeLike, *rows: int) -> NDArray[Any]:
        return np.zeros((*rows, len(self.block.depths)), dtype)

    def shared(self, key: Hashable, add_steps: Callable[[], Value]) -> Value:
        if key not in self._added:
            self._added[key] = add_steps()
        value: Value = self._added[key]
        return value

    def gathered(self, key: Hashable, add_steps: Callable[[Any], Arrays], reads_document: bool = False) -> Arrays:
        return self.shared(("gathered", key, reads_document and self._use), lambda: add_steps(self))

    def probabilities(self, component: Component) -> Floats:
        key = ("probabilities", component, component.reads_document and self._use)
        return self.shared(key, lambda: component.probabilities(self))

    def values(self, variable: Variable) -> Ids:
        words: Ids = self.block.history[variable.offset]
        if variable.word_map == WORDS:
            return words
        return self.shared(variable, lambda: take(self, self.graph.word_maps[variable.word_map], words))

    def cache_counts(self, row: Row) -> Floats:
        every_row = self.sentence_counts() if self._use is DocumentUse.NONE else self._document_step().counts
        counts: Floats = every_row[self.graph.counters.rows.index(row)]
        return counts

    def document_words(self) -> Ids:
        if self._use is DocumentUse.NONE or not self.graph.root.reads_document:
            return self.block.depths
        return self._document_step().document_words

    def keep_summary(self, network: Network, step: SummaryStep) -> None:
        if self._use is not DocumentUse.NONE:
            self.bindings.summaries.append((step, (self._nesting, network)))
            step.appends = self._use is DocumentUse.APPEND

    def count_only(self) -> None:
        """Add just the steps that append to the document, in this graph and in those that it mixes."""
        self.document_words()
        for network in self.graph.summarising_networks:
            summarise(self, network)
        for submodel in self.graph.submodels:
            if submodel.reads_document:
                inner = self.nested(submodel, graph_of(submodel))
                inner.count_only()
                submodel.run_inside(self, inner, inner.scratch(np.float64), [])

    def _document_step(self) -> AfterDocumentStep | AppendStep:
        if self._use is DocumentUse.READ:
            return self.shared("document", self._add_reading)
        return self.shared("document", self._add_appending)

    def _add_reading(self) -> AfterDocumentStep:
        counters, reading = self.graph.counters, ReadDocumentStep(**self.by_window._document_fields())
        self.by_window._add_on_document(reading)
        step = AfterDocumentStep(
            document=reading.document,
            layout=counters.layout,
            depths=self.block.depths,
            windows=self.windows,
            sentence_counts=self.sentence_counts(),
            document_counts=reading.counts,
            factors=self.scratch(np.float64, len(counters.layout.decay_tables)),
            counts=self.scratch(np.float64, len(counters.rows)),
            document_words=self.scratch(np.int32),
        )
        self._add_on_document(step)
        return step

    def _add_appending(self) -> AppendStep:
        (times, starts), words = self.scratch(np.int64, 2), self.scratch(np.int32)
        step = AppendStep(**self._document_fields(), block=self.block, times=times, starts=starts, document_words=words)
        self._add_on_document(step)
        return step

    def _document_fields(self) -> dict[str, Any]:
        counters = self.graph.counters
        return {
            "document": DocumentCounts.empty(counters),
            "layout": counters.layout,
            "keys": self._keys(),
            "found": self.scratch(np.int32, len(counters)),
            "counts": self.scratch(np.float64, len(counters.rows)),
        }

    def _add_on_document(self, step: DocumentStep) -> None:
        self.add(step)
        self.bindings.documents.append((step, self._nesting))

    def sentence_counts(self) -> Floats:
        """[row, lane]: the counts that each position's own sentence supplies."""

        def add_step() -> Floats:
            counters = self.graph.counters
            step = SentenceCountsStep(
                layout=counters.layout,
                forest=self._forest,
                path=Path.empty(counters, 0),
                block=self.block,
                windows=self.windows,
                keys=self.by_window._keys(),
                kept_keys=np.zeros((FIRST_POSITION, len(counters)), np.int64),
                kept_counted=np.zeros(FIRST_POSITION, np.bool_),
                counts=self.scratch(np.float64, len(counters.rows)),
            )
            self.add(step, per_position="kept_keys")
            self.bindings.per_position.append((step, "kept_counted"))
            self.bindings.paths.append((step, self.graph))
            return step.counts

        return self.shared("sentence counts", add_step)

    def _keys(self) -> Hashes:
        def add_step() -> Hashes:
            variables = self.graph.counters.variables
            step = KeysStep(
                values=[self.values(variable) for counter in variables for variable in counter],
                first_values=np.cumsum([0, *map(len, variables)]),
                keys=self.scratch(np.int64, len(variables)),
            )
            self.add(step)
            return step.keys

        return self.shared("keys", add_step)
