"""Word classes and sentence types. One algorithm finds them all, from different pairs."""

from collections.abc import Callable, Iterator

import numpy as np

from gramloom.runtime.arrays import Bytes, Flags, Ids, Integers, frozen
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.clustering.exchange import UNPLACED, exchange
from gramloom_trainer.clustering.pairs import count_pairs
from gramloom_trainer.clustering.word_features import WordFeatures
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.resources.training_resources import TrainingResources


def find_classes(words: WordFeatures, kind: str, count: int, report: Callable[[str], None]) -> Ids:
    """A word map with `count` classes, no more than the corpus has words, and the boundary's own."""
    counts, classes = words.counts, np.full(len(words.counts), UNPLACED, np.int32)
    commonest = 1 + np.argsort(-counts[1:], kind="stable")
    classes[commonest[:count]] = np.arange(count)
    exchange(words.pairs(kind, report), classes, count, commonest[counts[commonest] > 0], words.resources.jobs, report)
    _place_unseen(classes, counts, spread=kind != "conditional")
    return classes + 1


def _place_unseen(classes: Ids, counts: Integers, *, spread: bool) -> None:
    """Words that the text lacks, often `<unk>`, behave like its rarest ones, so they join the class with most of those.

    Predicted classes share them out in proportion instead: a class can give them only what it frees from its rare
    words.
    """
    unseen, placed = 1 + np.flatnonzero(classes[1:] == UNPLACED), classes != UNPLACED
    rare = np.bincount(classes[placed], counts[placed] == counts[placed].min())
    richest = np.argsort(-rare, kind="stable")
    shares = np.arange(len(unseen)) / max(len(unseen), 1) * spread
    classes[unseen] = richest[np.cumsum(rare[richest]).searchsorted(shares * rare.sum(), "right")]


def place_words(words: WordFeatures, kind: str, word_map: Ids, movable: Flags, report: Callable[[str], None]) -> Ids:
    """The same classes, with the movable words placed afresh in the light of another corpus."""
    classes = word_map - 1
    movable = movable & (word_map != BOUNDARY) & (words.counts > 0)
    exchange(
        words.pairs(kind, report), classes, int(word_map.max()), np.flatnonzero(movable), words.resources.jobs, report
    )
    return classes + 1


def find_sentence_types(
    corpus: Corpus,
    vocabulary_size: int,
    count: int,
    known: Ids,
    seed: int,
    resources: TrainingResources,
    report: Callable[[str], None],
) -> Ids:
    """Each sentence's type, by the likelihood of P(word | type). Only those `UNPLACED` in `known` are decided."""
    bounds = corpus.bounds

    def occurrences() -> Iterator[tuple[Ids, Ids]]:
        for first, last in corpus.sentence_blocks():
            sentences = np.repeat(np.arange(first, last, dtype=np.int32), np.diff(bounds[first : last + 1]))
            yield sentences, corpus.ids[bounds[first] : bounds[last]]

    types, undecided = known.copy(), np.flatnonzero(known == UNPLACED)
    if len(undecided) == len(known):
        types[:] = np.random.default_rng(seed).permutation(len(known)) % count
    pairs = count_pairs(occurrences, np.diff(bounds), vocabulary_size, resources, report)
    exchange(pairs, types, count, undecided, resources.jobs, report)
    return types


def type_of_each_position(corpus: Corpus, types: Ids) -> Bytes:
    def pieces() -> Iterator[Bytes]:
        yield np.zeros(1, np.uint8)
        for first, last in corpus.sentence_blocks():
            yield np.repeat(types[first:last].astype(np.uint8), np.diff(corpus.bounds[first : last + 1]))

    return frozen(corpus.join(pieces()))
