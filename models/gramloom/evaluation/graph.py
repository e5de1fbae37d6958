"""A whole model's graph of components."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from gramloom.caches.counters import Counters
from gramloom.components.base import Component, word_tables
from gramloom.components.cache import Cache
from gramloom.components.neural import Neural
from gramloom.components.submodel import Submodel
from gramloom.counts.nodes import ranks_in_class
from gramloom.neural.network import Network
from gramloom.runtime.arrays import Ids, frozen

Nesting = tuple[Component, ...]
"""Names a graph inside a mix: the submodels that lead to it. The model's own graph has the empty one."""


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
    def submodels(self) -> list[Submodel]:
        return [component for component in self.components if isinstance(component, Submodel)]

    @cached_property
    def context_length(self) -> int:
        return max(component.context_length for component in self.components)

    @cached_property
    def ngram_order(self) -> int:
        """Of its word table, or 1 if it has none."""
        return max([1, *(table.ngram_order for table in word_tables(self.root))])

    @cached_property
    def class_sizes(self) -> list[Ids]:
        return [np.bincount(classes).astype(np.int32) for classes in self.word_maps]

    @cached_property
    def class_ranks(self) -> list[Ids]:
        return [ranks_in_class(frozen(classes)) for classes in self.word_maps]

    @cached_property
    def counters(self) -> Counters:
        """What its own caches count."""
        return Counters(row for component in self.components if isinstance(component, Cache) for row in component.rows)

    @cached_property
    def all_counters(self) -> dict[Nesting, Counters]:
        """Those of each graph that reads a document: this one, and any inside it."""
        found: dict[Nesting, Counters] = {(): self.counters} if self.root.reads_document else {}
        for submodel in self.submodels:
            found |= {(submodel, *nesting): each for nesting, each in graph_of(submodel).all_counters.items()}
        return found

    @cached_property
    def summarising_networks(self) -> list[Network]:
        """Those of its own networks that keep a summary of the document."""
        stages = [each for each in self.components if isinstance(each, Neural) and each.reads_document]
        return list(dict.fromkeys(stage.network for stage in stages))

    @cached_property
    def all_summaries(self) -> list[tuple[Nesting, Network]]:
        """Those networks, in this graph and in any inside it."""
        found: list[tuple[Nesting, Network]] = [((), network) for network in self.summarising_networks]
        for submodel in self.submodels:
            found += [((submodel, *nesting), network) for nesting, network in graph_of(submodel).all_summaries]
        return found


def graph_of(submodel: Submodel) -> ComponentGraph:
    return cast(ComponentGraph, submodel.graph)
