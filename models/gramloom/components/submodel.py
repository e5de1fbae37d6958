"""A whole model, with a vocabulary of its own, as a component of a mixture."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gramloom.arrays import Floats, Ids
from gramloom.components.base import Component
from gramloom.components.batch import Batch
from gramloom.vocabulary import UNKNOWN

if TYPE_CHECKING:
    from gramloom.components.network import Network, Run


@dataclass(eq=False, repr=False)
class Submodel(Component):
    """Shares its P(`<unk>`) equally among `<unk>` and the mixture's words that it lacks."""

    kind = "submodel"

    network: "Network"
    own_ids: Ids
    """For each word of the mixture, its id here, or -1."""

    def probabilities(self, run: "Run") -> Floats:
        inner = run.inner(self)
        prob = inner.probabilities(self.network.root)
        return np.where(inner.batch.targets == UNKNOWN, prob / self._sharers, prob)

    def translate(self, batch: Batch) -> Batch:
        inner = Batch.of(self.own_ids[batch.targets], batch.parent, batch.previous)
        inner.unknown |= batch.unknown
        inner.lead = np.where(self.own_ids[batch.lead] < 0, np.int32(UNKNOWN), self.own_ids[batch.lead])
        return inner

    @cached_property
    def _sharers(self) -> int:
        return 1 + int((self.own_ids < 0).sum())

    @property
    def nbytes(self) -> int:
        return self.own_ids.nbytes

    @cached_property
    def reads_document(self) -> bool:
        return self.network.root.reads_document

    @cached_property
    def sums_to_one(self) -> bool:
        return self.network.root.sums_to_one
