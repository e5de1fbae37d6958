"""What words are clustered by.

The paper clusters conditional classes by the next word and predictive ones by the word before. That fits rare words to
their few neighbours. Damping the counts, and adding the other neighbour, the word two away and the word's ending,
lowers held-out perplexity by about 3%. Only common words serve as features, which costs nothing and bounds the memory.
"""

import zlib
from collections.abc import Iterator

import numpy as np

from gramloom.runtime.arrays import frozen
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.clustering.pairs import Pairs, count_pairs, side_by_side
from gramloom_trainer.corpus.text import Corpus

_NEIGHBOURS = ((1, 4, 10_000), (-1, 2, 2000), (2, 1.5, 1000))
"""(distance ahead for conditional classes or behind for predictive ones, weight, how many common words count)"""

_DAMPING = 0.7
_ENDING_LETTERS, _ENDING_WEIGHT, _ENDING_BUCKETS = (2, 3), 3, 2048
_PASSAGE_TOKENS, _MOST_PASSAGES = 200, 50_000


def word_features(corpus: Corpus, vocabulary: Vocabulary, kind: str) -> Pairs:
    if kind == "topical":
        length = max(_PASSAGE_TOKENS, len(corpus.ids) // _MOST_PASSAGES)
        passages = frozen(np.arange(len(corpus.ids), dtype=np.int32) // length)
        return side_by_side([count_pairs(corpus.ids, passages, len(vocabulary), int(passages[-1]) + 1)])
    return side_by_side([*_neighbours(corpus, len(vocabulary), kind == "conditional"), *_endings(vocabulary)])


def feature_count(kind: str, tokens: int, vocabulary_size: int) -> int:
    """At most, for estimates of memory."""
    if kind == "topical":
        return min(tokens // _PASSAGE_TOKENS, _MOST_PASSAGES)
    return sum(min(most, vocabulary_size) for _, _, most in _NEIGHBOURS) + len(_ENDING_LETTERS) * _ENDING_BUCKETS


def _neighbours(corpus: Corpus, size: int, ahead: bool) -> Iterator[Pairs]:
    for distance, weight, most in _NEIGHBOURS:
        earlier, later = corpus.ids[: -abs(distance)], corpus.ids[abs(distance) :]
        words, neighbours = (earlier, later) if ahead == (distance > 0) else (later, earlier)
        pairs = count_pairs(words, neighbours, size, min(most, size))
        pairs.data = np.round(weight * pairs.data**_DAMPING).astype(np.int32)
        yield pairs


def _endings(vocabulary: Vocabulary) -> Iterator[Pairs]:
    words = frozen(np.arange(len(vocabulary), dtype=np.int32))
    for letters in _ENDING_LETTERS:
        buckets = np.array([zlib.crc32(word[-letters:].encode()) % _ENDING_BUCKETS for word in vocabulary], np.int32)
        yield count_pairs(words, frozen(buckets), len(words), _ENDING_BUCKETS) * _ENDING_WEIGHT
