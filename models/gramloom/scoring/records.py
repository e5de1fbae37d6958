"""What scoring returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import overload

import numpy as np

from gramloom.errors import InputError
from gramloom.evaluation.model_data import Encoded
from gramloom.runtime.arrays import Floats
from gramloom.scoring.logprobs import sentence_logprobs
from gramloom.text.vocabulary import END_WORD

LogBase = str | int
"""Either "e", or 10 as a number or as text."""


def log_scale(log_base: object) -> float:
    """What a natural log is multiplied by to give one in this base."""
    if log_base not in ("e", "10", 10):
        raise InputError(f"log_base must be 'e' or '10', not {log_base!r}", field="log_base")
    return 1.0 if log_base == "e" else 1 / math.log(10)


def log_of(prob: float) -> float:
    """Only a model file whose counts are wrong gives a probability that has no logarithm."""
    return math.log(prob) if prob > 0 else math.nan


@dataclass(frozen=True, slots=True)
class WordProbability:
    """The probability of one word in its context."""

    word: str
    prob: float
    logprob: float
    oov: bool
    """Whether the word is outside the vocabulary, so that this is the probability of all unknown words together."""
    ngram_length: int | None = field(default=None, compare=False)
    """For a sentence's token: the words in the longest n-gram, ending with it, that the model's word table holds."""


@dataclass(frozen=True, slots=True)
class NextWords:
    """The probabilities of the `words` that were asked about, and of the likeliest words, best first."""

    words: list[WordProbability]
    top: list[WordProbability]


@dataclass(frozen=True, slots=True)
class SentenceScore:
    """One sentence's score. `words` counts its unknown words too, and `oovs` counts only those."""

    text: str
    """As it was given."""
    logprob: float
    """Of every word and, unless it was scored without `eos`, the `</s>`."""
    words: int
    oovs: int
    tokens: tuple[WordProbability, ...] | None = None
    """If asked for: each word as the model normalised it, then `</s>`."""


class Scores(Sequence[SentenceScore]):
    """The scores of a list of sentences. They are held in arrays, and a record is made when it is read."""

    def __init__(
        self, sentences: Sequence[str], text: Encoded, probs: Floats, scale: float, eos: bool, lengths: Floats | None
    ) -> None:
        """`probs` and the n-gram `lengths` are those of each token. Without the latter, records have no tokens."""
        self._sentences, self._text, self._scale, self._eos = sentences, text, scale, eos
        self._by_token = None if lengths is None else (probs, lengths)
        self.logprobs: Floats = sentence_logprobs(probs, text.bounds, eos) * scale
        """Every sentence's `logprob`, as an array."""

    @cached_property
    def _counts(self) -> tuple[list[float], list[int], list[int]]:
        text = self._text
        return self.logprobs.tolist(), (np.diff(text.bounds) - 1).tolist(), text.sums(text.ids < 0, np.int64).tolist()

    def __len__(self) -> int:
        return len(self._sentences)

    @overload
    def __getitem__(self, index: int) -> SentenceScore: ...
    @overload
    def __getitem__(self, index: slice) -> list[SentenceScore]: ...
    def __getitem__(self, index: int | slice) -> SentenceScore | list[SentenceScore]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        logprobs, words, oovs = self._counts
        return SentenceScore(self._sentences[index], logprobs[index], words[index], oovs[index], self._tokens(index))

    def _tokens(self, index: int) -> tuple[WordProbability, ...] | None:
        if self._by_token is None:
            return None
        (tokens, ids, bounds), scale = self._text, self._scale
        span = slice(bounds[index], bounds[index + 1] - (not self._eos))
        rows = zip(ids[span].tolist(), *(column[span].tolist() for column in self._by_token), strict=True)
        return tuple(
            WordProbability(tokens.spelling(at) or END_WORD, prob, log_of(prob) * scale, word < 0, int(length))
            for at, (word, prob, length) in enumerate(rows, span.start)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scores | list) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(self[:10]).removesuffix("]") + (", ...]" if len(self) > 10 else "]")
