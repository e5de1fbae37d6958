"""The word classes and sentence types that one recipe needs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gramloom.errors import Warn
from gramloom.runtime.arrays import Flags, Ids, frozen
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.clustering.classes import find_classes, find_sentence_types, place_words, type_of_each_position
from gramloom_trainer.clustering.exchange import UNPLACED
from gramloom_trainer.clustering.word_features import WordFeatures
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.recipes.schema import MAX_CLASSES, ClassesSpec, Recipe
from gramloom_trainer.resources.progress import now_and_then
from gramloom_trainer.resources.training_resources import TrainingResources

SEARCH_GROWTH = 4
"""A search on held-out text ends at this many times the number of classes that it began with."""

_REFERENCE_WORDS = 1_000_000
_GROWTH = 1 / 4
"""Classes chosen by size double for each sixteenfold of text, and are a power of two."""


def planned_count(spec: ClassesSpec, words: int) -> int:
    if spec.choose == "fixed":
        return spec.count
    return min(2 ** max(round(math.log2(spec.count * (words / _REFERENCE_WORDS) ** _GROWTH)), 1), MAX_CLASSES)


def most_values(spec: ClassesSpec, words: int, vocabulary_size: int) -> int:
    """The most values that the word map can come to have, with the boundary's own class."""
    count = planned_count(spec, words) * (SEARCH_GROWTH if spec.choose == "on-heldout" else 1)
    return min(count + 1, vocabulary_size)


def most_map_sizes(recipe: Recipe, words: int, vocabulary_size: int, own_classes: Ids | None = None) -> list[int]:
    """The same for each of a model's word maps."""
    own = 0 if own_classes is None else int(own_classes.max()) + 1
    return [vocabulary_size, *(max(most_values(spec, words, vocabulary_size), own) for spec in recipe.classes.values())]


@dataclass
class Clusterings:
    """Finds them in the counted part of the corpus, so that held-out text stays unseen, and each only once."""

    recipe: Recipe
    corpus: Corpus
    vocabulary: Vocabulary
    own_classes: Ids | None
    """The user's, which stand in for predictive and conditional classes."""
    seed: int
    resources: TrainingResources
    progress: Callable[[str], None]
    warn: Warn

    def __post_init__(self) -> None:
        self._found: dict[tuple[str, int], Ids] = {}
        self._words = WordFeatures(self.corpus, self.vocabulary, self.recipe.keep_text, self.resources)
        self._seen = self._words.counts > 0
        self.most_classes = min(max(int(self._seen[1:].sum()), 1), MAX_CLASSES)
        sentences = len(self.corpus.opens)
        self._type_count = self._reduced(self.recipe.sentence_types, sentences, "sentence types", "sentences")
        self._types = np.zeros(0, np.int32)
        if self._type_count:
            self._types = self._sentence_types(self.corpus, np.full(sentences, UNPLACED, np.int32))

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
        words, report = replace(self._words, corpus=whole), self._start("Adding the held-out text to the counts")
        maps = [
            place_words(words, spec.kind, self._word_map(name, counts), ~self._seen, report)
            if name in counts
            else self._word_map(name, counts)
            for name, spec in self.recipe.classes.items()
        ]
        if not self._type_count:
            return self._text(whole, maps, self._types)
        types = np.full(len(is_counted), UNPLACED, np.int32)
        types[is_counted] = self._types
        return self._text(whole, maps, self._sentence_types(whole, types))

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
            self._found[key] = find_classes(self._words, kind, count, self._start(f"Finding {count} {kind} classes"))
        return self._found[key]

    def _sentence_types(self, corpus: Corpus, known: Ids) -> Ids:
        count, size = self._type_count, len(self.vocabulary)
        report = self._start(f"Finding {count} sentence types")
        return find_sentence_types(corpus, size, count, known, self.seed, self.resources, report)

    def _start(self, step: str) -> Callable[[str], None]:
        """Announce a step, and give the function that says how far it has come."""
        self.progress(step)
        report = now_and_then(self.progress)
        return lambda detail: report(f"{step}: {detail}")

    def _reduced(self, count: int, most: int, what: str, members: str) -> int:
        if count > most:
            self.warn(f"the text has too few {members} to fill {count} {what}, so there are {most}")
        return min(count, most)
