"""The sizes of a network, and the shapes of its arrays."""

import math
from typing import NamedTuple


class Sizes(NamedTuple):
    context: int
    """The words that it reads."""
    width: int
    """Of a vector."""
    summary: int
    hidden: int
    classes: int
    rows: int
    """Of the word vectors."""

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """Of a `Network`'s layers, vectors and biases, in the order of its fields."""
        words = self.context * self.width
        return [
            (words + 1, 2 * self.summary),
            (words + self.summary + 1, 2 * self.hidden),
            (words + self.summary + self.hidden + 1, self.width),
            (self.classes, self.width),
            (self.classes,),
            (self.rows, self.width),
            (self.rows,),
        ]

    @property
    def parameters(self) -> int:
        return sum(map(math.prod, self.shapes))

    @property
    def dense_parameters(self) -> int:
        """Those that every position uses. They come first, before the words' vectors and biases."""
        return self.parameters - self.rows * (self.width + 1)
