"""Positions: the prefixes of sentences, as a forest in which each has a parent and adds one word to it.

Running text, the shared prefixes of an n-best list and a decoder's beam are all such forests. The caller numbers the
positions, from `FIRST_POSITION` on, and may evaluate them in any order in which a parent precedes its children.
"""

from typing import Annotated

import numpy as np

from gramloom.runtime.arrays import Flags, Ids
from gramloom.runtime.structs import Struct

SENTENCE_START = 0
"""The root whose children follow `<s>`."""
FRAGMENT_START = 1
"""The root whose children have no context at all."""
NOWHERE = 2
"""The position of a word that is only asked about. It enters no cache, and nothing can follow it."""
FIRST_POSITION = 3

NO_WORD = -1
"""In a history: what lies before the start of a fragment. It matches no context."""


class Forest(Struct):
    """Indexed by position. A root is its own parent, and its word is `<s>`, which is 0, or `NO_WORD`."""

    words: Ids
    parents: Ids
    depths: Ids
    """The number of words before this one in its sentence."""
    depth_limit: int
    """Every depth is below this."""

    @classmethod
    def of_roots(cls) -> "Forest":
        words, parents, depths = np.zeros((3, FIRST_POSITION), np.int32)
        words[FRAGMENT_START], parents[:], depths[:] = NO_WORD, np.arange(FIRST_POSITION), -1
        return cls(words=words, parents=parents, depths=depths, depth_limit=np.iinfo(np.int32).max)


class Block(Struct):
    """The positions that are being evaluated together, a lane for each."""

    positions: Ids
    parents: Ids
    depths: Ids
    history: Annotated[Ids, "offset", "lane"]
    """The word to predict, which is `<unk>` for an unknown one, then the words before it."""
    counted: Flags
    """Whether the word enters the caches. An unknown word does not."""
    opens: Flags
    """Where text is appended to a document: whether the document is emptied before this word."""

    @classmethod
    def empty(cls, context_length: int, lanes: int) -> "Block":
        positions, parents, depths = np.zeros((3, lanes), np.int32)
        history, (counted, opens) = np.zeros((context_length + 1, lanes), np.int32), np.zeros((2, lanes), np.bool_)
        return cls(positions=positions, parents=parents, depths=depths, history=history, counted=counted, opens=opens)
