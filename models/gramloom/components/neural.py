"""Neural networks, latent semantics and triggers (the paper's section 10), as the two stages of a class product.

The factoring by classes is Goodman's own speed-up for maximum entropy: no softmax spans the vocabulary.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from gramloom.components.base import Arrays, Component, Planner
from gramloom.neural.network import Network
from gramloom.neural.prediction import PredictionStep
from gramloom.neural.summary import SummaryStep
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats, Floats32


@dataclass(eq=False, repr=False)
class Neural(Component):
    """One stage of a network, which is evaluated once for both."""

    kind = "neural"

    network: Network
    stage: int
    """`CLASS_STAGE` or `WORD_STAGE`."""

    def probabilities(self, planner: Planner) -> Floats:
        prob: Floats = planner.gathered(self.network, self._evaluate, self.reads_document)[0][self.stage]
        return prob

    def features(self, planner: Planner) -> list[Floats32]:
        """How sure it is. `PredictionStep` has the details."""
        return list(planner.gathered(self.network, self._evaluate, self.reads_document)[1][self.stage])

    def _evaluate(self, planner: Planner) -> Arrays:
        step = PredictionStep.of(self.network, _rows(planner, self.network), summarise(planner, self.network))
        planner.add(step)
        return step.prob, step.features

    @property
    def context_length(self) -> int:
        return self.network.context_length

    @property
    def nbytes(self) -> int:
        return self.network.nbytes

    @cached_property
    def reads_document(self) -> bool:
        return self.network.summary_size > 0

    @cached_property
    def is_markov(self) -> bool:
        return not self.reads_document

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}


def summarise(planner: Planner, network: Network) -> SummaryStep:
    """Add the step that follows the document, which is all that appending to one needs."""
    step = SummaryStep.of(network, _rows(planner, network), planner.block)
    planner.add(step, per_position="summaries")
    if network.summary_size:
        planner.keep_summary(network, step)
    return step


def _rows(planner: Planner, network: Network) -> WordRows:
    word_classes = planner.graph.word_maps[network.word_map]
    return planner.shared((WordRows, network), lambda: WordRows.of(word_classes, network.own_words))
