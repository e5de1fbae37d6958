"""The probabilities of words after one context, and the exact likeliest of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from gramloom.components.product import Product
from gramloom.evaluation import outputs
from gramloom.evaluation.document_state import DocumentState
from gramloom.evaluation.evaluator import Evaluator, Outputs
from gramloom.evaluation.model_data import ModelData
from gramloom.evaluation.planner import GraphPlanner
from gramloom.runtime.arrays import Floats, Ids, Integers, Offsets
from gramloom.runtime.forest import FIRST_POSITION, NOWHERE

_FIRST_ROUND_WORDS = 600
_ROUNDING = 1e-6


class Continuations:
    """What may follow a sentence so far, whose words feed the caches."""

    def __init__(self, evaluator: Evaluator, root: int, context: Ids) -> None:
        chain = np.arange(FIRST_POSITION - 1, FIRST_POSITION + len(context), dtype=np.int32)
        chain[0] = root
        evaluator.reserve(FIRST_POSITION + len(context), len(context) + 1)
        evaluator.evaluate(chain[:-1], context, chain[1:])
        self._evaluator, self._last = evaluator, chain[-1]

    def probabilities(self, ids: Ids) -> Floats:
        parents, positions = np.full(len(ids), self._last, np.int32), np.full(len(ids), NOWHERE, np.int32)
        probs: Floats = self._evaluator.evaluate(parents, ids, positions)[0]
        return probs


class Context:
    """A sentence so far, after a document."""

    def __init__(self, data: ModelData, root: int, ids: Ids, document: DocumentState | None) -> None:
        self._data, self._root, self._ids, self._document = data, root, ids, document

    @contextmanager
    def continuations(self, wanted: Outputs = outputs.probability) -> Iterator[Continuations]:
        with self._data.evaluators.borrow(wanted, self._document) as evaluator:
            yield Continuations(evaluator, self._root, self._ids)


class TopWords:
    """An exact search that rarely needs the whole vocabulary.

    Words are tried in rounds, commonest first within their class. The words of a class share its probability, so once
    what is left of that falls below the k-th best word so far, the class is finished. A model that is not a product has
    one class.
    """

    def __init__(self, data: ModelData) -> None:
        self._graph = data.graph
        self._product = data.graph.root if isinstance(data.graph.root, Product) else None

    @cached_property
    def _classes(self) -> tuple[Ids, Offsets, Integers]:
        """The words in order of class, and each class's first place there and its size."""
        maps = self._graph.word_maps
        classes = maps[self._product.word_map] if self._product else np.zeros(maps.shape[1], np.int32)
        sizes = np.bincount(classes)
        return np.argsort(classes, kind="stable").astype(np.int32), np.cumsum(sizes) - sizes, sizes

    def search(self, context: Context, count: int) -> tuple[Ids, Floats]:
        """The `count` likeliest words, best first and the commoner of equals, with their probabilities."""
        if not self._product:
            with context.continuations() as words:
                return self._search(np.ones(1), words, count)
        members, firsts, _ = self._classes
        with context.continuations(_class_stage) as classes, context.continuations(_word_stage) as words:
            class_probs = classes.probabilities(members[firsts])
            # Whatever a model file's counts say, each round's size stays a number from 0 up.
            return self._search(np.where(class_probs > 0, np.minimum(class_probs, 1), 0), words, count)

    def _search(self, class_probs: Floats, words_in_class: Continuations, count: int) -> tuple[Ids, Floats]:
        members, firsts, sizes = self._classes
        unclaimed = class_probs * (1 + _ROUNDING) if self._graph.root.sums_to_one else np.full(len(sizes), np.inf)
        tried, wanted = (
            np.zeros(len(sizes), np.int64),
            np.ceil(class_probs * (_FIRST_ROUND_WORDS + count)).astype(np.int64),
        )
        best, best_probs, bar = np.zeros(0, np.int32), np.zeros(0), 0.0
        while (taken := np.minimum(wanted, sizes - tried) * (unclaimed >= bar)).any():
            classes, places = _ranges(firsts + tried, taken)
            ids = members[places]
            probs = class_probs[classes] * words_in_class.probabilities(ids)
            unclaimed -= np.bincount(classes, probs, len(sizes))
            best, best_probs = np.append(best, ids[probs >= bar]), np.append(best_probs, probs[probs >= bar])
            keep = np.lexsort((best, -best_probs))[:count]
            best, best_probs = best[keep], best_probs[keep]
            bar = best_probs[-1] if len(best) == count else 0.0
            tried += taken
            wanted = 2 * tried + 64
        return best, best_probs


def _ranges(starts: Offsets, lengths: Integers) -> tuple[Offsets, Offsets]:
    """The ranges with these starts and lengths, one after another: the number of each item's range, and the item."""
    numbers = np.repeat(np.arange(len(starts)), lengths)
    items_before = np.cumsum(lengths) - lengths
    return numbers, starts[numbers] + np.arange(len(numbers)) - items_before[numbers]


def _class_stage(planner: GraphPlanner) -> list[Floats]:
    return [planner.probabilities(planner.graph.root.parts[0])]


def _word_stage(planner: GraphPlanner) -> list[Floats]:
    return [planner.probabilities(planner.graph.root.parts[1])]
