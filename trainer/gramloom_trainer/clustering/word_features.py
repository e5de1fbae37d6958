"""What words are clustered by.

The paper clusters conditional classes by the next word and predictive ones by the word before. That fits rare words to
their few neighbours. Damping the counts, and adding the other neighbour, the word two away and the word's ending,
lowers held-out perplexity by about 3%. Only common words serve as features, which costs nothing and bounds the memory.

Each word also has the paper's pseudo-count: a last feature that all words have once.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.runtime.arrays import Flags, Ids, Integers
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.clustering.pairs import LEFT_OUT, Pairs, count_pairs
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.corpus.words import words_seen_once
from gramloom_trainer.resources.blocks import blocks
from gramloom_trainer.resources.training_resources import TrainingResources

_NEIGHBOURS = ((1, 4, 10_000), (-1, 2, 2000), (2, 1.5, 1000))
"""(distance ahead for conditional classes or behind for predictive ones, weight, how many common words count)"""

_DAMPING = 0.7
_ENDING_LETTERS, _ENDING_WEIGHT, _ENDING_BUCKETS = (2, 3), 3, 2048
_PASSAGE_TOKENS, _MOST_PASSAGES = 200, 50_000
_NO_ITEM = -1


def feature_count(kind: str, tokens: int, vocabulary_size: int) -> int:
    if kind == "topical":
        return (tokens - 1) // _passage_tokens(tokens) + 2
    return sum(min(most, vocabulary_size) for _, _, most in _NEIGHBOURS) + len(_ENDING_LETTERS) * _ENDING_BUCKETS + 1


def _passage_tokens(tokens: int) -> int:
    return max(_PASSAGE_TOKENS, tokens // _MOST_PASSAGES)


@dataclass
class WordFeatures:
    """Counts the features of the words of one corpus."""

    corpus: Corpus
    vocabulary: Vocabulary
    keep_text: bool
    """If not, a word seen once has no features but its endings, so that its class does not tell where it stood."""
    resources: TrainingResources

    @cached_property
    def counts(self) -> Integers:
        return self.corpus.counts(len(self.vocabulary))

    def pairs(self, kind: str, report: Callable[[str], None]) -> Pairs:
        features = feature_count(kind, len(self.corpus.ids), len(self.vocabulary))
        occurrences = self.counts + 1  # with the boundary before the first sentence
        if kind == "topical":
            return count_pairs(lambda: self._passages(features), occurrences + 1, features, self.resources, report)
        sizes = [min(most, len(self.vocabulary)) for _, _, most in _NEIGHBOURS]
        weights = np.repeat(
            [*(weight for _, weight, _ in _NEIGHBOURS), _ENDING_WEIGHT, 1], [*sizes, features - sum(sizes) - 1, 1]
        )
        return count_pairs(
            lambda: self._neighbours_and_endings(ahead=kind == "conditional"),
            len(_NEIGHBOURS) * occurrences + len(_ENDING_LETTERS) + 1,
            features,
            self.resources,
            report,
            lambda features, counts: np.round(weights[features] * counts**_DAMPING).astype(np.int32),
        )

    @cached_property
    def _words(self) -> Ids:
        return np.arange(len(self.vocabulary), dtype=np.int32)

    @cached_property
    def _hidden(self) -> Flags:
        return words_seen_once(self.counts) & (not self.keep_text)

    @cached_property
    def _items(self) -> Ids:
        return np.where(self._hidden, np.int32(_NO_ITEM), self._words)

    @cached_property
    def _endings(self) -> list[Ids]:
        return [
            np.array([zlib.crc32(word[-letters:].encode()) % _ENDING_BUCKETS for word in self.vocabulary], np.int32)
            for letters in _ENDING_LETTERS
        ]

    def _passages(self, features: int) -> Iterator[tuple[Ids, Ids]]:
        ids = self.corpus.ids
        for block in blocks(0, len(ids), ids):
            positions = np.arange(block.start, block.stop, dtype=np.int32)
            yield self._items[ids[block]], positions // _passage_tokens(len(ids))
        yield self._words, np.full_like(self._words, features - 1)

    def _neighbours_and_endings(self, *, ahead: bool) -> Iterator[tuple[Ids, Ids]]:
        ids, first_feature = self.corpus.ids, 0
        for distance, _, most in _NEIGHBOURS:
            features = np.where((self._words < most) & ~self._hidden, first_feature + self._words, np.int32(LEFT_OUT))
            earlier, later = ids[: -abs(distance)], ids[abs(distance) :]
            words, neighbours = (earlier, later) if ahead == (distance > 0) else (later, earlier)
            for block in blocks(0, len(words), ids):
                yield self._items.take(words[block]), features.take(neighbours[block])
            first_feature += min(most, len(self._words))
        for buckets in self._endings:
            yield self._words, first_feature + buckets
            first_feature += _ENDING_BUCKETS
        yield self._words, np.full_like(self._words, first_feature)
