"""The loss of a batch, and its gradient.

A batch is divided into a fixed number of shards, whose gradients are added in a fixed order. So the result is the same
on any number of threads.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gramloom.neural.sizes import Sizes
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats32
from gramloom_trainer.neural import kernels
from gramloom_trainer.neural.batches import WINDOW, Batch
from gramloom_trainer.neural.weights import Weights

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""`map`, or a thread pool's."""


class Backpropagation:
    """It keeps each stream's summary from one batch to the next."""

    def __init__(self, values: Floats32, sizes: Sizes, rows: WordRows, streams: int, shards: int, run: Map) -> None:
        self._weights, self._rows, self._map = Weights.viewing(values, sizes), rows, run
        self.gradient = np.zeros_like(values)
        """Of the sum of the last batch's losses."""
        self._by_weights = Weights.viewing(self.gradient, sizes)
        self._shards = [_Shard(self._weights, sizes, rows, streams // shards, number) for number in range(shards)]
        self._dense_parts = np.linspace(0, sizes.dense_parameters, shards + 1).astype(int)
        self._outputs = np.empty((streams * WINDOW, sizes.width), np.float32)
        self.mask_shape = streams * WINDOW, self._shards[0].units.shape[1]

    def forward(self, batch: Batch, mask: Floats32) -> Floats32:
        """Each position's loss in nats. Dropout multiplies the units by `mask`."""
        self._batch, self._mask = batch, mask
        losses: Floats32 = np.concatenate(self._each(lambda shard: shard.forward(batch, mask, self._outputs)))
        return losses + self._word_stage()

    def backward(self) -> None:
        self._each(lambda shard: shard.backward(self._batch, self._mask, self._outputs))
        self._each(self._add_up)
        for shard in self._shards:
            kernels.add_to_rows(self._batch.contexts[shard.part], shard.by_units, self._by_weights.word_vectors)

    def _word_stage(self) -> Floats32:
        """Returns its losses, and leaves in `_outputs` its derivatives by them."""
        weights, by_weights, class_starts = self._weights, self._by_weights, self._rows.class_starts
        order = np.argsort(self._batch.targets, kind="stable")
        targets, outputs, losses = self._batch.targets[order], self._outputs[order], np.empty(len(order), np.float32)
        words, by_words = (weights.word_vectors, weights.word_biases), (by_weights.word_vectors, by_weights.word_biases)
        starts = targets.searchsorted(class_starts)

        def some_classes(shard: _Shard) -> None:
            classes = np.arange(shard.number, len(class_starts) - 1, len(self._shards))
            kernels.word_stage(classes, class_starts, starts, targets, outputs, words, by_words, losses)

        self._each(some_classes)
        self._outputs[order], losses[order] = outputs, losses.copy()
        return losses

    def _add_up(self, shard: "_Shard") -> None:
        part = slice(*self._dense_parts[shard.number : shard.number + 2])
        self.gradient[part] = self._shards[0].gradient[part]
        for other in self._shards[1:]:
            self.gradient[part] += other.gradient[part]

    def _each(self, function: Callable[["_Shard"], Any]) -> list[Any]:
        return list(self._map(function, self._shards))


class _Shard:
    """Some streams' way through the layers and the class stage."""

    def __init__(self, weights: Weights, sizes: Sizes, rows: WordRows, streams: int, number: int) -> None:
        size, words = streams * WINDOW, sizes.context * sizes.width
        self.number, self.part = number, slice(number * size, (number + 1) * size)
        self._weights, self._classes = weights, rows.classes
        self.gradient = np.zeros(sizes.dense_parameters, np.float32)
        self._by_weights = Weights.viewing(self.gradient, sizes._replace(rows=0))
        self.units, self.by_units = np.zeros((2, size, words + sizes.summary + sizes.hidden), np.float32)
        self._summary_units = slice(words, words + sizes.summary)
        self._carried = np.zeros((streams, sizes.summary), np.float32)
        self._before, self._after = np.zeros((2, size, sizes.summary), np.float32)

    def forward(self, batch: Batch, masks: Floats32, all_outputs: Floats32) -> Floats32:
        """Fill in its part of the outputs, and return the class stage's losses."""
        weights, units, mask, part = self._weights, self.units, masks[self.part], self.part
        kernels.embed(batch.contexts[part], self._classes, weights.word_vectors, weights.class_vectors, mask, units)
        self._summary_sums = self._layer(weights.summary_layer)
        kernels.summarise(self._summary_sums, batch.opens[part], self._carried, self._before, self._after)
        np.multiply(self._after, mask[:, self._summary_units], out=units[:, self._summary_units])
        self._hidden_sums = self._layer(weights.hidden_layer)
        kernels.activate(self._hidden_sums, mask, units)
        all_outputs[part] = self._outputs = self._layer(weights.output_layer)
        self._by_logits, losses = self._outputs @ weights.class_vectors.T, np.empty(len(units), np.float32)
        kernels.softmax_loss(self._by_logits, weights.class_biases, self._classes[batch.targets[part]], losses)
        return losses

    def backward(self, batch: Batch, masks: Floats32, by_all_outputs: Floats32) -> None:
        """From the word stage's derivatives by the outputs, set `gradient`, and `by_units` for the words' vectors."""
        weights, by_weights, mask, part = self._weights, self._by_weights, masks[self.part], self.part
        np.matmul(self._by_logits.T, self._outputs, out=by_weights.class_vectors)
        self._by_logits.sum(axis=0, out=by_weights.class_biases)
        by_outputs = self._by_logits @ weights.class_vectors + by_all_outputs[part]
        self.by_units[:] = 0
        self._layer_backward(weights.output_layer, by_weights.output_layer, by_outputs)
        kernels.activate_backward(self._hidden_sums, mask, self.by_units)
        self._layer_backward(weights.hidden_layer, by_weights.hidden_layer, self._hidden_sums)
        by_after = self.by_units[:, self._summary_units] * mask[:, self._summary_units]
        kernels.summarise_backward(self._summary_sums, batch.opens[part], self._before, by_after)
        self._layer_backward(weights.summary_layer, by_weights.summary_layer, self._summary_sums)
        self.by_units *= mask
        kernels.add_to_rows(self._classes[batch.contexts[part]], self.by_units, by_weights.class_vectors)

    def _layer(self, matrix: Floats32) -> Floats32:
        """A layer reads all the units that come before its own."""
        sums = self.units[:, : len(matrix) - 1] @ matrix[:-1]
        sums += matrix[-1]
        return sums

    def _layer_backward(self, matrix: Floats32, by_matrix: Floats32, by_sums: Floats32) -> None:
        inputs = len(matrix) - 1
        np.matmul(self.units[:, :inputs].T, by_sums, out=by_matrix[:-1])
        by_sums.sum(axis=0, out=by_matrix[-1])
        self.by_units[:, :inputs] += by_sums @ matrix[:-1].T
