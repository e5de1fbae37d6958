"""A trie of byte strings. One holds the vocabulary, one a document's unknown words, and one the hot words."""

from collections.abc import Sequence

import numpy as np

from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined, unsigned, wide
from gramloom.runtime.structs import Struct

ROOT = 0
ABSENT = -1


class Trie(Struct):
    """Indexed by node. A parent's number is below its children's, and children are in the order of first use."""

    last_bytes: Bytes
    parents: Ids
    depths: Ids
    first_children: Ids
    siblings: Ids
    entries: Ids
    """The index of the string that ends here, or `ABSENT`."""

    @classmethod
    def of(cls, strings: Sequence[bytes]) -> "Trie":
        """From distinct strings, none of them empty."""
        text = np.frombuffer(b"".join(strings), np.uint8)
        last_bytes, columns = np.zeros(len(text) + 1, np.uint8), np.full((5, len(text) + 1), ABSENT, np.int32)
        size = _insert(text, np.cumsum([0, *map(len, strings)]), last_bytes, columns)
        parents, depths, first_children, siblings, entries = columns[:, :size].copy()
        return cls(
            last_bytes=last_bytes[:size].copy(),
            parents=parents,
            depths=depths,
            first_children=first_children,
            siblings=siblings,
            entries=entries,
        )

    def at_entries(self, values: Floats, elsewhere: float) -> Floats:
        """From a value for each string to one for each node."""
        at_nodes: Floats = np.append(values, elsewhere)[self.entries]
        return at_nodes

    def best_completions(self, values: Floats) -> Floats:
        """For each node, the largest value among the strings that begin with it."""
        best = self.at_entries(values, -np.inf)
        _pass_up(self.parents, best)
        return best


@inlined
def child_of(trie: Trie, node: int, byte: int) -> int:
    """`ABSENT` if no string goes on in this way, or if `node` is itself `ABSENT`."""
    child = ABSENT if node == ABSENT else wide(trie.first_children[unsigned(node)])
    while child != ABSENT and trie.last_bytes[unsigned(child)] != byte:
        child = wide(trie.siblings[unsigned(child)])
    return child


@compiled
def _insert(text: Bytes, bounds: Offsets, last_bytes: Bytes, columns: Ids) -> int:
    """Fill in the fields of a `Trie`, whose integer ones are the rows of `columns`. Returns the number of nodes."""
    parents, depths, first_children, siblings, entries = columns[0], columns[1], columns[2], columns[3], columns[4]
    size, depths[ROOT] = 1, 0
    for entry in range(len(bounds) - 1):
        node = ROOT
        for at in range(bounds[entry], bounds[entry + 1]):
            elder, child = ABSENT, wide(first_children[node])
            while child != ABSENT and last_bytes[child] != text[at]:
                elder, child = child, wide(siblings[child])
            if child == ABSENT:
                child, size = size, size + 1
                last_bytes[child], parents[child], depths[child] = text[at], node, depths[node] + 1
                if elder == ABSENT:
                    first_children[node] = child
                else:
                    siblings[elder] = child
            node = child
        entries[node] = entry
    return size


@compiled
def _pass_up(parents: Ids, best: Floats) -> None:
    for node in range(len(parents) - 1, 0, -1):
        best[parents[node]] = max(best[parents[node]], best[node])
