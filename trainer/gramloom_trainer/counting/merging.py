"""Dividing a table into shards that fit in memory, and joining them again in a scratch file.

A context with more positions than a shard may hold is divided by its next variable, and its own node is written here,
from what its shards add to its counts. Level 0, the context of no variables, is always divided.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

import numpy as np

from gramloom.runtime.arrays import Ids, Integers
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.counting.node_writer import MOST_BYTES_AN_ENTRY, MOST_HEADER_BYTES, VALUE, write_node
from gramloom_trainer.counting.positions import survey
from gramloom_trainer.counting.shard import MOST_COUNTED, Shard, ShardTask, TableJob
from gramloom_trainer.resources.blocks import ranges


@dataclass
class LargeContext:
    prefix: tuple[int, ...]
    ended: Ids
    """The count of each target, among the positions that have no longer context."""
    parts: list["ShardTask | LargeContext"]

    def tasks(self) -> Iterator[ShardTask]:
        for part in self.parts:
            yield from part.tasks() if isinstance(part, LargeContext) else [part]


def divide(job: TableJob, text: CountingText, most: int, prefix: tuple[int, ...] = ()) -> LargeContext:
    """Into shards of at most `most` positions."""
    sizes, ended = survey(text, job.shape, job.variables, prefix)
    parts: list[ShardTask | LargeContext] = []
    for first, last in ranges(sizes, most):
        if sizes[first] > most:
            parts.append(divide(job, text, most, (*prefix, first)))
        elif sizes[first:last].any():
            parts.append(ShardTask(prefix, first, sizes[first:last]))
    return LargeContext(prefix, ended, parts)


class Merged(NamedTuple):
    raw_counts: Ids
    counts: Ids
    """Continuation counts under Kneser-Ney, and otherwise the raw ones."""
    children: Integers
    """(value, reference), with addresses in the file."""


class Merger:
    """Takes the shards in the order of `LargeContext.tasks`."""

    def __init__(self, job: TableJob, shards: Iterator[Shard], file: BinaryIO) -> None:
        self.job, self.shards, self.file = job, shards, file
        self.count_of_counts = np.zeros((len(job.shape.variables) + 1, MOST_COUNTED + 1), np.int64)

    def merge(self, context: LargeContext) -> Merged:
        """Write all the nodes below the context, but not its own."""
        raw_counts, continuation_counts = context.ended.copy(), context.ended.copy()
        children = [np.zeros((0, 2), np.int64)]
        for part in context.parts:
            shard = self._as_shard(part) if isinstance(part, LargeContext) else next(self.shards)
            children.append(_moved(shard.children, self.file.tell()))
            self.file.write(shard.nodes.data)
            raw_counts += shard.raw_counts
            continuation_counts += shard.continuation_counts
            self.count_of_counts += shard.count_of_counts
            del shard  # so that it is freed before the next one is counted
        counts = continuation_counts if self.job.shape.continuation else raw_counts
        capped = np.minimum(counts[counts > 0], MOST_COUNTED)
        self.count_of_counts[len(context.prefix)] += np.bincount(capped, minlength=MOST_COUNTED + 1)
        return Merged(raw_counts, counts, np.concatenate(children))

    def _as_shard(self, context: LargeContext) -> Shard:
        """Write all that lies below the context, and give its own node as a shard."""
        raw_counts, counts, children = self.merge(context)
        stays = raw_counts > self.job.dropping.cutoffs[len(context.prefix)]
        events = np.column_stack([np.flatnonzero(stays), counts[stays]])
        nodes, own_entry = np.zeros(0, np.uint8), np.zeros((0, 2), np.int64)
        if len(events):
            nodes = np.zeros(MOST_HEADER_BYTES + MOST_BYTES_AN_ENTRY * (len(events) + len(children)), np.uint8)
            dropped, children = int(counts[~stays].sum()), _moved(children, -self.file.tell())
            nodes = nodes[: write_node(nodes, 0, self.job.shape.backoff, events, dropped, children)]
            own_entry = np.array([[context.prefix[-1], 0]], np.int64)
        return Shard(nodes, own_entry, raw_counts, np.minimum(raw_counts, 1), np.zeros_like(self.count_of_counts))


def _moved(children: Integers, distance: int) -> Integers:
    """The same children, after their nodes have moved by this many bytes. Leaves stay as they are."""
    moved = children.copy()
    moved[children[:, VALUE] % 2 == 0, VALUE] += 2 * distance
    return moved
