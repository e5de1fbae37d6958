"""A recogniser's output, made up from true sentences, for the tutorial and the benchmarks.

No audio is involved. The errors are random, so a language model mends more of them than it would of real ones.
"""

import random
from collections.abc import Sequence
from functools import cache
from string import ascii_lowercase
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

LABELS = ["<pad>", "|", "'", *ascii_lowercase]
"""As wav2vec2 has them: the blank, the word separator, and the letters."""

_DOUBTFUL_WORDS = 0.3
_RIVALS = 3
_DOUBTFUL_LETTERS = 0.05
_LETTER_GROUPS = ("aeiouy", "bpv", "ckgq", "dt", "fh", "lrw", "mn", "szxj")


class Hypothesis(TypedDict):
    text: str
    acoustic: float


class MadeUpRecognizer:
    """It confuses each word with those of `vocabulary` that are spelt most like it, and each letter with its like."""

    def __init__(self, vocabulary: Sequence[str], seed: int = 0) -> None:
        self._vocabulary, self._random = vocabulary, random.Random(seed)
        self._rivals = cache(self._nearest_words)

    def nbest(self, sentence: str, size: int) -> list[Hypothesis]:
        """The `size` best ways to choose a word for each place, best first. A short sentence may have fewer."""
        paths = [("", 0.0)]
        for word in sentence.split():
            choices = self._choices(word)
            longer = [(f"{text} {choice}", score + more) for text, score in paths for choice, more in choices]
            paths = sorted(longer, key=lambda path: -path[1])[:size]
        return [{"text": text.lstrip(), "acoustic": round(score, 2)} for text, score in paths]

    def emissions(self, sentence: str) -> NDArray[np.float32]:
        """Log-probabilities as [frame, label], with a frame for each character and a blank frame after it."""
        logits = np.full((2 * len(sentence), len(LABELS)), -12.0)
        logits[1::2, 0] = 0.0
        for frame, character in zip(logits[::2], sentence, strict=True):
            frame[LABELS.index(character.replace(" ", "|"))] = 0.0
            others = [other for group in _LETTER_GROUPS if character in group for other in group if other != character]
            if others and self._random.random() < _DOUBTFUL_LETTERS:
                frame[LABELS.index(self._random.choice(others))] = self._random.uniform(-7, 8)
        log_probs: NDArray[np.float32] = (logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)).astype("float32")
        return log_probs

    def _choices(self, word: str) -> list[tuple[str, float]]:
        """Words with their acoustic scores. Now and then a rival has a better one than the true word."""
        if self._random.random() >= _DOUBTFUL_WORDS:
            return [(word, -0.5)]
        return [(word, -1.5), *((rival, self._random.uniform(-9, -0.5)) for rival in self._rivals(word))]

    def _nearest_words(self, word: str) -> list[str]:
        nearest = process.extract(word, self._vocabulary, scorer=Levenshtein.distance, limit=_RIVALS + 1)
        return [rival for rival, _, _ in nearest if rival != word][:_RIVALS]


def can_spell(sentence: str) -> bool:
    return set(sentence) <= {" ", "'", *ascii_lowercase}
