"""Interpolation: a weighted sum of children, renormalised over those that are switched on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gramloom.components.base import OFF, Component
from gramloom.components.gate import Gate
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import compiled

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run

START, MULTIPLIER, MAX_WORDS = range(3)


@dataclass(eq=False, repr=False)
class Interpolation(Component):
    kind = "interpolation"

    children: tuple[Component, ...]
    parameters: Floats
    """[1, child]: the logs of fixed weights. Or [3, child], for weights that grow with the document as in the paper:
    the logs of start, multiplier and max_words in start + multiplier * min(words so far, max_words) / max_words."""
    gate: Gate | None = None
    """Weights that depend on the context, in place of those above."""
    only_when: int | None = None
    """A child that must be switched on for the whole to be."""
    mean_weights: tuple[float, ...] = ()
    """For `inspect`: each child's mean weight on held-out text."""

    def probabilities(self, run: "Run") -> Floats:
        return self.combine(self.stack(run), self.weights(run))

    def stack(self, run: "Run") -> Floats:
        return np.array([run.probabilities(child) for child in self.children])

    def weights(self, run: "Run") -> Floats:
        """[child, position], or [child, 1] if they are the same everywhere. Not yet normalised."""
        if self.gate:
            return self.gate.weights(run, self.feature_sources.values())
        values = np.exp(self.parameters)
        return _grown(values, run.caches.document_words) if self.grows else values.reshape(-1, 1)

    def combine(self, children: Floats, weights: Floats) -> Floats:
        prob = _weighted_mean(children, weights)
        if self.only_when is not None:
            prob[children[self.only_when] < 0] = OFF
        return prob

    @property
    def grows(self) -> bool:
        return len(self.parameters) > 1

    @property
    def parts(self) -> tuple[Component, ...]:
        return self.children

    @property
    def context_length(self) -> int:
        return self.gate.context_length if self.gate else 0

    @property
    def nbytes(self) -> int:
        return self.gate.nbytes if self.gate else 0


@compiled
def _grown(values: Floats, words: Ids) -> Floats:
    weights = np.empty((values.shape[1], len(words)))
    for child, row in enumerate(weights):
        start, limit = values[START, child], values[MAX_WORDS, child]
        slope = values[MULTIPLIER, child] / limit
        for at in range(len(words)):
            row[at] = start + slope * (words[at] if words[at] < limit else limit)
    return weights


@compiled
def _weighted_mean(children: Floats, weights: Floats) -> Floats:
    size = children.shape[1]
    prob, mass, spread = np.zeros(size), np.zeros(size), np.empty(size)
    for child in range(len(children)):
        row, row_weights = children[child], weights[child]
        if len(row_weights) < size:
            spread[:] = row_weights[0]
            row_weights = spread
        for at in range(size):
            weight = row_weights[at] if row[at] >= 0 else 0.0
            prob[at] += weight * row[at]
            mass[at] += weight
    for at in range(size):
        prob[at] = prob[at] / mass[at] if mass[at] > 0 else OFF
    return prob
