"""Word classes and sentence types. One algorithm finds them all, from different pairs."""

import numpy as np

from gramloom.runtime.arrays import Bytes, Flags, Ids, Integers, frozen
from gramloom.text.vocabulary import BOUNDARY, Vocabulary
from gramloom_trainer.clustering.exchange import UNPLACED, exchange
from gramloom_trainer.clustering.pairs import count_pairs
from gramloom_trainer.clustering.word_features import word_features
from gramloom_trainer.corpus.text import Corpus


def find_classes(corpus: Corpus, vocabulary: Vocabulary, kind: str, count: int, jobs: int) -> Ids:
    """A word map with `count` classes, no more than the corpus has words, and the boundary's own."""
    counts, classes = corpus.counts(len(vocabulary)), np.full(len(vocabulary), UNPLACED, np.int32)
    commonest = 1 + np.argsort(-counts[1:], kind="stable")
    classes[commonest[:count]] = np.arange(count)
    exchange(word_features(corpus, vocabulary, kind), classes, count, commonest[counts[commonest] > 0], jobs)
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


def place_words(corpus: Corpus, vocabulary: Vocabulary, kind: str, word_map: Ids, movable: Flags, jobs: int) -> Ids:
    """The same classes, with the movable words placed afresh in the light of this corpus."""
    classes = word_map - 1
    movable = movable & (word_map != BOUNDARY) & (corpus.counts(len(classes)) > 0)
    exchange(word_features(corpus, vocabulary, kind), classes, int(word_map.max()), np.flatnonzero(movable), jobs)
    return classes + 1


def find_sentence_types(corpus: Corpus, size: int, count: int, known: Ids, seed: int, jobs: int) -> Ids:
    """Each sentence's type, by the likelihood of P(word | type). Only those `UNPLACED` in `known` are decided."""
    sentences = np.repeat(np.arange(len(known), dtype=np.int32), np.diff(corpus.bounds))
    types, undecided = known.copy(), np.flatnonzero(known == UNPLACED)
    if len(undecided) == len(known):
        types[:] = np.random.default_rng(seed).permutation(len(known)) % count
    exchange(count_pairs(frozen(sentences), corpus.ids[1:], len(known), size), types, count, undecided, jobs)
    return types


def type_of_each_position(corpus: Corpus, types: Ids) -> Bytes:
    return frozen(np.repeat(np.concatenate([[0], types]).astype(np.uint8), np.diff(corpus.bounds, prepend=0)))
