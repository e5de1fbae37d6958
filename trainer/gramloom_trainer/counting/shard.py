"""Counting one shard of a table: some children of one context, each with all the longer contexts below it.

Nodes are written depth first, children before their parent and in the order of their values, and refer to each other by
distance. So a table's bytes do not depend on how it was sharded.
"""

from typing import NamedTuple

import numpy as np

from gramloom.counts.count_table import TableShape
from gramloom.runtime.arrays import Bytes, Ids, Integers, frozen
from gramloom.runtime.bits import PADDING
from gramloom.runtime.jit import compiled, inlined, prefetch, wide
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.counting.continuation import Tally, count_continuations
from gramloom_trainer.counting.dropping import Dropping
from gramloom_trainer.counting.node_writer import (
    KEY,
    MOST_BYTES_AN_ENTRY,
    MOST_HEADER_BYTES,
    VALUE,
    leaf_reference,
    node_reference,
    write_node,
)
from gramloom_trainer.counting.positions import LENGTH, POSITION, TARGET, Variables, gather_rows
from gramloom_trainer.counting.sorting import sort_rows

MOST_COUNTED = 16
"""Counts of counts are kept up to here; the last column holds all that are higher."""


class TableJob(NamedTuple):
    """What all the shards of a table have in common."""

    shape: TableShape
    variables: Variables
    dropping: Dropping


class ShardTask(NamedTuple):
    prefix: tuple[int, ...]
    """The context whose children these are."""
    first: int
    sizes: Integers
    """The number of positions of each child, whose values run from `first` on."""


class Shard(NamedTuple):
    nodes: Bytes
    children: Integers
    """(value, reference) for each child that stays. Addresses count from the start of `nodes`."""
    raw_counts: Ids
    continuation_counts: Ids
    """What the shard adds to the counts of each target in the parent context."""
    count_of_counts: Integers
    """[level, count], before anything was dropped."""


def working_bytes(variables: int, dropping: Dropping) -> int:
    """The memory that a position of a shard takes: its row, its place in the sort, and its share of the nodes."""
    stays_when_seen_once = variables if dropping.leaves else dropping.single_levels
    return 4 * (variables + 3) + 13 + 4 + 4 * stays_when_seen_once


def count_shard(job: TableJob, text: CountingText, task: ShardTask) -> Shard:
    text = CountingText._make(map(frozen, text))  # A Dask worker's copy is writable, which would compile loops again.
    shape, level, variables = job.shape, len(task.prefix), len(job.shape.variables)
    starts = np.concatenate([[0], np.cumsum(task.sizes)])
    rows = gather_rows(text, job.variables, task.prefix, task.first, starts)
    order, shared = sort_rows(rows, starts, level + 1, variables, max(shape.sizes))

    # Pages that are never written take no memory.
    most_bytes = len(rows) * (variables - level) * (MOST_HEADER_BYTES // 4 + 2 * MOST_BYTES_AN_ENTRY)
    nodes = np.zeros(most_bytes + MOST_HEADER_BYTES + PADDING, np.uint8)
    events, children = np.empty((shape.target_size, 2), np.int64), np.empty((sum(shape.sizes), 2), np.int64)
    count_of_counts, tally = np.zeros((variables + 1, MOST_COUNTED + 1), np.int64), Tally.of_size(shape.target_size)
    used, child_count = _write_contexts(
        rows, order, shared, level, shape.continuation, shape.backoff, job.dropping,
        tally, events, children, nodes, count_of_counts,
    )  # fmt: skip
    return Shard(nodes[:used], children[:child_count].copy(), *tally[:2], count_of_counts)


@compiled
def _write_contexts(
    rows: Ids,
    order: Ids,
    shared: Bytes,
    parent_level: int,
    continuation: bool,
    backoff: bool,
    dropping: Dropping,
    tally: Tally,
    events: Integers,
    children: Integers,
    nodes: Bytes,
    count_of_counts: Integers,
) -> tuple[int, int]:
    """Go through the sorted positions, and write each context's node when its last position is reached.

    `children` is a stack of the nodes that wait for their parents. Returns the bytes used, and how many children are
    left for the shard's parent context, whose counts are left in `tally`.
    """
    targets = np.empty(len(order), np.int32)
    starts, first_child = np.zeros(len(count_of_counts), np.int64), np.zeros(len(count_of_counts), np.int64)
    used = waiting = 0
    for at, row in enumerate(order):
        prefetch(rows, wide(order[min(at + 16, len(order) - 1)]) * rows.shape[1] * 4)
        targets[at], length = rows[row, TARGET], rows[row, LENGTH]
        before, after = wide(shared[at]), wide(shared[at + 1])
        deepest = max(before, after, min(length, dropping.single_levels))
        for level in range(before + 1, deepest + 1):
            starts[level], first_child[level] = at, waiting
        for level in range(deepest + 1, length + 1):
            count_of_counts[level, 1] += 1
        if dropping.leaves and deepest < length:
            children[waiting, KEY], children[waiting, VALUE] = rows[row, deepest], leaf_reference(rows[row, POSITION])
            waiting += 1
        for level in range(deepest, after, -1):
            distinct = count_continuations(targets, shared, starts[level], at + 1, level, tally)
            cutoff = dropping.cutoffs[level]
            kept, dropped = _take_events(tally, distinct, continuation, cutoff, events, count_of_counts[level])
            own_children, waiting = children[first_child[level] : waiting], first_child[level]
            if kept:
                address, used = used, write_node(nodes, used, backoff, events[:kept], dropped, own_children)
                children[waiting, KEY], children[waiting, VALUE] = rows[row, level - 1], node_reference(address)
                waiting += 1
    count_continuations(targets, shared, 0, len(order), parent_level, tally)
    return used, waiting


@inlined
def _take_events(
    tally: Tally, distinct: int, continuation: bool, cutoff: int, events: Integers, count_of_counts: Integers
) -> tuple[int, int]:
    """Empty the tally into `events`. Returns how many stay, and the sum of the counts of the others."""
    kept = dropped = 0
    for target in tally.targets[:distinct]:
        count = tally.continuation_counts[target] if continuation else tally.raw_counts[target]
        count_of_counts[min(count, MOST_COUNTED)] += 1
        if tally.raw_counts[target] > cutoff:
            events[kept, KEY], events[kept, VALUE] = target, count
            kept += 1
        else:
            dropped += count
        tally.raw_counts[target] = tally.continuation_counts[target] = 0
    return kept, dropped
