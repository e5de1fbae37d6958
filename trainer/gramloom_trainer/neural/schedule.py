"""A network's sizes and how it is trained, from the recipe, the corpus's size and the room in the file."""

import math
from typing import NamedTuple

import numpy as np

from gramloom.neural.sizes import Sizes
from gramloom.runtime.arrays import Ids, Integers
from gramloom_trainer.neural.batches import WINDOW
from gramloom_trainer.recipes.schema import NeuralSpec

FEWEST_TOKENS = 20_000
"""With less text, a network is left out."""

MOST_TOKENS_SEEN = 20_000_000
"""Over all passes. This bounds the time on a large corpus."""

MOST_OWN_WORDS = 50_000
_LEAST_OWN_COUNT = 3
"""A rarer word shares a vector with the other rare words of its class."""
_ENOUGH_OWN_WORDS = 2000
"""Where room is short, the layers shrink before fewer words than this have vectors of their own."""

_LAYERS = [(96, 96, 192), (64, 64, 96), (32, 32, 48)]
"""The width, the summary and the hidden layer, for a recipe that gives none. The smaller ones are to save room."""

_MOST_PASSES, _FEWEST_CHECKS = 5, 4
_REFERENCE_TOKENS = 1_000_000


class Schedule(NamedTuple):
    streams: int
    shards: int
    checks: int
    """The times that held-out perplexity is measured: after each pass, or more often if there are few."""
    steps_a_check: int
    dropout: float

    @classmethod
    def for_text(cls, tokens: int) -> "Schedule":
        millions = tokens / _REFERENCE_TOKENS
        passes = min(_MOST_PASSES * max(millions, 1) ** -0.55, MOST_TOKENS_SEEN / tokens)
        streams, shards = (16, 2) if millions < 0.3 else (32, 4) if millions < 3 else (96, 8)
        checks = max(round(passes), _FEWEST_CHECKS)
        dropout = float(np.interp(math.log10(millions), (-1, 0, 1), (0.45, 0.25, 0)))
        return cls(streams, shards, checks, math.ceil(passes * tokens / (checks * streams * WINDOW)), dropout)

    @property
    def steps(self) -> int:
        return self.checks * self.steps_a_check


def largest_sizes(spec: NeuralSpec, classes: int, own_words: int) -> Sizes:
    return _sizes(spec, _LAYERS[0], classes, min(own_words, MOST_OWN_WORDS))


def choose_sizes(spec: NeuralSpec, classes: int, counts: Integers, room: float) -> tuple[Sizes, Ids] | None:
    """The sizes, and the words that get vectors of their own. None if no network fits in `room` bytes."""
    commonest = np.argsort(-counts, kind="stable")[: min((counts >= _LEAST_OWN_COUNT).sum(), MOST_OWN_WORDS)]
    for layers in _LAYERS:
        bare = _sizes(spec, layers, classes, 0)
        word_bytes = 4 * (bare.width + 2)  # its vector, its bias and its id
        fitting = min((room - 4 * bare.parameters) / word_bytes, len(commonest))
        if fitting >= min(_ENOUGH_OWN_WORDS, len(commonest)):
            return _sizes(spec, layers, classes, int(fitting)), commonest[: int(fitting)].astype(np.int32)
    return None


def _sizes(spec: NeuralSpec, defaults: tuple[int, int, int], classes: int, own_words: int) -> Sizes:
    given = spec.width, spec.summary, spec.hidden
    width, summary, hidden = (default if size is None else size for size, default in zip(given, defaults, strict=True))
    return Sizes(spec.context, width, summary, hidden, classes, classes + own_words)
