"""The spellings that guide the search inside a word: the vocabulary's, and those of a document's unknown words."""

from functools import cache
from typing import Annotated

import numpy as np

from gramloom.caches.oov_cache import OovCache
from gramloom.decoding.trie import Trie
from gramloom.decoding.weights import SearchWeights
from gramloom.evaluation.model_data import ModelData
from gramloom.rescoring.spelling import SpellingModel
from gramloom.runtime.arrays import Floats, Offsets
from gramloom.runtime.structs import Struct
from gramloom.text.word_index import spaced_words


class Lexicon(Struct):
    trie: Trie
    """A word's entry is its id less one, since `</s>` has no spelling."""
    best_unigrams: Floats
    """For each node, the unigram log-probability of the likeliest word that begins with it."""
    unigrams: Floats
    """For each id."""
    spelling: Annotated[Offsets, "slot", "key and value"]
    """The table of the `SpellingModel`."""

    @classmethod
    def of(cls, data: ModelData, spelling: SpellingModel) -> "Lexicon":
        trie = Trie.of(data.vocabulary.spellings.tobytes().split(b" ")[:-1])
        unigrams = data.unigram_logprobs.astype(np.float64)
        best_unigrams = trie.best_completions(unigrams[1:])
        return cls(trie=trie, best_unigrams=best_unigrams, unigrams=unigrams, spelling=spelling.table)


class TaughtWords(Struct):
    """The unknown words that a document holds. The arrays are indexed by node."""

    trie: Trie
    gains: Floats
    """The feature `oov_cache` of the word that ends here, or 0."""
    best_scores: Floats
    """Among the words that begin here, the highest weighted sum of `oov_logprob` and `oov_cache`, but at most 0.

    For a long word the sum can exceed the beam's width, and its first letter would then drive out every other text.
    """


def taught_words(oovs: OovCache, spelling: SpellingModel, weights: SearchWeights) -> TaughtWords:
    if not (oovs and weights.oov_cache):
        return _nothing_taught()
    words = oovs.words
    logprobs = spelling.logprobs(spaced_words(b" ".join([*words, b""])), np.ones(len(words), np.bool_))
    trie, gains = Trie.of(words), oovs.gains(words, logprobs)
    best_scores = trie.best_completions(np.minimum(weights.oov_logprob * logprobs + weights.oov_cache * gains, 0.0))
    return TaughtWords(trie=trie, gains=trie.at_entries(gains, 0.0), best_scores=best_scores)


@cache
def _nothing_taught() -> TaughtWords:
    return TaughtWords(trie=Trie.of([]), gains=np.zeros(1), best_scores=np.zeros(1))
