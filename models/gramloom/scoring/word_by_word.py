"""Scoring one word at a time, from states that the caller keeps, copies and drops in any order.

A *history* is the sentence so far, as an immutable value. For a model that sees only the last few words it is a tuple
of those, so that histories with the same future are equal. Any other model needs the whole sentence, as a `Prefix`.
"""

from array import array
from typing import Annotated, Any, NamedTuple

import numpy as np

from gramloom.components.backoff_table import BackoffTable
from gramloom.evaluation import outputs
from gramloom.evaluation.evaluator import Evaluator
from gramloom.evaluation.model_data import ModelData
from gramloom.evaluation.plan import Plan, evaluate
from gramloom.evaluation.planner import DocumentUse, GraphPlanner
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.forest import FIRST_POSITION, FRAGMENT_START, SENTENCE_START
from gramloom.runtime.jit import compiled, entry_point
from gramloom.runtime.structs import Struct
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN

_CHAIN_WORDS = 32


class Prefix:
    """A word after its parent. It is freed when no state and no longer prefix refers to it."""

    __slots__ = ("_hash", "length", "parent", "word")

    def __init__(self, parent: "Prefix | None", word: int) -> None:
        """Without a parent it is empty, and `word` is the root of the forest that it stands for."""
        self.parent, self.word = parent, word
        self.length: int = parent.length + 1 if parent else 0
        self._hash: int = hash((parent and parent._hash, word))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        ours: Any = self
        theirs: Any = other
        while ours is not theirs:
            if not (isinstance(theirs, Prefix) and ours and ours._hash == theirs._hash and ours.word == theirs.word):
                return False
            ours, theirs = ours.parent, theirs.parent
        return True


History = tuple[int, ...] | Prefix

_SENTENCE_START, _FRAGMENT_START = Prefix(None, SENTENCE_START), Prefix(None, FRAGMENT_START)


class Scored(NamedTuple):
    prob: float
    ngram_length: int
    history: History
    """With the word."""


class WordByWord:
    """Any number of threads may use it."""

    def __init__(self, data: ModelData) -> None:
        self._graph, self._is_markov = data.graph, data.graph.root.is_markov
        self._words_seen = max(data.graph.context_length, data.graph.ngram_order - 1)
        self._idle: list[_Cursor] = []

    def start(self, bos: bool) -> History:
        if self._is_markov:
            return (BOUNDARY,) if bos else ()
        return _SENTENCE_START if bos else _FRAGMENT_START

    def score(self, history: History, word: int) -> Scored:
        """A negative word is unknown. Nothing is known of what follows `</s>`, so the history then starts afresh."""
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = _Cursor(Evaluator(self._graph, _word_outputs, DocumentUse.NONE))
        if isinstance(history, Prefix):
            longer: History = Prefix(history, word)
            prob, length, _ = cursor.move_to(longer)  # type: ignore[arg-type]
        else:
            words = (*history, UNKNOWN if word < 0 else word)
            begins = bool(history) and history[0] == BOUNDARY
            prob, length, useful = cursor.follow(SENTENCE_START if begins else FRAGMENT_START, 0, words[begins:])
            longer = words[max(len(words) - int(min(useful, self._words_seen)), 0) :]
        self._idle.append(cursor)
        return Scored(prob, int(length), self.start(bos=False) if word == BOUNDARY else longer)


def _word_outputs(planner: GraphPlanner) -> list[Floats]:
    """The probability, the n-gram's length, and how many of the last words can matter to the next one."""
    root, useful = planner.graph.root, planner.scratch(np.float64)
    useful[:] = np.inf
    results = outputs.probability(planner) + outputs.ngram_length(planner)
    return [*results, root.state_lengths(planner) if isinstance(root, BackoffTable) else useful]


class _Chain(Struct):
    """Words that each follow the one before."""

    plan: Plan
    parents: Ids
    words: Ids
    positions: Ids
    results: Annotated[Floats, "output", "word"]


@compiled
def _evaluate_chain(chain: _Chain, parent: int, first_position: int, count: int) -> tuple[float, float, float]:
    for at in range(count):
        chain.parents[at], chain.positions[at] = first_position + at - 1 if at else parent, first_position + at
    evaluate(chain.plan, chain.parents[:count], chain.words[:count], chain.positions[:count], chain.results)
    return chain.results[0, count - 1], chain.results[1, count - 1], chain.results[2, count - 1]


class _Cursor:
    """An evaluator whose forest holds one sentence: the word at depth d is position `FIRST_POSITION` + d."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._words = evaluator, array("i", bytes(4 * _CHAIN_WORDS))
        parents, positions = np.zeros((2, _CHAIN_WORDS), np.int32)
        words, results = np.frombuffer(self._words, np.int32), np.zeros((evaluator.output_count, _CHAIN_WORDS))
        self._chain = _Chain(plan=evaluator.plan, parents=parents, words=words, positions=positions, results=results)
        self._evaluate = entry_point(_evaluate_chain, self._chain, 0, 0, 0)
        self._path: list[Prefix] = [_SENTENCE_START]
        """The prefixes that the forest holds, from the empty one on."""

    def follow(self, root: int, depth: int, words: tuple[int, ...] | list[int]) -> tuple[float, float, float]:
        """Put the words after the first `depth` of the sentence. Returns the last one's results."""
        self._evaluator.reserve(FIRST_POSITION + depth + len(words), depth + len(words))
        for start in range(0, len(words), _CHAIN_WORDS):
            some, position = words[start : start + _CHAIN_WORDS], FIRST_POSITION + depth + start
            for at, word in enumerate(some):
                self._words[at] = word
            results = self._evaluate(self._chain, position - 1 if depth + start else root, position, len(some))
        return results

    def move_to(self, prefix: Prefix) -> tuple[float, float, float]:
        """Evaluate a new prefix, after those of its ancestors that the forest does not hold."""
        path, missing = self._path, []
        while prefix.parent and not (prefix.length < len(path) and path[prefix.length] is prefix):
            missing.append(prefix)
            prefix = prefix.parent
        missing.reverse()
        del path[prefix.length :]
        path.append(prefix)
        results = self.follow(path[0].word, prefix.length, [each.word for each in missing])
        path += missing
        return results
