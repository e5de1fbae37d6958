"""Boosts for the words and phrases that a request expects, all found in one pass by an Aho-Corasick automaton."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from gramloom.errors import InputError
from gramloom.rescoring.weights import finite_number
from gramloom.runtime.arrays import Floats, Integers, Offsets
from gramloom.runtime.jit import compiled
from gramloom.text.normalization import Normalization, words_of_each

Phrase = tuple[list[str], float]
"""Its words and its boost."""

MOST_NESTED_PHRASES = 1000
"""Of phrases that hold their last word twice and are endings of one another. Each costs a step wherever it occurs."""

_ROOT = 0


def hot_word_boosts(texts: Sequence[str], phrases: Sequence[Phrase], normalization: Normalization) -> Floats:
    """The boosts that each text earns: a phrase's, each time that its words occur whole and in a row.

    Different phrases may overlap. The occurrences of one phrase may not, so "no no no" holds "no no" once.
    """
    if not phrases:
        return np.zeros(len(texts))
    sentences = words_of_each(texts, normalization)
    present = set[str]().union(*sentences)
    return _Automaton(phrase for phrase in phrases if present.issuperset(phrase[0])).boosts(sentences)


class _Automaton:
    """A trie of the phrases. After each word of a text, the state is the longest ending that is in the trie.

    A phrase that cannot overlap itself counts wherever it ends, so a state holds the sum for all of those that are
    its endings. A phrase that may overlap itself, which means that it repeats its last word, is counted on its own.
    """

    def __init__(self, phrases: Iterable[Phrase]) -> None:
        self._children: list[dict[str, int]] = [{}]
        self._lengths, self._plain_boosts = [0], [0.0]
        self._repeating_boosts: dict[int, float] = {}
        for words, boost in phrases:
            state = self._insert(words)
            if words[-1] in words[:-1]:
                self._repeating_boosts[state] = self._repeating_boosts.get(state, 0.0) + boost
            else:
                self._plain_boosts[state] += boost
        self._fallbacks = [_ROOT] * len(self._children)
        """For each state, its longest proper ending that is a state."""
        self._next_repeating = [_ROOT] * len(self._children)
        """For each state, its longest proper ending that is a repeating phrase, or else the root."""
        self._link_endings()

    def boosts(self, sentences: list[list[str]]) -> Floats:
        states = []
        first_words = self._children[_ROOT]
        for words in sentences:
            state = _ROOT
            for word in words:
                state = self._after(state, word) if state else first_words.get(word, _ROOT)
                states.append(state)
        repeating_boosts = np.zeros(len(self._children))
        repeating_boosts[list(self._repeating_boosts)] = list(self._repeating_boosts.values())
        return _sum_boosts(
            np.array(states, np.int64),
            np.cumsum([0, *map(len, sentences)]),
            np.array(self._plain_boosts),
            repeating_boosts,
            np.array(self._next_repeating),
            np.array(self._lengths),
        )

    def _insert(self, words: list[str]) -> int:
        state = _ROOT
        for length, word in enumerate(words, 1):
            state = self._children[state].setdefault(word, len(self._children))
            if state == len(self._children):
                self._children.append({})
                self._lengths.append(length)
                self._plain_boosts.append(0.0)
        return state

    def _link_endings(self) -> None:
        """Breadth first, so that a state's endings are finished before it is."""
        nesting = [0] * len(self._children)
        waiting = deque(self._children[_ROOT].values())
        while waiting:
            parent = waiting.popleft()
            for word, state in self._children[parent].items():
                self._fallbacks[state] = ending = self._after(self._fallbacks[parent], word)
                self._plain_boosts[state] += self._plain_boosts[ending]
                self._next_repeating[state] = (
                    ending if ending in self._repeating_boosts else self._next_repeating[ending]
                )
                nesting[state] = nesting[ending] + (state in self._repeating_boosts)
                waiting.append(state)
        if max(nesting) > MOST_NESTED_PHRASES:
            raise InputError(
                f"more than {MOST_NESTED_PHRASES:,} of the hot words are endings of one another", field="hot_words"
            )

    def _after(self, state: int, word: str) -> int:
        while state and word not in self._children[state]:
            state = self._fallbacks[state]
        return self._children[state].get(word, _ROOT)


@compiled
def _sum_boosts(
    states: Integers, bounds: Offsets, plain: Floats, repeating: Floats, next_repeating: Integers, lengths: Integers
) -> Floats:
    """`states` has the state after each word, and `bounds` where each text starts. The others are indexed by state."""
    boosts = np.zeros(len(bounds) - 1)
    next_end = np.zeros(len(lengths), np.int64)  # the first place at which a phrase can end without overlapping itself
    for text in range(len(boosts)):
        total = 0.0
        for place in range(bounds[text], bounds[text + 1]):
            state = states[place]
            total += plain[state]
            while state != _ROOT:
                if place >= next_end[state]:
                    total += repeating[state]
                    next_end[state] = place + lengths[state]
                state = next_repeating[state]
        boosts[text] = total
    return boosts


def phrases_of(hot_words: object, normalization: Normalization, rewrite: Callable[[str], str] = str) -> list[Phrase]:
    """Check and normalise a caller's hot words, which may be None."""
    if hot_words is None:
        return []
    if not isinstance(hot_words, Mapping) or not all(isinstance(phrase, str) for phrase in hot_words):
        raise InputError('hot_words must map phrases to boosts, as in {"new york": 2.0}', field="hot_words")
    try:
        split = words_of_each(list(map(rewrite, hot_words)), normalization)
    except InputError as error:
        raise InputError(str(error), field="hot_words") from None
    phrases = []
    for words, (phrase, boost) in zip(split, hot_words.items(), strict=True):
        if not words:
            raise InputError(f"the hot word {phrase!r} holds no word", field=f"hot_words.{phrase}")
        phrases.append((words, finite_number(boost, f"hot_words.{phrase}")))
    return phrases
