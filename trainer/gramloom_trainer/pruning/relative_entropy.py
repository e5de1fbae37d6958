"""Pruning one table by relative entropy (Stolcke, 1998), as it applies to counts.

Dropping an event gives its count to the lower level. Its gain is what the context's counts would lose by that, in nats:

    C(h) * (P log(P / P') - (P - P'))

where P is the target's probability in the context h, and P' is the same without the event. Whatever the table's own
smoothing, both are estimated by interpolating with the discounts of modified Kneser-Ney. An event stays if its gain is
above a threshold, or if a longer context keeps the same target. The lowest level stays whole, and leaves never stay.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gramloom.counts.nodes import Node, map_entry, read_node
from gramloom.runtime.arrays import Bytes, Flags, Floats, Ids, Integers, Offsets, frozen
from gramloom.runtime.bits import PADDING
from gramloom.runtime.jit import compiled, inlined
from gramloom.runtime.threads import in_order
from gramloom.storage.container import release_pages
from gramloom_trainer.counting.backoff_sums import write_backoff_sums
from gramloom_trainer.counting.discounts import starting_parameters
from gramloom_trainer.counting.node_writer import KEY, MOST_HEADER_BYTES, VALUE, node_reference, write_node
from gramloom_trainer.counting.tables import Counted
from gramloom_trainer.resources.blocks import ranges
from gramloom_trainer.resources.training_resources import TrainingResources

_NODE_IN_EVENTS = 2.5
"""A node's header and its entry in its parent take about as many bytes as this many events."""

_BYTES_AT_ONCE = 4 << 20


class _Settings(NamedTuple):
    threshold: float
    discounts: Floats
    """[level, count - 1], from level 0 even in a word stage."""
    lowest_level: int
    backoff: bool
    target_size: int
    most_children: int


def prune_table(counted: Counted, word_maps: Ids, threshold: float, resources: TrainingResources) -> Counted:
    table, shape = counted.table, counted.table.shape
    if not shape.variables:
        return counted
    lowest = int(shape.within_class)
    discounts = np.pad(starting_parameters("modified-kn", counted.count_of_counts)[0], ((lowest, 0), (0, 0)))
    settings = _Settings(float(threshold), discounts, lowest, shape.backoff, shape.target_size, sum(shape.sizes))
    if shape.within_class:
        level_0, scales = np.ones(shape.target_size), 1 / np.bincount(word_maps[shape.variables[0].word_map])
    else:
        level_0, scales = (table.root_counts + 0.5) / (table.root_counts + 0.5).sum(), np.ones(len(table.roots))
    # A subtree ends with its root, so this is about the size of each.
    sizes = np.diff(np.maximum.accumulate(np.maximum(table.roots, 0)), prepend=0)

    def prune_some(span: tuple[int, int]) -> tuple[Bytes, Offsets]:
        some = slice(*span)
        return _prune_subtrees(table.nodes, table.roots[some], level_0, scales[some], settings)

    roots = []
    with resources.scratch() as file:
        for nodes, addresses in in_order(prune_some, ranges(sizes, _BYTES_AT_ONCE), resources.jobs):
            roots.append(np.where(addresses < 0, -1, addresses + file.tell()))
            file.write(nodes.data)
            release_pages(table.nodes)
        file.write(bytes(PADDING))
        nodes = resources.mapped(file)
    pruned = replace(table, text=None, roots=frozen(np.concatenate(roots)), nodes=frozen(nodes.view()))
    if shape.backoff:
        write_backoff_sums(pruned, nodes, word_maps)
    return counted._replace(table=pruned)


@compiled
def _prune_subtrees(
    old: Bytes, roots: Offsets, level_0: Floats, scales: Floats, settings: _Settings
) -> tuple[Bytes, Offsets]:
    """The nodes of the pruned subtrees, and the address of each root, or -1.

    Below a subtree, a target's probability is its `level_0` times the subtree's scale.
    """
    levels, size = len(settings.discounts), settings.target_size
    probs, needed = np.empty((levels, size)), np.zeros((levels, size), np.bool_)
    events, children = np.empty((size, 2), np.int64), np.empty((settings.most_children, 2), np.int64)
    # The path from the root: each level's node, its value in its parent, its next slot, and its first child that stays.
    addresses, values, slots, first_child = np.zeros((4, levels + 1), np.int64)
    # A node can grow by the field for its dropped counts. Pages that are never written take no memory.
    new, new_roots = np.zeros(2 * len(old) + MOST_HEADER_BYTES, np.uint8), np.full(len(roots), -1, np.int64)
    used = 0
    for subtree, root in enumerate(roots):
        addresses[1], slots[1], level, waiting = root, 0, int(root >= 0), 0
        while level:
            node = read_node(old, addresses[level], settings.backoff)
            lower, scale = (level_0, scales[subtree]) if level == 1 else (probs[level - 1], 1.0)
            if slots[level] == 0 and node.children.slots:
                _smooth(old, node, settings.discounts[level], lower, scale, probs[level])
            if slots[level] < node.children.slots:
                value, reference = map_entry(old, node.children, slots[level])
                slots[level] += 1
                if reference and not reference & 1:
                    level += 1
                    addresses[level], values[level] = addresses[level - 1] - (reference >> 1), value
                    slots[level], first_child[level] = 0, waiting
                continue
            own_children, waiting = children[first_child[level] : waiting], first_child[level]
            kept, dropped, gain = _choose_events(old, node, level, settings, lower, scale, needed[level], events)
            is_worth_it = gain > settings.threshold * (kept + _NODE_IN_EVENTS)
            if kept and (is_worth_it or len(own_children) or level == settings.lowest_level):
                address, used = used, write_node(new, used, settings.backoff, events[:kept], dropped, own_children)
                children[waiting, KEY], children[waiting, VALUE] = values[level], node_reference(address)
                waiting += 1
                for event in range(kept):
                    needed[level - 1, events[event, KEY]] = True
            level -= 1
        if waiting:
            new_roots[subtree] = children[0, VALUE] // 2
    return new[:used], new_roots


@inlined
def _discounted(count: int, discounts: Floats) -> float:
    discount: float = discounts[min(count, len(discounts)) - 1]
    return count - discount


@inlined
def _gamma(node: Node, discounts: Floats) -> float:
    """The count that the context gives to the level below."""
    given: float = discounts[0] * node.n1 + discounts[1] * node.n2 + discounts[2] * (node.n1_plus - node.n1 - node.n2)
    return given + node.dropped


@inlined
def _smooth(old: Bytes, node: Node, discounts: Floats, lower: Floats, scale: float, probs: Floats) -> None:
    """Set the probability of each of the node's targets. A longer context has no others."""
    gamma = _gamma(node, discounts)
    for slot in range(node.events.slots):
        target, count = map_entry(old, node.events, slot)
        if count:
            probs[target] = (_discounted(count, discounts) + gamma * scale * lower[target]) / node.total


@inlined
def _choose_events(
    old: Bytes,
    node: Node,
    level: int,
    settings: _Settings,
    lower: Floats,
    scale: float,
    needed: Flags,
    events: Integers,
) -> tuple[int, int, float]:
    """List the events that stay, and clear `needed`. Returns their number, the others' total count, and their gain."""
    discounts = settings.discounts[level]
    gamma, kept, dropped, total_gain = _gamma(node, discounts), 0, node.dropped, 0.0
    for slot in range(node.events.slots):
        target, count = map_entry(old, node.events, slot)
        if not count:
            continue
        own, lower_prob = _discounted(count, discounts), scale * lower[target]
        with_it, without_it = own + gamma * lower_prob, (own + gamma) * lower_prob  # C(h) P and C(h) P'
        gain = with_it * np.log(with_it / without_it) - (with_it - without_it)
        if gain > settings.threshold or needed[target] or level == settings.lowest_level:
            events[kept, KEY], events[kept, VALUE] = target, count
            kept, total_gain = kept + 1, total_gain + gain
        else:
            dropped += count
        needed[target] = False
    return kept, dropped, total_gain
