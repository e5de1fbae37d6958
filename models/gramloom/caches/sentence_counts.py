"""The decayed counts of a position's keys among its ancestors: the part of a cache that its own sentence supplies.

One *path* through the forest, from a root to the position last evaluated, is kept in a hash table. Before the next
position is counted, the path is cut back to where the two part, and extended along the new one's ancestors. So a
position costs the same at any depth, plus the distance from the one before it.
"""

from typing import Annotated

import numpy as np

from gramloom.caches.counters import Counters, RowLayout, home_slot
from gramloom.caches.decay import decay_factor
from gramloom.runtime.arrays import Floats, Hashes, Ids
from gramloom.runtime.forest import Block, Forest
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.steps import Step
from gramloom.runtime.structs import Struct

_NONE = -1
_BUCKETS_AN_ENTRY = 2


class Path(Struct):
    """An *entry* is a depth and a counter, numbered depth x counters + counter."""

    length: int
    positions: Ids
    """At each depth."""
    keys: Hashes
    """Of each entry."""
    counts: Annotated[Floats, "depth", "row"]
    """What the position at each depth found, before its own word was counted."""
    buckets: Ids
    """The latest entry whose key hashes here."""
    links: Ids
    """For each entry, the one before it in its bucket."""

    @classmethod
    def empty(cls, counters: Counters, depth_limit: int) -> "Path":
        entries = depth_limit * len(counters)
        return cls(
            length=0,
            positions=np.zeros(depth_limit, np.int32),
            keys=np.zeros(entries, np.int64),
            counts=np.zeros((depth_limit, len(counters.rows))),
            buckets=np.full(_BUCKETS_AN_ENTRY * entries, _NONE, np.int32),
            links=np.zeros(entries, np.int32),
        )


class SentenceCountsStep(Step):
    layout: RowLayout
    forest: Forest
    path: Path
    block: Block
    keys: Annotated[Hashes, "counter", "lane"]
    kept_keys: Annotated[Hashes, "position", "counter"]
    """What the path needs to come back to a position: its keys, and last whether its word is counted."""
    counts: Annotated[Floats, "row", "lane"]

    def run(self, size: int) -> None:
        keys, kept_keys, counts, path = self.keys, self.kept_keys, self.counts, self.path
        for lane in range(size):
            position, depth = unsigned(self.block.positions[lane]), wide(self.block.depths[lane])
            for counter in range(len(keys)):
                kept_keys[position, counter] = keys[counter, lane]
            kept_keys[position, len(keys)] = self.block.counted[lane]
            _cut_back(path, len(keys), _note_ancestors(self, self.block.parents[lane], depth))
            path.positions[unsigned(depth)] = position
            while path.length <= depth:
                _extend(path, self.layout, kept_keys)
            for row in range(len(counts)):
                counts[row, lane] = path.counts[unsigned(depth), row]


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
def _cut_back(path: Path, counters: int, length: int) -> None:
    keys, buckets, links = path.keys, path.buckets, path.links
    for entry in range(path.length * counters - 1, length * counters - 1, -1):
        buckets[unsigned(home_slot(keys[unsigned(entry)], len(buckets)))] = links[unsigned(entry)]
    path.length = length


@inlined
def _extend(path: Path, layout: RowLayout, kept_keys: Hashes) -> None:
    """Find the counts of the next position on the path, from the latest occurrence of each of its keys."""
    keys, buckets, links, counts = path.keys, path.buckets, path.links, path.counts
    first_rows, decays, tables = layout.first_rows, layout.decays, layout.decay_tables
    depth, counters = path.length, len(first_rows) - 1
    position = unsigned(path.positions[unsigned(depth)])
    for counter in range(counters):
        key, entry = kept_keys[position, counter], depth * counters + counter
        bucket = unsigned(home_slot(key, len(buckets)))
        latest = wide(buckets[bucket])
        keys[unsigned(entry)], links[unsigned(entry)] = key, latest
        if kept_keys[position, counters]:
            buckets[bucket] = entry
        while latest != _NONE and keys[unsigned(latest)] != key:
            latest = wide(links[unsigned(latest)])
        then = np.uint32(latest) // np.uint32(counters)
        for row in range(first_rows[counter], first_rows[counter + 1]):
            counts[unsigned(depth), unsigned(row)] = (
                (counts[then, unsigned(row)] + 1.0) * decay_factor(tables, decays[unsigned(row)], depth - wide(then))
                if latest != _NONE
                else 0.0
            )
    path.length = depth + 1
