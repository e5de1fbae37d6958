"""The gate: a small neural network that sets interpolation weights from the context, after Neubig and Dyer (2016).

It sees how much each table and cache below it knows of the context, how far the sentence and the document have come,
and the classes of nearby words. It never sees the word being predicted (a word stage's gate may see its class), so the
mixture sums to one.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gramloom.components.base import Component, Planner
from gramloom.counts.variables import Variable
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.runtime.dense_layer import LANES, ROWS, add_lanes, dense_layer
from gramloom.runtime.elementary import exp32
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.lanes import log_counts, take, whole_vectors
from gramloom.runtime.steps import Step

LOGIT_LIMIT = 25.0
"""Keeps every weight above zero, and so every probability."""


def table_inputs(planner: Planner, sources: Iterable[Component]) -> list[Floats32]:
    return [row for source in sources if source.has_table_features for row in source.features(planner)]


def progress_inputs(planner: Planner, sources: Collection[Component]) -> list[Floats32]:
    """The other features, and the words so far in the sentence and, with caches, in the document."""
    features = [row for source in sources if not source.has_table_features for row in source.features(planner)]
    lengths = [planner.block.depths]
    if any(source.reads_document for source in sources):
        lengths.append(planner.document_words())
    return features + log_counts(planner, lengths)


def class_inputs(planner: Planner, variables: Sequence[Variable]) -> list[Ids]:
    """For each variable: rows of an embedding table that holds each variable's classes in turn."""
    rows, first, graph = [], 0, planner.graph
    for offset, word_map in variables:
        rows.append(take(planner, graph.word_maps[word_map] + np.int32(first), planner.values(Variable(offset))))
        first += len(graph.class_sizes[word_map])
    return rows


@dataclass(eq=False, repr=False)
class Gate:
    """weights = exp(relu(table inputs @ by_tables + progress inputs @ by_progress + embeddings) @ output)

    Each matrix has a last row of biases. What does not depend on the document is computed once, with it and without.
    """

    sees: tuple[Variable, ...]
    by_tables: Floats32
    by_progress: Floats32
    embeddings: Floats32
    """[class of each variable in turn, unit]"""
    output: Floats32
    """[unit, child]. Columns of zeros fill it up to a multiple of `LANES`."""
    children: int

    def weights(self, planner: Planner, sources: Collection[Component]) -> Floats:
        known = planner.shared(self, lambda: self._units_from_tables(planner.by_window, sources))
        inputs = progress_inputs(planner, sources)
        step = GateWeightsStep(
            inputs=inputs,
            tile=np.zeros((len(inputs), ROWS), np.float32),
            matrix=self.by_progress,
            known=known,
            windows=planner.windows,
            units=np.zeros((ROWS, known.shape[1]), np.float32),
            output=self.output,
            scores=np.zeros((ROWS, self.output.shape[1]), np.float32),
            logits=planner.scratch(np.float32, self.children),
            weights=planner.scratch(np.float64, self.children),
        )
        planner.add(step)
        return step.weights

    def _units_from_tables(self, planner: Planner, sources: Collection[Component]) -> Floats32:
        inputs = table_inputs(planner, sources)
        step = GateTablesStep(
            inputs=inputs,
            tile=np.zeros((len(inputs), ROWS), np.float32),
            matrix=self.by_tables,
            classes=class_inputs(planner, self.sees),
            embeddings=self.embeddings,
            units=np.zeros((len(planner.block.depths) + ROWS, self.by_tables.shape[1]), np.float32),
        )
        planner.add(step)
        return step.units

    @property
    def context_length(self) -> int:
        return max([0, *(variable.offset for variable in self.sees)])

    @property
    def nbytes(self) -> int:
        return sum(matrix.nbytes for matrix in (self.by_tables, self.by_progress, self.embeddings, self.output))


class _LayerStep(Step):
    inputs: list[Floats32]
    tile: Annotated[Floats32, "input", "lane of the tile"]
    matrix: Annotated[Floats32, "input, then the bias", "unit"]


@inlined
def _apply_layer(step: _LayerStep, start: int, units: Floats32) -> None:
    """units[:ROWS] = the layer's output for the lanes from `start` on."""
    tile = step.tile
    for number in range(len(tile)):
        values = step.inputs[number]
        if start + ROWS <= len(values):
            for row in range(ROWS):
                tile[number, row] = values[unsigned(start + row)]
        else:
            for row in range(len(values) - start):
                tile[number, row] = values[unsigned(start + row)]
    for first_unit in range(0, units.shape[1], LANES):
        dense_layer(tile, step.matrix, units, 0, first_unit)


class GateTablesStep(_LayerStep):
    """units = table inputs @ by_tables + embeddings. A class before the start of a fragment adds nothing."""

    classes: list[Ids]
    embeddings: Annotated[Floats32, "class", "unit"]
    units: Annotated[Floats32, "lane", "unit"]

    def run(self, size: int) -> None:
        units, embeddings = self.units, self.embeddings
        for start in range(0, size, ROWS):
            _apply_layer(self, start, units[start:])
        for variable in range(len(self.classes)):
            for lane in range(size):
                chosen = self.classes[variable][lane]
                if chosen >= 0:
                    for first_unit in range(0, units.shape[1], LANES):
                        add_lanes(units, lane, embeddings, chosen, first_unit, np.float32(-np.inf))


class GateWeightsStep(_LayerStep):
    """weights = exp(relu(known + progress inputs @ by_progress) @ output)"""

    known: Annotated[Floats32, "window", "unit"]
    windows: Ids
    units: Annotated[Floats32, "lane of the tile", "unit"]
    output: Annotated[Floats32, "unit, then the bias", "child"]
    scores: Annotated[Floats32, "lane of the tile", "child"]
    logits: Annotated[Floats32, "child", "lane"]
    weights: Annotated[Floats, "child", "lane"]

    def run(self, size: int) -> None:
        units, scores, logits, limit = self.units, self.scores, self.logits, np.float32(LOGIT_LIMIT)
        for start in range(0, size, ROWS):
            _apply_layer(self, start, units)
            for row in range(min(ROWS, size - start)):
                for first_unit in range(0, units.shape[1], LANES):
                    add_lanes(units, row, self.known, self.windows[start + row], first_unit, np.float32(0))
            for first_child in range(0, scores.shape[1], LANES):
                dense_layer(units.T, self.output, scores, 0, first_child)
            for row in range(min(ROWS, size - start)):
                for child in range(len(logits)):
                    logits[child, unsigned(start + row)] = scores[row, child]
        for child in range(len(logits)):
            weights = self.weights[child]
            for lane in range(whole_vectors(size, weights)):
                logit = logits[child, lane]
                weights[lane] = exp32(limit if logit > limit else logit if logit > -limit else -limit)
