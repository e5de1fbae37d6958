"""A whole model's graph of components, and one evaluation of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from gramloom.components.base import Component
from gramloom.components.cache import Cache, CacheBank, CacheReading, CacheState
from gramloom.components.submodel import Submodel
from gramloom.evaluation.batch import Batch
from gramloom.evaluation.windows import Windows
from gramloom.runtime.arrays import Floats, Ids

Value = TypeVar("Value")


@dataclass(eq=False, repr=False)
class ComponentGraph:
    root: Component
    word_maps: Ids
    """[map, word]. Row 0 is the identity; each other row gives classes 0, 1, ..., none of them empty."""
    labels: tuple[str, ...] = ()
    """For `inspect`: a few words on each of `components`, in order."""

    @cached_property
    def components(self) -> list[Component]:
        return list(self.root.walk())

    @cached_property
    def context_length(self) -> int:
        return max(component.context_length for component in self.components)

    @cached_property
    def caches(self) -> CacheBank:
        return CacheBank([component for component in self.components if isinstance(component, Cache)])

    @cached_property
    def submodels(self) -> list[Submodel]:
        return [component for component in self.components if isinstance(component, Submodel)]

    @cached_property
    def class_sizes(self) -> list[Ids]:
        return [np.bincount(classes).astype(np.int32) for classes in self.word_maps]


class DocumentState:
    """What a graph's caches, and those of its submodels, remember of a document."""

    def __init__(self, graph: ComponentGraph) -> None:
        self.graph = graph
        self.caches = CacheState(graph.caches)
        self.inner = {submodel: DocumentState(submodel.graph) for submodel in graph.submodels}

    @property
    def nbytes(self) -> int:
        return self.caches.nbytes + sum(state.nbytes for state in self.inner.values())

    def copy(self) -> "DocumentState":
        twin = DocumentState(self.graph)
        twin.caches = self.caches.copy()
        twin.inner = {submodel: state.copy() for submodel, state in self.inner.items()}
        return twin

    def extend(self, batch: Batch) -> None:
        """Add a batch of running text. If a new document starts in it, only the last one remains."""
        if self.graph.root.reads_document:
            self.caches.extend(batch, batch.history(self.graph.context_length)[0], self.graph.word_maps)
            for submodel, state in self.inner.items():
                state.extend(submodel.translate(batch))


class Run:
    """One evaluation of a graph on a batch. It keeps whatever more than one component may ask for."""

    def __init__(
        self, graph: ComponentGraph, batch: Batch, document: DocumentState | None = None, lead: "Run | None" = None
    ) -> None:
        self.graph, self.batch, self.document = graph, batch, document
        self.lead = lead
        """The run of the batch before, where a sentence continues from it."""
        if lead:
            lead.lead = None  # or a very long sentence would keep all of its runs alive
        self.results: dict[Component, Floats] = {}
        self._shared: dict[Hashable, Any] = {}
        self._own: dict[Hashable, Any] = {}
        self._caches: CacheReading | None = None

    def probabilities(self, component: Component) -> Floats:
        if component not in self.results:
            self.results[component] = component.probabilities(self)
        return self.results[component]

    def shared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once something that depends on neither the document nor any parameter."""
        if key not in self._shared:
            self._shared[key] = compute()
        value: Value = self._shared[key]
        return value

    def own(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once something that may depend on the document."""
        if key not in self._own:
            self._own[key] = compute()
        value: Value = self._own[key]
        return value

    def share_windows(self) -> None:
        """Before any evaluation: have tables look up each distinct window once."""
        self._shared["windows"] = self.positions.distinct()

    @property
    def positions(self) -> Windows:
        """A window for each position."""
        return self.shared("positions", lambda: Windows(*self.batch.history(self.graph.context_length)))

    @property
    def windows(self) -> Windows:
        """What tables look up."""
        return self.shared("windows", lambda: self.positions)

    @property
    def caches(self) -> CacheReading:
        if self._caches is None:
            bank, maps = self.graph.caches, self.graph.word_maps
            local = self.shared("caches", lambda: bank.count(self.batch, self.positions.history, maps))
            self._caches = bank.read(local, self.document.caches if self.document else None)
        return self._caches

    def inner(self, submodel: Submodel) -> "Run":
        """The same evaluation in a submodel's own vocabulary."""
        plain = self.shared(submodel, lambda: Run(submodel.graph, submodel.questions(self.batch)))
        document, lead = self.document and self.document.inner[submodel], self.lead and self.lead.inner(submodel)
        return self.own(submodel, lambda: plain.with_document(document, lead))

    def read_document(self) -> None:
        """Take all that the run needs from its document, which may then change."""
        if self.graph.root.reads_document:
            _ = self.caches
            for submodel in self.graph.submodels:
                self.inner(submodel).read_document()

    def with_document(self, document: DocumentState | None, lead: "Run | None" = None) -> "Run":
        """The same batch after another document, reusing all that does not depend on it."""
        twin = Run(self.graph, self.batch, document, lead)
        twin._shared = self._shared
        twin.results = {part: result for part, result in self.results.items() if not part.reads_document}
        return twin
