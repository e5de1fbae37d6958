"""Sentence mixtures (the paper's section 7): P(sentence) = sum over types of prior x the product of its words' P.

Word by word, that is an interpolation whose weights are the posterior over types, given the sentence so far.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from gramloom.components.base import Component, Planner
from gramloom.runtime.arrays import Floats
from gramloom.runtime.forest import FIRST_POSITION, Block
from gramloom.runtime.jit import unsigned
from gramloom.runtime.steps import Step


@dataclass(eq=False, repr=False)
class SentenceMixture(Component):
    kind = "sentence-mixture"

    children: tuple[Component, ...]
    """The model for each type. None is ever off."""
    parameters: Floats
    """[1, child]: the logs of the priors, not yet normalised."""
    mean_weights: tuple[float, ...] = ()
    """For `inspect`: each type's mean weight on held-out text."""

    def probabilities(self, planner: Planner) -> Floats:
        return self.follow(planner).prob

    def follow(self, planner: Planner) -> "SentenceMixtureStep":
        """Add the step, whose posteriors tuning reads too."""
        step = SentenceMixtureStep(
            block=planner.block,
            children=[planner.probabilities(child) for child in self.children],
            posteriors=np.tile(self.prior, (FIRST_POSITION, 1)),
            prob=planner.scratch(np.float64),
        )
        planner.add(step, per_position="posteriors")
        return step

    @property
    def prior(self) -> Floats:
        weights: Floats = np.exp(self.parameters[0])
        return weights / float(weights.sum())

    @property
    def parts(self) -> tuple[Component, ...]:
        return self.children

    @cached_property
    def is_markov(self) -> bool:
        return False


class SentenceMixtureStep(Step):
    """P(w | h) = the sum over types t of P(t | h) P(w | h, t), and P(t | h w) = P(t | h) P(w | h, t) / P(w | h)."""

    block: Block
    children: list[Floats]
    posteriors: Annotated[Floats, "position", "type"]
    """After each position's word. A root holds the prior."""
    prob: Floats

    def run(self, size: int) -> None:
        children, posteriors = self.children, self.posteriors
        for lane in range(size):
            before, after = (
                posteriors[unsigned(self.block.parents[lane])],
                posteriors[unsigned(self.block.positions[lane])],
            )
            prob = 0.0
            for kind in range(len(children)):
                after[kind] = before[kind] * children[kind][lane]
                prob += after[kind]
            for kind in range(len(children)):
                after[kind] /= prob
            self.prob[lane] = prob
