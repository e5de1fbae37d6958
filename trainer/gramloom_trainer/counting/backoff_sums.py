"""The two sums in each node that normalise backoff smoothing. They depend on no tuned parameter."""

import numpy as np

from gramloom.counts.count_table import CountTable
from gramloom.counts.nodes import map_entry, map_get, read_node
from gramloom.runtime.arrays import Bytes, Floats, Ids, Integers, Offsets
from gramloom.runtime.bits import write_bits
from gramloom.runtime.jit import compiled, inlined, wide
from gramloom.storage.container import release_pages

_ROOTS_AT_ONCE = 256


def write_backoff_sums(table: CountTable, nodes: Bytes, word_maps: Ids) -> None:
    """Fill in KATZ_GAMMA and UNCOVERED (see `gramloom.counts.statistics`). `nodes` are the table's, but writable."""
    shape, supports = table.shape, np.full(len(table.roots), table.shape.target_size)
    if shape.within_class:
        supports = np.bincount(word_maps[shape.variables[0].word_map])
    discounts = np.pad(table.katz_discounts, ((int(shape.within_class), 0), (0, 0)))
    for first in range(0, len(table.roots), _ROOTS_AT_ONCE):
        some = slice(first, first + _ROOTS_AT_ONCE)
        _write_sums(nodes, table.roots[some], supports[some], table.root_counts, discounts)
        release_pages(nodes)


@inlined
def _taken(discounts: Floats, level: int, count: int) -> float:
    taken: float = discounts[level, min(count, discounts.shape[1] - 1)]
    return taken


@compiled
def _write_sums(nodes: Bytes, roots: Offsets, supports: Integers, root_counts: Ids, discounts: Floats) -> None:
    """In the subtrees at `roots`, each with `supports` possible targets. `discounts` is Katz's, from level 0."""
    root_total = root_counts.sum()
    for subtree, root in enumerate(roots):
        waiting = [(root, -1, 1)]
        while root >= 0 and waiting:
            address, parent, level = waiting.pop()
            node, lower = read_node(nodes, address, True), read_node(nodes, max(parent, 0), True)
            gamma, uncovered = 0.0, float(lower.total if parent >= 0 else root_total)
            for slot in range(node.events.slots):
                target, count = map_entry(nodes, node.events, slot)
                if not count:
                    continue
                gamma += _taken(discounts, level, count)
                if parent >= 0:
                    count = map_get(nodes, lower.events, target)
                    uncovered -= count - (lower.n1_plus < supports[subtree]) * _taken(discounts, level - 1, count)
                elif len(root_counts):
                    uncovered -= root_counts[target]
            write_bits(nodes, node.sums, 32, wide(np.float32(gamma).view(np.uint32)))
            write_bits(nodes, node.sums + 32, 32, wide(np.float32(max(uncovered, 0.0)).view(np.uint32)))
            for slot in range(node.children.slots):
                _, reference = map_entry(nodes, node.children, slot)
                if reference and not reference & 1:
                    waiting.append((address - (reference >> 1), address, level + 1))
