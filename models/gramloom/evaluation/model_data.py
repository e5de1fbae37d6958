"""All that a model file holds, and the step from sentences to ids."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.pool import EvaluatorPool
from gramloom.runtime.arrays import Floats32, Ids, Offsets
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import BOUNDARY, Vocabulary
from gramloom.text.word_index import Tokens, split_words


class Encoded(NamedTuple):
    """Sentences, one after another, each with its `</s>`."""

    tokens: Tokens
    ids: Ids
    """Negative for a word outside the vocabulary."""
    bounds: Offsets
    """Sentence i is tokens bounds[i] to bounds[i + 1]."""

    @classmethod
    def of(cls, sentences: Sequence[str], normalization: Normalization, vocabulary: Vocabulary) -> "Encoded":
        tokens = split_words(normalization.encode(sentences))
        ids = vocabulary.find(tokens)
        bounds = np.zeros(len(sentences) + 1, np.int64)
        np.add(np.flatnonzero(ids == BOUNDARY), 1, out=bounds[1:])
        return cls(tokens, ids, bounds)

    def sums(self, values: Any, dtype: type = np.float64) -> Any:
        """Add up a value for each token into one for each sentence."""
        return np.add.reduceat(values, self.bounds[:-1], dtype=dtype)


@dataclass(eq=False, repr=False)
class ModelData:
    vocabulary: Vocabulary
    normalization: Normalization
    graph: ComponentGraph
    unigram_logprobs: Floats32
    """Each word's natural log-probability with no context, for rescoring. Always finite."""
    facts: dict[str, Any]
    """How it was made, as JSON: always `recipe`, and `heldout_perplexity`, `corpus` and `notes` if known."""

    @cached_property
    def evaluators(self) -> EvaluatorPool:
        return EvaluatorPool(self.graph)

    def encode(self, sentences: Sequence[str]) -> Encoded:
        return Encoded.of(sentences, self.normalization, self.vocabulary)
