"""Predictive clustering (the paper's section 5.1): P(class | history) x P(word | history, class)."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.components.base import Component, Planner
from gramloom.runtime.arrays import Floats
from gramloom.runtime.steps import Step


@dataclass(eq=False, repr=False)
class Product(Component):
    kind = "product"

    word_map: int
    class_stage: Component
    """Switches the whole product off when it is off itself."""
    word_stage: Component
    """Never off."""

    def probabilities(self, planner: Planner) -> Floats:
        class_prob, word_prob = map(planner.probabilities, self.parts)
        planner.add(step := ProductStep(class_prob=class_prob, word_prob=word_prob, prob=planner.scratch(np.float64)))
        return step.prob

    @property
    def parts(self) -> tuple[Component, ...]:
        return self.class_stage, self.word_stage

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        """The word stage's features depend on the predicted class, which a gate above the product must not see."""
        return self.class_stage.feature_sources


class ProductStep(Step):
    class_prob: Floats
    word_prob: Floats
    prob: Floats

    def run(self, size: int) -> None:
        class_prob, word_prob, prob = self.class_prob, self.word_prob, self.prob
        for lane in range(size):
            prob[lane] = class_prob[lane] * word_prob[lane]
