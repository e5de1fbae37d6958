"""A whole model, with a vocabulary of its own, as a component of a mixture."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gramloom.components.base import Component
from gramloom.evaluation.batch import Batch
from gramloom.runtime.arrays import Floats, Floats32, Ids, Offsets
from gramloom.text.vocabulary import UNKNOWN

if TYPE_CHECKING:
    from gramloom.evaluation.graph import ComponentGraph, Run


@dataclass(eq=False, repr=False)
class Submodel(Component):
    """Shares its P(`<unk>`) equally among `<unk>` and the mixture's words that it lacks."""

    kind = "submodel"

    graph: "ComponentGraph"
    own_ids: Ids
    """For each word of the mixture, its id here, or -1."""
    variants: Ids = field(default_factory=lambda: np.zeros((2, 0), np.int32))
    """Its further spellings of the mixture's words, such as "The" in a lower-case mixture: a sorted row of the
    mixture's ids, and a row of its own. Their probabilities add to the word's. A history is spelt as in `own_ids`."""

    def probabilities(self, run: "Run") -> Floats:
        inner = run.inner(self)
        prob = inner.probabilities(self.graph.root)
        prob = np.where(inner.batch.targets == UNKNOWN, prob / self._sharers, prob)
        return np.add.reduceat(prob, self._firsts(run)) if len(prob) > len(run.batch) else prob

    def features(self, run: "Run") -> Floats32:
        """Those of the tables and caches inside it."""
        inner = run.inner(self)
        features = np.concatenate([source.features(inner) for source in self.graph.root.feature_sources.values()])
        return features.take(self._firsts(run), axis=1) if len(inner.batch) > len(run.batch) else features

    def translate(self, batch: Batch) -> Batch:
        """The same positions, in its own ids."""
        inner = Batch.of(self.own_ids[batch.targets], batch.parent, batch.previous)
        inner.unknown |= batch.unknown
        inner.lead = np.where(self.own_ids[batch.lead] < 0, np.int32(UNKNOWN), self.own_ids[batch.lead])
        return inner

    def questions(self, batch: Batch) -> Batch:
        """As `translate`, and just before each position, one with the same history for each variant of its word."""
        inner = self.translate(batch)
        if not self.variants.size:
            return inner
        first_variants, sizes = self._groups(batch)
        owner, last = np.repeat(np.arange(len(batch)), sizes), (np.cumsum(sizes) - 1).astype(np.int32)
        targets, before_last = inner.targets[owner], last[owner] - np.arange(len(owner))
        extra = np.flatnonzero(before_last)
        targets[extra] = self.variants[1, first_variants[owner[extra]] + before_last[extra] - 1]
        parent, previous = (
            np.where(links >= 0, last[links.clip(0)], links)[owner] for links in (inner.parent, inner.previous)
        )
        return Batch(targets, inner.unknown[owner], parent, previous, inner.lead)

    def _groups(self, batch: Batch) -> tuple[Offsets, Offsets]:
        """For each position: where its word's variants start, and how many questions it makes."""
        first = self.variants[0].searchsorted(batch.targets)
        return first, self.variants[0].searchsorted(batch.targets, "right") - first + 1

    def _firsts(self, run: "Run") -> Offsets:
        """Where each position's questions start."""
        _, sizes = self._groups(run.batch)
        return np.cumsum(sizes) - sizes

    @cached_property
    def _sharers(self) -> int:
        return 1 + int((self.own_ids < 0).sum())

    @property
    def nbytes(self) -> int:
        return self.own_ids.nbytes + self.variants.nbytes

    @cached_property
    def reads_document(self) -> bool:
        return self.graph.root.reads_document

    @cached_property
    def sums_to_one(self) -> bool:
        return self.graph.root.sums_to_one

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}
