"""The gate: a small network that sets interpolation weights from the context, after Neubig and Dyer (2016).

It sees how much each table and cache below it knows of the context, how far the sentence and the document have come,
and the classes of nearby words. It never sees the word being predicted (a word stage's gate may see its class), so the
mixture sums to one.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gramloom.components.base import Component
from gramloom.counts.variables import Variable
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.runtime.dense_layer import LANES, ROWS, dense_layer
from gramloom.runtime.jit import compiled, inlined, unsigned

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run

LOGIT_LIMIT = 25.0
"""Keeps every weight above zero, and so every probability."""


def table_inputs(run: "Run", feature_sources: Iterable[Component]) -> Floats32:
    """[input, window]"""
    blocks = [source.features(run) for source in feature_sources if source.features_by_window]
    return np.concatenate([np.zeros((0, len(run.windows.depth)), np.float32), *blocks])


def progress_inputs(run: "Run", feature_sources: Collection[Component]) -> Floats32:
    """[input, position]: the other features, and the words so far in the sentence and, with caches, in the document."""
    blocks = [source.features(run) for source in feature_sources if not source.features_by_window]
    blocks.append(run.shared("depth input", lambda: _log1p(run.positions.depth)))
    if any(source.reads_document for source in feature_sources):
        blocks.append(run.own("length input", lambda: _log1p(run.caches.document_words)))
    return np.concatenate(blocks)


def _log1p(counts: Ids) -> Floats32:
    return np.log(np.add(counts[None], 1, dtype=np.float32))


def class_inputs(run: "Run", variables: Sequence[Variable]) -> Ids:
    """[variable, window]: rows of an embedding table that holds each variable's classes in turn."""
    history, graph = run.windows.history, run.graph
    rows, first = np.empty((len(variables), history.shape[1]), np.int32), 0
    for row, (offset, word_map) in zip(rows, variables, strict=True):
        np.add(graph.word_maps[word_map].take(history[offset]), first, out=row)
        first += len(graph.class_sizes[word_map])
    return rows


@dataclass(eq=False, repr=False)
class Gate:
    """weights = exp(relu(table inputs @ by_tables + progress inputs @ by_progress + embeddings) @ output)

    Each matrix has a last row of biases. What depends on the window alone is computed once, with or without a document.
    """

    sees: tuple[Variable, ...]
    by_tables: Floats32
    by_progress: Floats32
    embeddings: Floats32
    """[class of each variable in turn, unit]"""
    output: Floats32
    """[unit, child]. Columns of zeros fill it up to a multiple of `LANES`."""
    children: int

    def weights(self, run: "Run", feature_sources: Collection[Component]) -> Floats:
        def from_windows() -> Floats32:
            inputs, classes = table_inputs(run, feature_sources), class_inputs(run, self.sees)
            return _window_units(inputs, classes, self.by_tables, self.embeddings)

        windows = run.windows.of_position
        if windows is None:
            windows = np.arange(len(run.batch), dtype=np.int32)
        units, inputs = run.shared(self, from_windows), progress_inputs(run, feature_sources)
        logits = _logits(units, windows, inputs, self.by_progress, self.output, self.children)
        return np.exp(logits, out=logits).astype(np.float64)

    @property
    def context_length(self) -> int:
        return max([0, *(variable.offset for variable in self.sees)])

    @property
    def nbytes(self) -> int:
        return sum(matrix.nbytes for matrix in (self.by_tables, self.by_progress, self.embeddings, self.output))


@inlined
def _tile(inputs: Floats32, start: int, weights: Floats32, spare: Floats32, outputs: Floats32) -> None:
    """A dense layer for `ROWS` columns of the inputs. The last few go through `spare`, so that all round alike."""
    count = inputs.shape[1] - start
    if count < ROWS:
        for feature in range(len(inputs)):
            for row in range(count):
                spare[feature, row] = inputs[feature, start + row]
    for lane in range(0, weights.shape[1], LANES):
        if count < ROWS:
            dense_layer(spare, weights, outputs, 0, lane)
        else:
            dense_layer(inputs, weights, outputs, start, lane)


@compiled
def _window_units(inputs: Floats32, classes: Ids, weights: Floats32, embeddings: Floats32) -> Floats32:
    """[window, unit], with some rows to spare."""
    size, width = inputs.shape[1], weights.shape[1]
    units, spare = np.empty((size + ROWS, width), np.float32), np.zeros((len(inputs), ROWS), np.float32)
    for start in range(0, size, ROWS):
        _tile(inputs, start, weights, spare, units[start:])
    for variable in range(len(classes)):
        for window in range(size):
            chosen = unsigned(classes[variable, window])
            for unit in range(width):
                units[window, unit] += embeddings[chosen, unit]
    return units


@compiled
def _logits(
    known: Floats32, windows: Ids, inputs: Floats32, weights: Floats32, output: Floats32, children: int
) -> Floats32:
    """[child, position], given what `_window_units` has already added up."""
    size, width, limit = inputs.shape[1], weights.shape[1], np.float32(LOGIT_LIMIT)
    logits, spare = np.empty((children, size), np.float32), np.zeros((len(inputs), ROWS), np.float32)
    units, scores = np.empty((ROWS, width), np.float32), np.empty((ROWS, output.shape[1]), np.float32)
    every_score, by_unit = scores.reshape(-1), units.T
    for start in range(0, size, ROWS):
        count = min(ROWS, size - start)
        _tile(inputs, start, weights, spare, units)
        for row in range(count):
            window = unsigned(windows[start + row])
            for unit in range(width):
                total = units[row, unit] + known[window, unit]
                units[row, unit] = total if total > 0 else np.float32(0)
        for lane in range(0, output.shape[1], LANES):
            dense_layer(by_unit, output, scores, 0, lane)
        for place in range(len(every_score)):
            score = every_score[place]
            every_score[place] = limit if score > limit else -limit if score < -limit else score
        for child in range(children):
            for row in range(count):
                logits[child, unsigned(start + row)] = scores[row, child]
    return logits
