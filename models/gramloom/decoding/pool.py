"""Numbers for the nodes of a tree that keeps growing, of which only a few paths stay of interest."""

import numpy as np

from gramloom.runtime.arrays import Flags, Ids
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.structs import Struct, grow_field

ROOT = SENTENCE_START
"""Nodes are numbered as the model's forest is, so that a node that ends a word can be that word's position."""


class NodePool(Struct):
    parents: Ids
    kept: Flags
    """Which nodes the last `reclaim` kept."""
    free: Ids
    free_count: int

    @classmethod
    def empty(cls) -> "NodePool":
        parents, free = np.zeros((2, FIRST_POSITION), np.int32)
        return cls(parents=parents, kept=np.zeros(FIRST_POSITION, np.bool_), free=free, free_count=0)

    def grow(self, capacity: int) -> None:
        new = np.arange(len(self.parents), capacity, dtype=np.int32)
        for name in ("parents", "kept", "free"):
            grow_field(self, name, capacity)
        self.free[self.free_count : self.free_count + len(new)] = new[::-1]
        self.free_count += len(new)


@inlined
def new_node(pool: NodePool, parent: int) -> int:
    """The caller has seen to it that one is free."""
    pool.free_count -= 1
    node = wide(pool.free[unsigned(pool.free_count)])
    pool.parents[unsigned(node)] = parent
    return node


@inlined
def reclaim(pool: NodePool, leaves: Ids, leaf_count: int) -> None:
    """Free every node but the first `leaf_count` leaves and their ancestors."""
    kept, parents, free = pool.kept, pool.parents, pool.free
    for node in range(len(kept)):
        kept[node] = node < FIRST_POSITION
    for leaf in range(leaf_count):
        ancestor = leaves[leaf]
        while not kept[ancestor]:
            kept[ancestor] = True
            ancestor = parents[ancestor]
    count = 0
    for node in range(len(kept) - 1, FIRST_POSITION - 1, -1):
        free[unsigned(count)] = node
        count += not kept[node]
    pool.free_count = count
