"""The two sums in each node that normalise backoff smoothing. They depend on no tuned parameter."""

import numpy as np

from gramloom.counts.count_table import BITS, SIZE
from gramloom.counts.nodes import BACKOFF_BITS, map_get, read_header, slot_count
from gramloom.runtime.arrays import Bytes, Floats, Ids, Integers, Offsets
from gramloom.runtime.bits import read_bits, write_bits
from gramloom.runtime.jit import compiled, inlined, wide


@inlined
def _taken(discounts: Floats, level: int, count: int) -> float:
    taken: float = discounts[level, min(count, discounts.shape[1] - 1)]
    return taken


@compiled
def write_backoff_sums(
    nodes: Bytes, roots: Offsets, supports: Integers, root_counts: Ids, columns: Integers, discounts: Floats
) -> None:
    """Fill in KATZ_GAMMA and UNCOVERED (see `gramloom.counts.statistics`) in the subtrees at `roots`.

    `supports` is the number of possible targets in each, and `discounts` is Katz's [level, count], counted from level
    0.
    """
    size, bits = columns[-1, SIZE], columns[-1, BITS]
    root_total = root_counts.sum()
    for subtree, root in enumerate(roots):
        waiting = [(root, -1, 1)]
        while root >= 0 and waiting:
            address, parent, level = waiting.pop()
            width, ref_width, distinct, children, _, _, _, sums = read_header(nodes, address)
            lower_width, _, lower_distinct, _, lower_total, _, _, lower_sums = read_header(nodes, max(parent, 0))
            freed, uncovered = 0.0, float(lower_total if parent >= 0 else root_total)
            bit = sums + BACKOFF_BITS
            for _ in range(slot_count(distinct)):
                entry = read_bits(nodes, bit, bits + width)
                bit += bits + width
                if entry:
                    target = size - (entry & ((1 << bits) - 1))
                    freed += _taken(discounts, level, entry >> bits)
                    if parent < 0:
                        uncovered -= root_counts[target]
                        continue
                    slots = slot_count(lower_distinct)
                    count = map_get(nodes, lower_sums + BACKOFF_BITS, slots, size, bits, lower_width, target)
                    uncovered -= count - (lower_distinct < supports[subtree]) * _taken(discounts, level - 1, count)
            write_bits(nodes, sums, 32, wide(np.float32(freed).view(np.uint32)))
            write_bits(nodes, sums + 32, 32, wide(np.float32(max(uncovered, 0.0)).view(np.uint32)))
            for _ in range(slot_count(children)):
                reference = read_bits(nodes, bit + columns[level, BITS], ref_width)
                bit += columns[level, BITS] + ref_width
                if reference and not reference & 1:
                    waiting.append((address - (reference >> 1), address, level + 1))
