"""A network's weights while it is trained: views of one flat array, so that an optimiser sees a single vector."""

import math
from typing import NamedTuple

import numpy as np

from gramloom.neural.sizes import Sizes
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats32, Integers

_WORD_SPREAD, _CLASS_SPREAD = 0.2, 0.3
_TIME_CONSTANTS = 1.5, 300
"""The summary's units start with these numbers of words, and those between, as the time that they take to decay."""


class Weights(NamedTuple):
    """`gramloom.neural.network.Network` describes the fields."""

    summary_layer: Floats32
    hidden_layer: Floats32
    output_layer: Floats32
    class_vectors: Floats32
    class_biases: Floats32
    word_vectors: Floats32
    word_biases: Floats32

    @classmethod
    def viewing(cls, values: Floats32, sizes: Sizes) -> "Weights":
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in sizes.shapes])[:-1])
        return cls(*(part.reshape(shape) for part, shape in zip(parts, sizes.shapes, strict=True)))


def starting_values(
    sizes: Sizes, rows: WordRows, counts: Integers, directions: Floats32, random: np.random.Generator
) -> Floats32:
    """About the unigram distribution. `counts` is by word, and `directions` has a unit vector for each row."""
    values = np.zeros(sizes.parameters, np.float32)
    weights = Weights.viewing(values, sizes)
    for matrix, spread in (
        (weights.summary_layer[:-1, : sizes.summary], 0.5),
        (weights.hidden_layer[:-1], 1.5),
        (weights.output_layer[:-1], 0.2),
    ):
        matrix[:] = random.normal(0, spread / math.sqrt(len(matrix)), matrix.shape)
    weights.summary_layer[-1, sizes.summary :] = np.log(np.geomspace(*_TIME_CONSTANTS, sizes.summary) - 1)
    weights.class_vectors[:] = random.normal(0, _CLASS_SPREAD, weights.class_vectors.shape)
    weights.word_vectors[:] = _WORD_SPREAD * math.sqrt(sizes.width) * directions
    row_counts = np.bincount(rows.of_word, counts, sizes.rows) + 0.1
    weights.word_biases[:] = np.log(row_counts)
    weights.class_biases[:] = np.log(np.bincount(rows.classes, row_counts))
    return values
