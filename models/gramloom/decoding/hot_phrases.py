"""Hot words inside the search: an Aho-Corasick automaton over bytes, which lends a phrase its boost as it is spelt.

Each phrase is held with a space on both sides, and the automaton gets a space before the text and after each word.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gramloom.decoding.labels import SPACE
from gramloom.decoding.limits import LARGEST_WEIGHT, LONGEST_HOT_PHRASE
from gramloom.decoding.trie import ABSENT, ROOT, Trie, child_of
from gramloom.errors import InputError
from gramloom.rescoring.hot_words import Phrase
from gramloom.runtime.arrays import Floats, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined, wide
from gramloom.runtime.structs import Struct


class HotPhrases(Struct):
    """The arrays are indexed by state, which is the node of the text's longest ending that is in the trie."""

    trie: Trie
    fallbacks: Ids
    """The state's longest proper ending that is a state."""
    earned: Floats
    """The boosts of the phrases that end here."""
    lent: Floats
    """The most that an unfinished phrase is lent: its boost, times the share of it that is spelt."""
    start: int

    @classmethod
    def of(cls, phrases: Sequence[Phrase]) -> "HotPhrases":
        by_spelling: dict[bytes, float] = defaultdict(float)
        for words, boost in phrases:
            by_spelling[f" {' '.join(words)} ".encode()] += boost
        lengths = np.array([len(spelling) - 1 for spelling in by_spelling])
        if lengths.max(initial=0) > LONGEST_HOT_PHRASE + 1:
            raise InputError(
                f"a hot word is longer than {LONGEST_HOT_PHRASE:,} bytes. Give each phrase on its own.",
                field="hot_words",
            )
        trie, boosts = Trie.of(list(by_spelling)), np.clip(list(by_spelling.values()), -LARGEST_WEIGHT, LARGEST_WEIGHT)
        per_byte = np.zeros(len(trie.parents))
        np.maximum.at(per_byte, trie.parents[1:], trie.best_completions(boosts / lengths)[1:])
        automaton = cls(
            trie=trie,
            fallbacks=np.full(len(per_byte), ROOT, np.int32),
            earned=trie.at_entries(boosts, 0.0),
            lent=per_byte * np.maximum(trie.depths - 1, 0),
            start=ROOT,
        )
        _link_endings(automaton, np.argsort(trie.depths, kind="stable"))
        return automaton


@inlined
def state_after(phrases: HotPhrases, state: int, byte: int) -> int:
    child = child_of(phrases.trie, state, byte)
    while child == ABSENT and state != ROOT:
        state = wide(phrases.fallbacks[state])
        child = child_of(phrases.trie, state, byte)
    return ROOT if child == ABSENT else child


@compiled
def _link_endings(phrases: HotPhrases, shallowest_first: Offsets) -> None:
    """Find each state's fallback, and let the state earn and be lent what that is."""
    trie = phrases.trie
    for state in shallowest_first:
        if trie.depths[state] > 1:
            ending = state_after(phrases, wide(phrases.fallbacks[trie.parents[state]]), wide(trie.last_bytes[state]))
            phrases.fallbacks[state] = ending
            phrases.earned[state] += phrases.earned[ending]
            phrases.lent[state] = max(phrases.lent[state], phrases.lent[ending])
    phrases.start = state_after(phrases, wide(ROOT), wide(SPACE))
