"""The decayed counts of a position's keys among its ancestors: the part of a cache that its own sentence supplies.

One *path* through the forest, from a root to the position last evaluated, is kept in a hash table for each counter.
Before the next position is counted, the path is cut back to where the two part, and extended along the new one's
ancestors. So a position costs the same at any depth, plus the distance from the one before it.
"""

from typing import Annotated

import numpy as np

from gramloom.caches.counters import Counters, RowLayout, home_slot
from gramloom.caches.decay import decay_factor
from gramloom.runtime.arrays import Flags, Floats, Hashes, Ids
from gramloom.runtime.forest import Block, Forest
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.steps import Step
from gramloom.runtime.structs import Struct

_NONE = -1
_BUCKETS_A_WORD = 2


class Path(Struct):
    length: int
    positions: Ids
    """At each depth."""
    keys: Annotated[Hashes, "counter", "depth"]
    counts: Annotated[Floats, "row", "depth"]
    """What the position at each depth found, before its own word was counted."""
    buckets: Annotated[Ids, "counter", "bucket"]
    """The greatest depth whose key hashes here."""
    links: Annotated[Ids, "counter", "depth"]
    """The depth before this one in its bucket."""

    @classmethod
    def empty(cls, counters: Counters, depth_limit: int) -> "Path":
        return cls(
            length=0,
            positions=np.zeros(depth_limit, np.int32),
            keys=np.zeros((len(counters), depth_limit), np.int64),
            counts=np.zeros((len(counters.rows), depth_limit)),
            buckets=np.full((len(counters), _BUCKETS_A_WORD * depth_limit), _NONE, np.int32),
            links=np.zeros((len(counters), depth_limit), np.int32),
        )


class SentenceCountsStep(Step):
    """A *run* is consecutive lanes that each follow the one before. It extends the path in one go."""

    layout: RowLayout
    forest: Forest
    path: Path
    block: Block
    windows: Ids
    keys: Annotated[Hashes, "counter", "window"]
    kept_keys: Annotated[Hashes, "position", "counter"]
    kept_counted: Flags
    """These two are what the path needs to come back to a position."""
    counts: Annotated[Floats, "row", "lane"]

    def run(self, size: int) -> None:
        block, first = self.block, 0
        while first < size:
            last, depth = first + 1, wide(block.depths[first])
            while last < size and block.parents[last] == block.positions[last - 1]:
                last += 1
            shared = _note_ancestors(self, block.parents[first], depth)
            for lane in range(first, last):
                _keep(self, unsigned(lane))
            for counter in range(len(self.keys)):
                _move_path(self, counter, shared, depth + last - first)
            self.path.length = depth + last - first
            for row in range(len(self.counts)):
                counts, on_path = self.counts[row], self.path.counts[row]
                for lane in range(first, last):
                    counts[unsigned(lane)] = on_path[unsigned(depth + lane - first)]
            first = last


@inlined
def _note_ancestors(step: SentenceCountsStep, parent: int, depth: int) -> int:
    """Put a position's ancestors in `path.positions`. Returns how many of them were there already."""
    positions, length, parents = step.path.positions, step.path.length, step.forest.parents
    while depth > 0 and not (depth <= length and positions[unsigned(depth - 1)] == parent):
        depth -= 1
        positions[unsigned(depth)] = parent
        parent = parents[unsigned(parent)]
    return depth


@inlined
def _keep(step: SentenceCountsStep, lane: int) -> None:
    block, keys, kept_keys, window = step.block, step.keys, step.kept_keys, unsigned(step.windows[lane])
    position = unsigned(block.positions[lane])
    step.path.positions[unsigned(block.depths[lane])], step.kept_counted[position] = position, block.counted[lane]
    for counter in range(len(keys)):
        kept_keys[position, counter] = keys[counter, window]


@inlined
def _move_path(step: SentenceCountsStep, counter: int, shared: int, length: int) -> None:
    """Cut the counter's table back to `shared` words, and extend it to `length`.

    A position's count is that of the latest occurrence of its key, plus one, decayed over the words between.
    """
    path, layout, kept_keys, kept_counted = step.path, step.layout, step.kept_keys, step.kept_counted
    keys, buckets, links, counts = path.keys[counter], path.buckets[counter], path.links[counter], path.counts
    first_row, last_row, positions = layout.first_rows[counter], layout.first_rows[counter + 1], path.positions
    for depth in range(path.length - 1, shared - 1, -1):
        buckets[unsigned(home_slot(keys[unsigned(depth)], len(buckets)))] = links[unsigned(depth)]
    for row in range(first_row, last_row):
        for depth in range(shared, length):
            counts[unsigned(row), unsigned(depth)] = 0.0
    for depth in range(shared, length):
        at, position = unsigned(depth), unsigned(positions[unsigned(depth)])
        key = kept_keys[position, counter]
        bucket = unsigned(home_slot(key, len(buckets)))
        latest = wide(buckets[bucket])
        keys[at], links[at], buckets[bucket] = key, latest, depth if kept_counted[position] else latest
        while latest != _NONE and keys[unsigned(latest)] != key:
            latest = wide(links[unsigned(latest)])
        if latest != _NONE:
            for row in range(first_row, last_row):
                factor = decay_factor(layout.decay_tables[unsigned(layout.decays[unsigned(row)])], depth - latest)
                counts[unsigned(row), at] = (counts[unsigned(row), unsigned(latest)] + 1.0) * factor
