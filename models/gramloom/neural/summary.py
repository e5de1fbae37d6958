"""The first part of a network's evaluation: the vectors of the last few words, and the summary of the document."""

from typing import Annotated

import numpy as np

from gramloom.neural.formulas import forget_gate
from gramloom.neural.layers import Layer, apply_layer
from gramloom.neural.network import Network
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats32, Ids
from gramloom.runtime.dense_layer import ROWS
from gramloom.runtime.forest import FIRST_POSITION, NO_WORD, NOWHERE, Block
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Step


class SummaryStep(Step):
    """Gives x and s of `Network`. They depend on a position's parent alone.

    So neighbouring lanes with one parent share a *context*, and the layers have a row for each context, not each lane.
    """

    block: Block
    word_rows: Ids
    row_classes: Ids
    word_vectors: Annotated[Floats32, "row", "unit"]
    class_vectors: Annotated[Floats32, "class", "unit"]
    layer: Layer
    context_length: int
    document: Floats32
    """The summary that a sentence starts from."""
    appends: int
    """Whether the positions are running text, each of which leaves its summary in the document."""
    summaries: Annotated[Floats32, "position", "unit"]
    contexts: Ids
    """Of each lane."""
    units: Annotated[Floats32, "context", "unit"]
    """x and s, and room for h."""

    @classmethod
    def of(cls, network: Network, rows: WordRows, block: Block) -> "SummaryStep":
        """With no document."""
        lanes = len(block.positions)
        return cls(
            block=block,
            word_rows=rows.of_word,
            row_classes=rows.classes,
            word_vectors=network.word_vectors,
            class_vectors=network.class_vectors,
            layer=Layer.of(network.panels.summary, lanes + ROWS),
            context_length=network.context_length,
            document=np.zeros(network.summary_size, np.float32),
            appends=False,
            summaries=np.zeros((FIRST_POSITION, network.summary_size), np.float32),
            contexts=np.zeros(lanes, np.int32),
            units=np.zeros((lanes + ROWS, len(network.output_layer) - 1), np.float32),
        )

    def run(self, size: int) -> None:
        block, count = self.block, 0
        for lane in range(size):
            is_sibling = lane > 0 and block.parents[lane] == block.parents[lane - 1]
            if not is_sibling or (self.appends and block.positions[lane - 1] != NOWHERE):
                _embed(self, lane, self.units[count])
                count += 1
            self.contexts[lane] = count - 1
        apply_layer(self.layer, self.units, count)
        for lane in range(size):
            summary = self.units[self.contexts[lane], self.context_length * self.word_vectors.shape[1] :]
            if lane == 0 or self.contexts[lane] != self.contexts[lane - 1]:
                _summarise(self, lane, summary)
            if block.positions[lane] != NOWHERE:
                kept = self.document if self.appends else self.summaries[unsigned(block.positions[lane])]
                for unit in range(len(kept)):
                    kept[unit] = summary[unit]


@inlined
def _embed(step: SummaryStep, lane: int, units: Floats32) -> None:
    """What lies before the start of a fragment has a vector of zeros."""
    width = step.word_vectors.shape[1]
    for back in range(step.context_length):
        word, embedded = step.block.history[1 + back, lane], units[back * width :]
        row = unsigned(step.word_rows[unsigned(max(word, 0))])
        of_word, of_class = step.word_vectors[row], step.class_vectors[unsigned(step.row_classes[row])]
        for unit in range(width):
            embedded[unit] = np.float32(0) if word == NO_WORD else of_word[unit] + of_class[unit]


@inlined
def _summarise(step: SummaryStep, lane: int, summary: Floats32) -> None:
    parent, size = step.block.parents[lane], len(step.document)
    before = step.document if step.appends or parent < FIRST_POSITION else step.summaries[unsigned(parent)]
    is_emptied = step.appends and step.block.opens[lane]
    values = step.layer.sums[step.contexts[lane]]
    logits = values[size:]
    for unit in range(size):
        kept, added = forget_gate(logits[unit])
        summary[unit] = kept * (np.float32(0) if is_emptied else before[unit]) + added * values[unit]
