"""Listing what a table without leaves holds."""

import numpy as np

from gramloom.counts.count_table import CountTable
from gramloom.counts.nodes import map_entry, read_node
from gramloom.errors import WrongContentError
from gramloom.runtime.arrays import Bytes, Ids, Offsets
from gramloom.runtime.jit import compiled


def has_contexts(table: CountTable) -> bool:
    """Whether anything is left above its lowest level."""
    roots = table.roots[table.roots >= 0]
    return _has_children(table.nodes, roots, table.shape.backoff) if table.shape.within_class else len(roots) > 0


def listed_events(table: CountTable, level: int) -> Ids:
    """[1 + level, event]: row 0 is the target, and row k the k-th variable. Not for level 0, or a word stage."""
    contexts = np.flatnonzero(table.roots >= 0).astype(np.int32)[None]
    addresses = table.roots[contexts[0]]
    for _ in range(1, level):
        parents, values, references = _entries(table.nodes, addresses, table.shape.backoff, True)
        contexts, addresses = np.vstack([contexts[:, parents], values]), addresses[parents] - references // 2
    owners, targets, _ = _entries(table.nodes, addresses, table.shape.backoff, False)
    events = np.vstack([targets, contexts[:, owners]])
    sizes = np.array([table.shape.target_size, *table.shape.sizes[:level]])
    if (events.min(axis=1, initial=0) < 0).any() or (events.max(axis=1, initial=0) >= sizes).any():
        raise WrongContentError
    return events


@compiled
def _has_children(nodes: Bytes, addresses: Offsets, backoff: bool) -> bool:
    slots = 0
    for address in addresses:
        slots += read_node(nodes, address, backoff).children.slots
    return slots > 0


@compiled
def _entries(nodes: Bytes, addresses: Offsets, backoff: bool, of_children: bool) -> tuple[Offsets, Ids, Offsets]:
    """For each child or each event of the nodes: its node's place in `addresses`, its key, and its value."""
    most = 0
    for address in addresses:
        node = read_node(nodes, address, backoff)
        most += node.children.slots if of_children else node.events.slots
    if most > 8 * len(nodes):  # a slot takes at least a bit
        raise WrongContentError
    owners, keys, values = np.empty(most, np.int64), np.empty(most, np.int32), np.empty(most, np.int64)
    count = 0
    for owner, address in enumerate(addresses):
        node = read_node(nodes, address, backoff)
        entries = node.children if of_children else node.events
        for slot in range(entries.slots):
            owners[count] = owner
            keys[count], values[count] = map_entry(nodes, entries, slot)
            count += values[count] > 0
    return owners[:count], keys[:count], values[:count]
