"""Setting text aside for tuning.

Whole documents are withheld where there are enough, else contiguous passages: scattered sentences would have their
neighbours in the counts, and caches would be tuned as if they added nothing. Where the corpus repeats the withheld
text, the copies are left uncounted too until tuning is over.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Flags
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.corpus.copies import find_copies
from gramloom_trainer.corpus.text import Corpus, Span

SHARE = 0.1
MOST_WITHHELD = 1_500_000
MOST_TUNING_TOKENS = 200_000
"""Tuning reads at most this much, from the start of each held-out document."""

MOST_UNSEEN = 0.8
"""Held-out text with a larger share of words that were never counted says nothing about the counts."""

_FEWEST_TOKENS, _FEWEST_SENTENCES = 500, 10
_HARMLESS_COPIES, _MOST_COPIES = 0.02, 0.9
_PASSAGE_TOKENS, _MOST_PASSAGES = 20_000, 8


class Split(NamedTuple):
    counted: Corpus
    heldout: Corpus
    is_counted: Flags
    """For each sentence of the whole corpus."""


def split(corpus: Corpus, seed: int) -> Split | None:
    """None if the corpus is too small to spare any."""
    if len(corpus.ids) < _FEWEST_TOKENS or len(corpus.opens) < _FEWEST_SENTENCES:
        return None
    wanted = min(int(SHARE * len(corpus.ids)), MOST_WITHHELD)
    spans = _documents(corpus, wanted, np.random.default_rng(seed)) or _passages(corpus, wanted)
    is_counted = np.ones(len(corpus.opens), np.bool_)
    for first, last in spans:
        is_counted[first:last] = False
    if not (spans and is_counted.any()):
        return None
    counted, heldout = _selected(corpus, is_counted), corpus.select(spans)
    copies = find_copies(counted, heldout)
    if copies.share > _HARMLESS_COPIES and copies.in_counted.mean() < _MOST_COPIES:
        is_counted[is_counted] = ~copies.in_counted
        counted = _selected(corpus, is_counted)
    return Split(counted, heldout, is_counted)


def _selected(corpus: Corpus, chosen: Flags) -> Corpus:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return corpus.select(list(zip(edges[::2], edges[1::2], strict=True)))


def _documents(corpus: Corpus, wanted: int, random: np.random.Generator) -> list[Span]:
    (edges, sizes), chosen, total = corpus.documents(), [], 0
    for number in random.permutation(len(sizes)):
        if total + sizes[number] <= 1.25 * wanted:
            chosen.append((int(edges[number]), int(edges[number + 1])))
            total += sizes[number]
            if total >= wanted:
                break
    return sorted(chosen) if total >= wanted / 2 else []


def _passages(corpus: Corpus, wanted: int) -> list[Span]:
    """The ends of equal parts of the corpus."""
    count = min(max(wanted // _PASSAGE_TOKENS, 1), _MOST_PASSAGES)
    ends = [(len(corpus.ids) - 1) * part // count for part in range(1, count + 1)]
    spans = [(corpus.sentence_after(0, end - wanted // count), corpus.sentence_after(0, end)) for end in ends]
    return [(first, last) for first, last in spans if first < last]


def unseen_share(heldout: Corpus, counted: Corpus, vocabulary_size: int) -> float:
    """The share of the held-out words that the counted text lacks."""
    seen = counted.counts(vocabulary_size) > 0
    return 1 - int(seen[heldout.ids[heldout.ids > BOUNDARY]].sum()) / max(heldout.words, 1)


def sample(heldout: Corpus, most: int = MOST_TUNING_TOKENS) -> Corpus:
    """About `most` tokens at most: an equal amount from the start of each document, or of some if they are many."""
    if len(heldout.ids) <= most:
        return heldout
    edges, sizes = heldout.documents()
    documents = list(pairwise(edges.tolist()))
    step = max(int(np.minimum(sizes, _PASSAGE_TOKENS // 2).sum() // most), 1)
    documents, sizes = documents[::step], sizes[::step]
    limit = most
    while limit > _PASSAGE_TOKENS // 2 and np.minimum(sizes, limit).sum() > most:
        limit = int(0.97 * limit)
    spans = [(first, min(last, heldout.sentence_after(first, limit))) for first, last in documents]
    fitting = np.cumsum([heldout.tokens_in(span) for span in spans]).searchsorted(most) + 1
    return heldout.select(spans[:fitting])
