"""The probabilities of words after one context, and the exact likeliest of them."""

from functools import cached_property

import numpy as np

from gramloom.components.base import Component
from gramloom.components.product import Product
from gramloom.evaluation.batch import Batch
from gramloom.evaluation.graph import ComponentGraph, DocumentState, Run
from gramloom.runtime.arrays import Floats, Ids, Offsets
from gramloom.scoring.sentences import BATCH_TOKENS

_FIRST_ROUND_WORDS = 600
_ROUNDING = 1e-6


class Continuations:
    """What may follow a sentence so far, whose words feed the caches."""

    def __init__(self, graph: ComponentGraph, context: Ids, document: DocumentState | None) -> None:
        self.graph, self.context, self.document = graph, context, document

    def probabilities(self, ids: Ids, component: Component | None = None) -> Floats:
        step = max(BATCH_TOKENS, len(self.context))
        batches = (self._batch(ids[start : start + step]) for start in range(0, len(ids), step))
        runs = (Run(self.graph, batch, self.document) for batch in batches)
        results = [run.probabilities(component or self.graph.root)[len(self.context) :] for run in runs]
        return np.concatenate([np.zeros(0), *results])

    def _batch(self, ids: Ids) -> Batch:
        length = len(self.context)
        parent = np.minimum(np.arange(-1, length + len(ids) - 1, dtype=np.int32), np.int32(length - 1))
        return Batch.of(np.concatenate([self.context, ids]), parent, previous=parent)


class TopWords:
    """An exact search that rarely needs the whole vocabulary.

    Words are tried in rounds, commonest first within their class. The words of a class share its probability, so once
    what is left of that falls below the k-th best word so far, the class is finished. A model that is not a product has
    one class.
    """

    def __init__(self, graph: ComponentGraph) -> None:
        self.graph = graph
        self.product = graph.root if isinstance(graph.root, Product) else None

    @cached_property
    def _classes(self) -> tuple[Ids, Offsets, Offsets]:
        """The words in order of class, and each class's first place there and its size."""
        maps = self.graph.word_maps
        classes = maps[self.product.word_map] if self.product else np.zeros(maps.shape[1], np.int32)
        sizes = np.bincount(classes)
        return np.argsort(classes, kind="stable").astype(np.int32), np.cumsum(sizes) - sizes, sizes

    def search(self, after: Continuations, count: int) -> tuple[Ids, Floats]:
        """The `count` likeliest words, best first and the commoner of equals, with their probabilities."""
        words, firsts, sizes = self._classes
        mass = after.probabilities(words[firsts], self.product.class_stage) if self.product else np.ones(1)
        left = mass * (1 + _ROUNDING) if self.graph.root.sums_to_one else np.full(len(mass), np.inf)
        tried = np.zeros(len(mass), np.int64)
        best, best_probs, bar = np.zeros(0, np.int32), np.zeros(0), 0.0
        wanted = np.ceil(mass * (_FIRST_ROUND_WORDS + count)).astype(np.int64)
        while (taken := np.minimum(wanted, sizes - tried) * (left >= bar)).any():
            classes = np.repeat(np.arange(len(mass)), taken)
            ids = words[(firsts + tried - np.cumsum(taken) + taken)[classes] + np.arange(len(classes))]
            probs = mass[classes] * after.probabilities(ids, self.product.word_stage if self.product else None)
            left -= np.bincount(classes, probs, len(mass))
            best, best_probs = (
                np.concatenate([best, ids[probs >= bar]]),
                np.concatenate([best_probs, probs[probs >= bar]]),
            )
            keep = np.lexsort((best, -best_probs))[:count]
            best, best_probs = best[keep], best_probs[keep]
            bar = best_probs[-1] if len(best) == count else 0.0
            tried += taken
            wanted = 2 * tried + 64
        return best, best_probs
