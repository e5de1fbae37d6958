"""A feed-forward language model after Bengio and others (2000), with a decayed summary of the document."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gramloom.neural.layers import in_panels
from gramloom.runtime.arrays import Floats32, Ids


class Panels(NamedTuple):
    """The matrices as `layers.apply_layer` takes them."""

    summary: Floats32
    hidden: Floats32
    output: Floats32
    classes: Floats32


@dataclass(eq=False, repr=False)
class Network:
    """To predict a word:

    x = for each of the last few words of the sentence, its vector plus its class's
    v, g = x @ summary_layer, in two halves, and f = sigmoid(g)
    s = f s' + √(1 - f²) v, where s' is the s of the word before, or 0 at the start of the document
    a, b = [x, s] @ hidden_layer, in two halves, and h = relu(a) b
    y = [x, s, h] @ output_layer
    P(class) = softmax(class_vectors @ y + class_biases)
    P(word | class) = softmax(word_vectors @ y + word_biases) over the class's rows, shared evenly by a row's words

    Each layer has a last row of biases. The summary s, or the hidden layer h, may have no units.
    """

    word_map: int
    own_words: Ids
    """Those with a vector of their own. `WordRows` gives the order of the vectors."""
    summary_layer: Floats32
    hidden_layer: Floats32
    output_layer: Floats32
    class_vectors: Floats32
    class_biases: Floats32
    word_vectors: Floats32
    word_biases: Floats32

    @property
    def width(self) -> int:
        return int(self.word_vectors.shape[1])

    @property
    def context_length(self) -> int:
        return (len(self.summary_layer) - 1) // self.width

    @property
    def summary_size(self) -> int:
        return int(self.summary_layer.shape[1]) // 2

    @property
    def nbytes(self) -> int:
        return sum(value.nbytes for value in vars(self).values() if isinstance(value, np.ndarray))

    @cached_property
    def panels(self) -> Panels:
        class_layer = np.vstack([self.class_vectors.T, self.class_biases])
        return Panels(*map(in_panels, (self.summary_layer, self.hidden_layer, self.output_layer, class_layer)))
