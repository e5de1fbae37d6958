"""The gate: a small network that sets interpolation weights from the context, after Neubig and Dyer (2016).

It sees how much each table and cache below it knows of the context, how far the sentence and the document have come,
and the classes of nearby words. It never sees the word being predicted (a word stage's gate may see its class), so the
mixture sums to one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gramloom.arrays import Floats, Ids, Singles
from gramloom.components.base import Component
from gramloom.components.dense_layer import LANES, ROWS, dense_layer
from gramloom.jit import compiled, unsigned
from gramloom.variables import Variable

if TYPE_CHECKING:
    from gramloom.components.network import Run

LOGIT_LIMIT = 25.0
"""Keeps every weight above zero, and so every probability."""


def numeric_inputs(run: "Run", informants: Iterable[Component]) -> Singles:
    """[input, position]"""
    informants = list(informants)
    blocks = [informant.features(run) for informant in informants]
    blocks.append(run.shared("depth feature", lambda: np.log1p(run.depth[None], dtype=np.float32)))
    if any(informant.reads_document for informant in informants):
        blocks.append(run.own("length feature", lambda: np.log1p(run.caches.document_words[None], dtype=np.float32)))
    return np.concatenate(blocks)


def class_inputs(run: "Run", variables: Sequence[Variable]) -> Ids:
    """[variable, position]: rows of an embedding table that holds each variable's classes in turn."""

    def compute() -> Ids:
        rows, first = np.empty((len(variables), len(run.batch)), np.int32), 0
        for row, (offset, word_map) in zip(rows, variables, strict=True):
            row[:] = first + run.network.word_maps[word_map].take(run.history[offset])
            first += len(run.network.class_sizes[word_map])
        return rows

    return run.shared(("class inputs", variables), compute)


@dataclass(eq=False, repr=False)
class Gate:
    """weights = exp(relu([inputs, 1] @ hidden + embeddings of the classes seen) @ output + bias)"""

    sees: tuple[Variable, ...]
    hidden: Singles
    """[input, unit], and a last row of biases."""
    embeddings: Singles
    """[class of each variable in turn, unit]"""
    output: Singles
    """[unit, child], and a last row of biases. Columns of zeros fill it up to a multiple of `LANES`."""
    children: int

    def weights(self, run: "Run", informants: Iterable[Component]) -> Floats:
        inputs, classes = numeric_inputs(run, informants), class_inputs(run, self.sees)
        logits = _logits(inputs, classes, self.hidden, self.embeddings, self.output, self.children)
        return np.exp(logits, out=logits).astype(np.float64)

    @property
    def reach(self) -> int:
        return max([0, *(variable.offset for variable in self.sees)])

    @property
    def nbytes(self) -> int:
        return self.hidden.nbytes + self.embeddings.nbytes + self.output.nbytes


@compiled
def _logits(
    inputs: Singles, classes: Ids, hidden: Singles, embeddings: Singles, output: Singles, children: int
) -> Singles:
    """[child, position]. A position's result does not depend on its place in the batch."""
    size, width, limit = inputs.shape[1], hidden.shape[1], np.float32(LOGIT_LIMIT)
    logits = np.empty((children, size), np.float32)
    units, scores = np.empty((ROWS, width), np.float32), np.empty((ROWS, output.shape[1]), np.float32)
    every_unit, every_score, by_unit = units.reshape(-1), scores.reshape(-1), units.T
    last_tile = np.zeros((len(inputs), ROWS), np.float32)
    for start in range(0, size, ROWS):
        count = min(ROWS, size - start)
        if count < ROWS:
            for feature in range(len(inputs)):
                for row in range(count):
                    last_tile[feature, row] = inputs[feature, start + row]
        for lane in range(0, width, LANES):
            if count < ROWS:
                dense_layer(last_tile, hidden, units, 0, lane)
            else:
                dense_layer(inputs, hidden, units, start, lane)
        for variable in range(len(classes)):
            for row in range(count):
                chosen = unsigned(classes[variable, start + row])
                for unit in range(width):
                    units[row, unit] += embeddings[chosen, unit]
        for unit in range(len(every_unit)):
            every_unit[unit] = every_unit[unit] if every_unit[unit] > 0 else np.float32(0)
        for lane in range(0, output.shape[1], LANES):
            dense_layer(by_unit, output, scores, 0, lane)
        for place, score in enumerate(every_score):
            every_score[place] = limit if score > limit else -limit if score < -limit else score
        for child in range(children):
            for row in range(count):
                logits[child, unsigned(start + row)] = scores[row, child]
    return logits
