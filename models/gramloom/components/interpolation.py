"""Interpolation: a weighted sum of children, renormalised over those that are switched on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from gramloom.components.base import OFF, Component, Planner
from gramloom.components.gate import Gate
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.lanes import whole_vectors
from gramloom.runtime.steps import Step

START, MULTIPLIER, MAX_WORDS = range(3)
_ALWAYS = -1


@dataclass(eq=False, repr=False)
class Interpolation(Component):
    kind = "interpolation"

    children: tuple[Component, ...]
    parameters: Floats
    """[1, child]: the logs of fixed weights. Or [3, child], for weights that grow with the document: the logs of the
    three numbers in `GrowingWeightsStep`."""
    gate: Gate | None = None
    """Weights that depend on the context, in place of those above."""
    only_when: int | None = None
    """A child that must be switched on for the whole to be."""
    mean_weights: tuple[float, ...] = ()
    """For `inspect`: each child's mean weight on held-out text."""

    def probabilities(self, planner: Planner) -> Floats:
        return self.combine(planner, self.weights(planner))

    def weights(self, planner: Planner) -> Floats:
        """[child, lane], or [child, 1] if they are the same everywhere. Not yet normalised."""
        if self.gate:
            return self.gate.weights(planner, self.feature_sources.values())
        if not self.grows:
            return np.exp(self.parameters).reshape(-1, 1)
        step = GrowingWeightsStep(
            values=np.exp(self.parameters),
            words=planner.document_words(),
            weights=planner.scratch(np.float64, len(self.children)),
        )
        planner.add(step)
        return step.weights

    def combine(self, planner: Planner, weights: Floats) -> Floats:
        step = InterpolationStep(
            children=[planner.probabilities(child) for child in self.children],
            weights=weights,
            only_when=_ALWAYS if self.only_when is None else self.only_when,
            weight_sums=planner.scratch(np.float64),
            prob=planner.scratch(np.float64),
        )
        planner.add(step)
        return step.prob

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

    @cached_property
    def is_markov(self) -> bool:
        return not (self.gate or self.grows) and all(child.is_markov for child in self.children)


class GrowingWeightsStep(Step):
    """weight = start + multiplier x min(words so far, max_words) / max_words, as in the paper's section 6."""

    values: Annotated[Floats, "start, multiplier, max_words", "child"]
    words: Ids
    weights: Annotated[Floats, "child", "lane"]

    def run(self, size: int) -> None:
        values, words = self.values, self.words
        for child in range(len(self.weights)):
            weights, start, max_words = self.weights[child], values[START, child], values[MAX_WORDS, child]
            slope = values[MULTIPLIER, child] / max_words
            for lane in range(size):
                weights[lane] = start + slope * (words[lane] if words[lane] < max_words else max_words)


class InterpolationStep(Step):
    """P = the sum of weight x P over the children that are on, divided by the sum of their weights."""

    children: list[Floats]
    weights: Annotated[Floats, "child", "lane, or one for all"]
    only_when: int
    weight_sums: Floats
    prob: Floats

    def run(self, size: int) -> None:
        prob, weight_sums, is_fixed = self.prob, self.weight_sums, self.weights.shape[1] == 1
        lanes = whole_vectors(size, prob)
        for lane in range(lanes):
            prob[lane] = weight_sums[lane] = 0.0
        for child in range(len(self.children)):
            child_prob, weights, fixed_weight = self.children[child], self.weights[child], self.weights[child, 0]
            for lane in range(lanes):
                weight = fixed_weight if is_fixed else weights[lane]
                weight = weight if child_prob[lane] >= 0 else 0.0
                prob[lane] += weight * child_prob[lane]
                weight_sums[lane] += weight
        for lane in range(lanes):
            prob[lane] = prob[lane] / weight_sums[lane] if weight_sums[lane] > 0 else OFF
        if self.only_when != _ALWAYS:
            for lane in range(size):
                if self.children[self.only_when][lane] < 0:
                    prob[lane] = OFF
