"""Counting one shard of a table: the contexts whose first variable lies in a range.

Each value of the first variable gives a subtree that refers to nothing outside itself, so a table's bytes do not depend
on how it was sharded. No step compares keys: grouping and counting both use scratch arrays indexed by value.
"""

from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import BITS, OFFSET, SIZE, WORD_MAP, TableShape
from gramloom.counts.nodes import (
    BACKOFF_BITS,
    HEADER_NUMBERS,
    PREFIX_BITS,
    REF_WIDTH_BITS,
    WIDTH_BITS,
    map_put,
    slot_count,
)
from gramloom.runtime.arrays import Bytes, Ids, Integers, Offsets
from gramloom.runtime.bits import PADDING, bit_length, write_bits
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned, wide
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.corpus.counting_text import CountingText

MOST_COUNTED = 16
"""Counts of counts are kept up to here; the last column holds all that are higher."""

_TARGET, _USABLE, _POSITION = -3, -2, -1  # a row holds the variables' values, then these
_START, _STOP, _LEVEL, _FIRST_CHILD, _ADDRESS = range(5)  # a node's entries while its subtree is built
_MOST_BYTES_AN_ENTRY = 36  # for each position and level: an event, a child, and half a header


class Shard(NamedTuple):
    nodes: Bytes
    roots: Offsets
    """For each value in the range, the address of its node among `nodes`, or -1."""
    root_counts: Ids
    """What this shard adds to level 0."""
    count_of_counts: Integers
    """[level, count]"""


def working_bytes(variables: int) -> int:
    """The most memory that a position of a shard takes in practice."""
    return 28 + 14 * variables


def first_value_counts(text: CountingText, shape: TableShape) -> Integers:
    """How many positions have each value of the first variable."""
    return _count_first_values(*text, shape.columns)


def count_shard(text: CountingText, shape: TableShape, first: int, sizes: Integers) -> Shard:
    """`sizes` is `first_value_counts` for the values from `first` on that make up the shard."""
    starts = np.concatenate([[0], np.cumsum(sizes)])
    rows = _grouped_rows(*text, shape.columns, shape.usable, first, starts)
    # Pages that are never written take no memory.
    nodes = np.zeros((len(rows) * len(shape.variables) + len(sizes)) * _MOST_BYTES_AN_ENTRY + PADDING, np.uint8)
    roots, root_counts = np.full(len(sizes), -1, np.int64), np.zeros(shape.target_size, np.int32)
    count_of_counts = np.zeros((len(shape.variables) + 1, MOST_COUNTED + 1), np.int64)
    used = _build(
        rows, starts, shape.columns, shape.continuation, shape.backoff, nodes, roots, root_counts, count_of_counts
    )
    return Shard(nodes[:used], roots, root_counts, count_of_counts)


@inlined
def _value(ids: Ids, types: Bytes, word_maps: Ids, offset: int, word_map: int, at: int, depth: int) -> int:
    if offset < 0:
        return wide(types[at])
    word = ids[unsigned(max(at - offset, 0))] * (offset <= depth)
    return wide(word_maps[unsigned(word_map), unsigned(word)])


@compiled
def _count_first_values(ids: Ids, types: Bytes, word_maps: Ids, columns: Integers) -> Integers:
    counts = np.zeros(columns[0, SIZE], np.int64)
    offset, word_map, depth = columns[0, OFFSET], columns[0, WORD_MAP], 0
    for at in range(1, len(ids)):
        counts[_value(ids, types, word_maps, offset, word_map, at, depth)] += 1
        depth = (depth + 1) * (ids[at] != BOUNDARY)
    return counts


@compiled
def _grouped_rows(
    ids: Ids, types: Bytes, word_maps: Ids, columns: Integers, usable: Integers, first: int, starts: Offsets
) -> Ids:
    """A row for each of the shard's positions, grouped by the first variable and otherwise in the order of the text."""
    chosen, depths = np.empty(starts[-1] + 1, np.int32), np.empty(starts[-1] + 1, np.uint8)
    offset, word_map, values = columns[0, OFFSET], columns[0, WORD_MAP], len(starts) - 1
    count = depth = 0
    for at in range(1, len(ids)):
        value = _value(ids, types, word_maps, offset, word_map, at, depth) - first
        chosen[count], depths[count] = at, min(depth, len(usable) - 1)
        count += (value >= 0) & (value < values)
        depth = (depth + 1) * (ids[at] != BOUNDARY)
    rows = np.empty((count, len(columns) + 2), np.int32)
    free = starts.copy()
    for number in range(count):
        at, depth = chosen[number], depths[number]
        value = _value(ids, types, word_maps, offset, word_map, at, depth) - first
        row = free[value]
        free[value] += 1
        for column in range(len(columns)):
            rows[row, column] = _value(
                ids, types, word_maps, columns[column, OFFSET], columns[column, WORD_MAP], at, depth
            )
        rows[row, _USABLE], rows[row, _POSITION] = usable[depth], at
    return rows


@compiled
def _build(
    rows: Ids,
    starts: Offsets,
    columns: Integers,
    continuation: bool,
    backoff: bool,
    nodes: Bytes,
    roots: Offsets,
    root_counts: Ids,
    count_of_counts: Integers,
) -> int:
    """Write each group's subtree, children before parents, and return the bytes used."""
    largest = 1
    for group in range(len(roots)):
        largest = max(largest, starts[group + 1] - starts[group])
    order, spare = np.empty(largest, np.int32), np.empty(largest, np.int32)
    tree = np.empty((largest * len(columns) // 2 + 1, 5), np.int64)
    widest = 0
    for column in range(len(columns)):
        widest = max(widest, columns[column, SIZE])
    tally, stamps, seen = np.zeros(widest, np.int32), np.empty(widest, np.int32), np.empty(widest + 1, np.int32)
    branches = np.empty((widest, 2), np.int64)
    used = 0
    for group in range(len(roots)):
        size = starts[group + 1] - starts[group]
        if size == 0:
            continue
        for row in range(size):
            order[row] = starts[group] + row
        for node in range(_grow_tree(rows, order, size, tree, spare, tally, seen) - 1, -1, -1):
            tree[node, _ADDRESS] = used
            level = tree[node, _LEVEL]
            distinct, children = _tally(
                rows, order, tree, node, continuation, tally, stamps, seen, branches, count_of_counts
            )
            used = _write_node(nodes, used, columns, level, backoff, tally, seen, distinct, branches, children)
            for event in range(distinct):
                target = seen[event]
                count_of_counts[level, min(tally[target], MOST_COUNTED)] += 1
                if node == 0:
                    root_counts[target] += 1 if continuation else tally[target]
                tally[target] = 0
        roots[group] = tree[0, _ADDRESS]
    return used


@inlined
def _grow_tree(rows: Ids, order: Ids, size: int, tree: Integers, spare: Ids, tally: Ids, seen: Ids) -> int:
    """Regroup `order` until every context is a range of it. List those seen twice or more, breadth first."""
    tree[0, _START], tree[0, _STOP], tree[0, _LEVEL] = 0, size, 1
    count, node = 1, -1
    while (node := node + 1) < count:
        start, stop, level = tree[node, _START], tree[node, _STOP], tree[node, _LEVEL]
        tree[node, _FIRST_CHILD] = count
        if level >= rows[order[start], _USABLE]:
            continue
        distinct = 0
        for at in range(start, stop):
            value = rows[order[at], level]
            seen[distinct] = value
            distinct += tally[value] == 0
            tally[value] += 1
            spare[at] = order[at]
        for child in range(distinct):
            members = tally[seen[child]]
            if members > 1:
                tree[count, _START], tree[count, _STOP], tree[count, _LEVEL] = start, start + members, level + 1
                count += 1
            tally[seen[child]] = start
            start += members
        for at in range(tree[node, _START], stop):
            value = rows[spare[at], level]
            order[tally[value]] = spare[at]
            tally[value] += 1
        for child in range(distinct):
            tally[seen[child]] = 0
    return count


@inlined
def _tally(
    rows: Ids,
    order: Ids,
    tree: Integers,
    node: int,
    continuation: bool,
    tally: Ids,
    stamps: Ids,
    seen: Ids,
    branches: Integers,
    count_of_counts: Integers,
) -> tuple[int, int]:
    """Put a node's targets in `seen` with their counts in `tally`, and its (value, reference) pairs in `branches`."""
    start, stop, level = tree[node, _START], tree[node, _STOP], tree[node, _LEVEL]
    complete = level >= rows[order[start], _USABLE]
    distinct = children = 0
    next_child = tree[node, _FIRST_CHILD]
    while start < stop:
        if complete:
            end = stop
        else:
            row = order[start]
            if start + 1 < stop and rows[order[start + 1], level] == rows[row, level]:
                end = tree[next_child, _STOP]
                reference = 2 * (tree[node, _ADDRESS] - tree[next_child, _ADDRESS])
                next_child += 1
            else:
                end = start + 1
                reference = 2 * wide(rows[row, _POSITION]) + 1
                for deeper in range(level + 1, rows[row, _USABLE] + 1):
                    count_of_counts[deeper, 1] += 1
            branches[children, 0], branches[children, 1] = rows[row, level], reference
            children += 1
        for at in range(start, end):
            prefetch(rows, wide(order[min(at + 16, stop - 1)]) * rows.shape[1] * 4)
            target = rows[order[at], _TARGET]
            if tally[target] == 0:
                seen[distinct], stamps[target] = target, -1
                distinct += 1
            # Kneser-Ney's continuation count: the distinct longer contexts that a target occurs in.
            tally[target] += complete or not continuation or stamps[target] != start
            stamps[target] = start
        start = end
    return distinct, children


@inlined
def _write_node(
    nodes: Bytes,
    address: int,
    columns: Integers,
    level: int,
    backoff: bool,
    tally: Ids,
    seen: Ids,
    distinct: int,
    branches: Integers,
    children: int,
) -> int:
    """Returns the address after the node."""
    total = ones = twos = references = 0
    for event in range(distinct):
        count = tally[seen[event]]
        total, ones, twos = total + count, ones + (count == 1), twos + (count == 2)
    for child in range(children):
        references |= branches[child, 1]
    width, ref_width = bit_length(total | children), bit_length(references)
    write_bits(nodes, 8 * address, WIDTH_BITS, width)
    write_bits(nodes, 8 * address + WIDTH_BITS, REF_WIDTH_BITS, ref_width)
    bit = 8 * address + PREFIX_BITS
    for place, number in enumerate((distinct, children, total, ones, twos)):
        write_bits(nodes, bit + place * width, width, number)
    bit += HEADER_NUMBERS * width + backoff * BACKOFF_BITS
    size, bits, slots = columns[-1, SIZE], columns[-1, BITS], slot_count(distinct)
    for event in range(distinct):
        map_put(nodes, bit, slots, size, bits, width, seen[event], tally[seen[event]])
    bit += slots * (bits + width)
    size, bits, slots = columns[level, SIZE], columns[level, BITS], slot_count(children)
    for child in range(children):
        map_put(nodes, bit, slots, size, bits, ref_width, branches[child, 0], branches[child, 1])
    return int((bit + slots * (bits + ref_width) + 7) >> 3)
