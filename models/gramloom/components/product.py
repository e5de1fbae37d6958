"""Predictive clustering (the paper's section 5.1): P(class | history) x P(word | history, class)."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from gramloom.components.base import Component
from gramloom.runtime.arrays import Floats

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run


@dataclass(eq=False, repr=False)
class Product(Component):
    kind = "product"

    word_map: int
    class_stage: Component
    """Switches the whole product off when it is off itself."""
    word_stage: Component
    """Never off."""

    def probabilities(self, run: "Run") -> Floats:
        return run.probabilities(self.class_stage) * run.probabilities(self.word_stage)

    @property
    def parts(self) -> tuple[Component, ...]:
        return self.class_stage, self.word_stage

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        """The word stage's features depend on the predicted class, which a gate above the product must not see."""
        return self.class_stage.feature_sources
