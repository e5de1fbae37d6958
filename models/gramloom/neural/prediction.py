"""The rest of a network's evaluation: the hidden and output layers, and a softmax for each stage."""

from typing import Annotated

import numpy as np

from gramloom.neural.formulas import below_highest
from gramloom.neural.layers import Layer, apply_layer, dot
from gramloom.neural.network import Network
from gramloom.neural.summary import SummaryStep
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.runtime.elementary import exp32, log32
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Step

CLASS_STAGE, WORD_STAGE = range(2)
FEATURES = 2


class PredictionStep(Step):
    """Gives each stage's probabilities, and two features for a gate.

    The class stage's are its entropy and the log of its highest probability. The word stage's are the entropy of the
    class's rows and the log of the class's probability.
    """

    summary: SummaryStep
    hidden: Layer
    output: Layer
    classes: Layer
    word_biases: Floats32
    class_starts: Ids
    sharers: Ids
    class_odds: Floats32
    row_logits: Floats32
    row_odds: Floats32
    prob: Annotated[Floats, "stage", "lane"]
    features: Annotated[Floats32, "stage", "feature", "lane"]

    @classmethod
    def of(cls, network: Network, rows: WordRows, summary: SummaryStep) -> "PredictionStep":
        lanes, contexts, panels = len(summary.contexts), len(summary.units), network.panels
        return cls(
            summary=summary,
            hidden=Layer.of(panels.hidden, contexts),
            output=Layer.of(panels.output, contexts),
            classes=Layer.of(panels.classes, contexts),
            word_biases=network.word_biases,
            class_starts=rows.class_starts,
            sharers=rows.sharers,
            class_odds=np.zeros(len(network.class_biases), np.float32),
            row_logits=np.zeros(np.diff(rows.class_starts).max(), np.float32),
            row_odds=np.zeros(np.diff(rows.class_starts).max(), np.float32),
            prob=np.zeros((2, lanes)),
            features=np.zeros((2, FEATURES, lanes), np.float32),
        )

    def run(self, size: int) -> None:
        summary, prob, features = self.summary, self.prob, self.features
        _apply_layers(self, summary.contexts[size - 1] + 1 if size else 0)
        last_context = last_class = first_row = -1
        class_total = class_entropy = row_total = row_entropy = 0.0
        for lane in range(size):
            context, row = summary.contexts[lane], summary.word_rows[unsigned(summary.block.history[0, lane])]
            word_class = summary.row_classes[unsigned(row)]
            if context != last_context:
                class_total, class_entropy = _softmax(
                    self.classes.sums[context, : len(self.class_odds)], self.class_odds
                )
            if context != last_context or word_class != last_class:
                first_row, logits = _row_logits(self, context, word_class)
                row_total, row_entropy = _softmax(logits, self.row_odds)
            last_context, last_class = context, word_class
            prob[CLASS_STAGE, lane] = self.class_odds[word_class] / class_total
            prob[WORD_STAGE, lane] = self.row_odds[row - first_row] / row_total / self.sharers[row]
            features[CLASS_STAGE, 0, lane], features[WORD_STAGE, 0, lane] = class_entropy, row_entropy
            features[CLASS_STAGE, 1, lane] = -log32(np.float32(class_total))
            features[WORD_STAGE, 1, lane] = log32(np.float32(prob[CLASS_STAGE, lane]))


@inlined
def _apply_layers(step: PredictionStep, count: int) -> None:
    units, size = step.summary.units, step.hidden.sums.shape[1] // 2
    apply_layer(step.hidden, units, count)
    for context in range(count):
        gates, values = step.hidden.sums[context], step.hidden.sums[context, size:]
        hidden = units[context, units.shape[1] - size :]
        for unit in range(size):
            hidden[unit] = max(gates[unit], np.float32(0)) * values[unit]
    apply_layer(step.output, units, count)
    apply_layer(step.classes, step.output.sums, count)


@inlined
def _row_logits(step: PredictionStep, context: int, word_class: int) -> tuple[int, Floats32]:
    """The first of the class's rows that stands for any word, and the logits from there on."""
    first, output = step.class_starts[word_class], step.output.sums[context]
    first += step.sharers[first] == 0
    logits = step.row_logits[: step.class_starts[word_class + 1] - first]
    for number in range(len(logits)):
        row = unsigned(first + number)
        logits[number] = dot(step.summary.word_vectors[row], output) + step.word_biases[row]
    return first, logits


@inlined
def _softmax(logits: Floats32, odds: Floats32) -> tuple[float, float]:
    """Set each choice's odds against the likeliest. Returns their sum, and the entropy in nats."""
    highest, total, weighted = logits[0], 0.0, 0.0
    for choice in range(len(logits)):
        highest = max(highest, logits[choice])
    for choice in range(len(logits)):
        odds[choice] = exp32(below_highest(logits[choice], highest))
    for choice in range(len(logits)):
        total += odds[choice]
        weighted += odds[choice] * below_highest(logits[choice], highest)
    return total, np.float64(log32(np.float32(total))) - weighted / total
