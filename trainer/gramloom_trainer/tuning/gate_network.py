"""One gate's network while it is trained: forward and backward in numpy, and Adam with decoupled weight decay."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from gramloom.components.gate import LOGIT_LIMIT, Gate
from gramloom.counts.variables import Variable
from gramloom.runtime.arrays import Floats, Floats32, Ids, Offsets, frozen
from gramloom.runtime.dense_layer import LANES

RATE = 0.004
DROPOUT = 0.1
WEIGHT_DECAY, EMBEDDING_DECAY = 0.05, 0.5
_MOMENTUM, _VARIANCE_MOMENTUM = 0.9, 0.99


class Layers(NamedTuple):
    hidden: Floats32
    hidden_bias: Floats32
    embeddings: Floats32
    output: Floats32
    output_bias: Floats32


class GateNetwork:
    """It starts out giving the weights that it is to replace, and keeps a running average of its parameters."""

    def __init__(
        self,
        inputs: Floats32,
        classes: Ids,
        class_count: int,
        log_weights: Floats,
        width: int,
        random: np.random.Generator,
    ) -> None:
        """`inputs` is [input, position], and `classes` is [variable, position]."""
        self._mean = inputs.mean(axis=1, dtype=np.float64).astype(np.float32)
        self._scale = np.array([1 / (row.std() + 0.1) for row in inputs], np.float32)
        self._inputs = np.ascontiguousarray(inputs.T)
        self._inputs -= self._mean
        self._inputs *= self._scale
        self._classes, self._random = np.ascontiguousarray(classes.T), random
        children = len(log_weights)
        self._shapes = [(len(inputs), width), (width,), (class_count, width), (width, children), (children,)]
        self._values, self._gradient, self._decay, self._momentum, self._variance = np.zeros(
            (5, sum(int(np.prod(shape)) for shape in self._shapes)), np.float32
        )
        self.layers, self.gradient, decay = map(self._split, (self._values, self._gradient, self._decay))
        self.layers.hidden[:] = random.normal(0, len(inputs) ** -0.5, self.layers.hidden.shape)
        self.layers.output_bias[:] = log_weights - log_weights.mean()
        decay.hidden[:], decay.output[:], decay.embeddings[:] = WEIGHT_DECAY, WEIGHT_DECAY, EMBEDDING_DECAY
        self.average, self._steps = self._values.copy(), 0

    def _split(self, values: Floats32) -> Layers:
        parts = np.split(values, np.cumsum([np.prod(shape) for shape in self._shapes])[:-1])
        return Layers(*(part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)))

    def weights(self, rows: Offsets, *, learning: bool) -> Floats:
        """[child, row]. While `learning`, with dropout and the current parameters; otherwise with their average."""
        layers = self.layers if learning else self._split(self.average)
        inputs, classes = self._inputs[rows], self._classes[rows]
        units = inputs @ layers.hidden + layers.hidden_bias
        for column in classes.T:
            units += layers.embeddings[column]
        passes = units > 0
        if learning:
            passes &= np.frombuffer(self._random.bytes(units.size), np.uint8).reshape(units.shape) >= 256 * DROPOUT
        slope = passes * np.float32(1 / (1 - DROPOUT) if learning else 1)
        units *= slope
        self._seen = inputs, classes, slope, units
        logits = layers.output.T @ units.T + layers.output_bias[:, None]
        return np.exp(np.clip(logits, -LOGIT_LIMIT, LOGIT_LIMIT)).astype(np.float64, order="C")  # type: ignore[no-any-return]

    def backward(self, by_logits: Floats32) -> None:
        """Set `gradient` from the derivatives [child, row] for the rows last seen."""
        inputs, classes, slope, units = self._seen
        by_units = by_logits.T @ self.layers.output.T
        by_units *= slope
        gradient = self.gradient
        gradient.output[:], gradient.output_bias[:] = (by_logits @ units).T, by_logits.sum(axis=1)
        gradient.hidden[:], gradient.hidden_bias[:] = inputs.T @ by_units, by_units.sum(axis=0)
        if classes.size:
            entries = np.ones(classes.size, np.float32), classes.ravel(), np.arange(len(classes) + 1) * classes.shape[1]
            gradient.embeddings[:] = csc_array(entries, shape=(len(gradient.embeddings), len(classes))) @ by_units

    def step(self, rate: float, averaging: float) -> None:
        self._steps += 1
        self._momentum += (1 - _MOMENTUM) * (self._gradient - self._momentum)
        self._variance += (1 - _VARIANCE_MOMENTUM) * (np.square(self._gradient) + 1e-20 - self._variance)
        unbiased = (1 - _VARIANCE_MOMENTUM**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        self._values -= rate * (
            unbiased * self._momentum / (np.sqrt(self._variance) + 1e-6) + self._decay * self._values
        )
        self.average += max(averaging, 1 / self._steps) * (self._values - self.average)

    def finished(self, average: Floats32, sees: tuple[Variable, ...], table_inputs: int) -> Gate:
        """As a model holds it, with the scaling of its inputs folded in. Those from tables came first."""
        layers = self._split(average)
        hidden, children = layers.hidden * self._scale[:, None], len(layers.output_bias)
        output = np.pad(np.vstack([layers.output, layers.output_bias]), ((0, 0), (0, -children % LANES)))
        bias = layers.hidden_bias - self._mean @ hidden
        by_tables, by_progress = np.vstack([hidden[:table_inputs], bias]), np.vstack([hidden[table_inputs:], 0 * bias])
        return Gate(
            sees, frozen(by_tables), frozen(by_progress), frozen(layers.embeddings.copy()), frozen(output), children
        )
