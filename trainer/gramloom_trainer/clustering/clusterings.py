"""The word classes and sentence types that one recipe needs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gramloom.errors import Warn
from gramloom.runtime.arrays import Flags, Ids, frozen
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.clustering.classes import find_classes, find_sentence_types, place_words, type_of_each_position
from gramloom_trainer.clustering.exchange import UNPLACED
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.recipes.schema import MAX_CLASSES, ClassesSpec, Recipe

SEARCH_GROWTH = 4
"""A search on held-out text ends at this many times the number of classes that it began with."""

_REFERENCE_WORDS = 1_000_000
_GROWTH = 1 / 4
"""Classes chosen by size double for each sixteenfold of text, and are a power of two."""


def planned_count(spec: ClassesSpec, words: int) -> int:
    if spec.choose == "fixed":
        return spec.count
    return min(2 ** max(round(math.log2(spec.count * (words / _REFERENCE_WORDS) ** _GROWTH)), 1), MAX_CLASSES)


@dataclass
class Clusterings:
    """Finds them in the counted part of the corpus, so that held-out text stays unseen, and each only once."""

    recipe: Recipe
    corpus: Corpus
    vocabulary: Vocabulary
    own_classes: Ids | None
    """The user's, which stand in for predictive and conditional classes."""
    seed: int
    jobs: int
    progress: Callable[[str], None]
    warn: Warn

    def __post_init__(self) -> None:
        self._found: dict[tuple[str, int], Ids] = {}
        self._seen = self.corpus.counts(len(self.vocabulary)) > 0
        self.most_classes = min(max(int(self._seen[1:].sum()), 1), MAX_CLASSES)
        self._types = np.full(len(self.corpus.opens), UNPLACED, np.int32)
        self._type_count = self._reduced(self.recipe.sentence_types, len(self._types), "sentence types", "sentences")
        if self._type_count:
            self.progress(f"Finding {self._type_count} sentence types")
            self._types = self._sentence_types(self.corpus, self._types)

    def starting_counts(self) -> dict[str, int]:
        """The number of classes under each name, the user's own aside."""
        counts = {}
        for name, spec in self.recipe.classes.items():
            if self.own_classes is None or spec.kind == "topical":
                most = self.most_classes if spec.choose == "fixed" else 1 << (self.most_classes.bit_length() - 1)
                counts[name] = self._reduced(planned_count(spec, self.corpus.words), most, f"classes {name}", "words")
        return counts

    def text(self, counts: Mapping[str, int]) -> CountingText:
        return self._text(self.corpus, [self._word_map(name, counts) for name in self.recipe.classes], self._types)

    def whole_text(self, whole: Corpus, is_counted: Flags, counts: Mapping[str, int]) -> CountingText:
        """The same groups over the whole corpus, with a place found for the words and sentences that were held out."""
        maps = [
            place_words(whole, self.vocabulary, spec.kind, self._word_map(name, counts), ~self._seen, self.jobs)
            if name in counts
            else self._word_map(name, counts)
            for name, spec in self.recipe.classes.items()
        ]
        types = np.full(len(is_counted), UNPLACED, np.int32)
        types[is_counted] = self._types
        return self._text(whole, maps, self._sentence_types(whole, types) if self._type_count else types)

    def _text(self, corpus: Corpus, maps: list[Ids], types: Ids) -> CountingText:
        by_position = type_of_each_position(corpus, types) if self._type_count else frozen(np.zeros(0, np.uint8))
        return CountingText(
            corpus.ids, by_position, frozen(np.array([np.arange(len(self.vocabulary)), *maps], np.int32))
        )

    def _word_map(self, name: str, counts: Mapping[str, int]) -> Ids:
        if self.own_classes is not None and name not in counts:
            return self.own_classes
        kind, count = key = self.recipe.classes[name].kind, counts[name]
        if key not in self._found:
            self.progress(f"Finding {count} {kind} classes")
            self._found[key] = find_classes(self.corpus, self.vocabulary, kind, count, self.jobs)
        return self._found[key]

    def _sentence_types(self, corpus: Corpus, known: Ids) -> Ids:
        return find_sentence_types(corpus, len(self.vocabulary), self._type_count, known, self.seed, self.jobs)

    def _reduced(self, count: int, most: int, what: str, members: str) -> int:
        if count > most:
            self.warn(f"the text has too few {members} to fill {count} {what}, so there are {most}")
        return min(count, most)
