"""Sentence mixtures (the paper's section 7): P(sentence) = sum over types of prior x the product of its words' P.

Word by word, that is an interpolation whose weights are the posterior over types, given the sentence so far.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gramloom.components.base import Component
from gramloom.evaluation.batch import IN_LEAD
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import compiled

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run


@dataclass(eq=False, repr=False)
class SentenceMixture(Component):
    kind = "sentence-mixture"

    children: tuple[Component, ...]
    """The model for each type. None is ever off."""
    parameters: Floats
    """[1, child]: the logs of the priors, not yet normalised."""
    mean_weights: tuple[float, ...] = ()
    """For `inspect`: each type's mean weight on held-out text."""

    def probabilities(self, run: "Run") -> Floats:
        prob, posteriors = self.follow(run)
        run.own(self, posteriors[-1].copy)
        return prob

    def follow(self, run: "Run") -> tuple[Floats, Floats]:
        """The probabilities, and the posteriors [position, type] after each position's word."""
        children = np.array([run.probabilities(child) for child in self.children])
        prior = self.prior
        carried = run.lead.own(self, lambda: prior) if run.lead else prior
        return _follow(children, run.batch.parent, prior, carried)

    @property
    def prior(self) -> Floats:
        weights: Floats = np.exp(self.parameters[0])
        return weights / float(weights.sum())

    @property
    def parts(self) -> tuple[Component, ...]:
        return self.children


@compiled
def _follow(children: Floats, parent: Ids, prior: Floats, carried: Floats) -> tuple[Floats, Floats]:
    types, size = children.shape
    prob, posteriors = np.zeros(size), np.empty((size, types))
    for at in range(size):
        before = parent[at]
        for kind in range(types):
            weight = posteriors[before, kind] if before >= 0 else carried[kind] if before == IN_LEAD else prior[kind]
            posteriors[at, kind] = weight * children[kind, at]
            prob[at] += posteriors[at, kind]
        for kind in range(types):
            posteriors[at, kind] /= prob[at]
    return prob, posteriors
