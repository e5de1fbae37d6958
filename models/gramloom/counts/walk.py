"""Moving a block of positions down a count table's tree.

They move together, a level at a time, with each read prefetched a pass ahead, so that their cache misses overlap.
"""

from typing import Annotated

from gramloom.counts.count_table import BITS, SIZE
from gramloom.counts.nodes import Map, home_slot, map_get, read_node, read_version_1_node, slot_start
from gramloom.counts.statistics import (
    BACKOFF_FIELDS,
    COUNT,
    DROPPED,
    KATZ_GAMMA,
    N1,
    N1_PLUS,
    N2,
    TOTAL,
    UNCOVERED,
)
from gramloom.runtime.arrays import Bytes, Ids, Integers, Offsets
from gramloom.runtime.bits import read_bits_within
from gramloom.runtime.jit import inlined, prefetch, unsigned, wide
from gramloom.runtime.steps import Step

TOGETHER = 64
"""How many positions move down the tree together."""

# What is known of a position on its way down: its lane, its node, and where that node's two maps are.
_LANE, _ADDRESS, _EVENTS = range(3)
_CHILDREN = _EVENTS + len(Map._fields)
ENTRIES = _CHILDREN + len(Map._fields)


class TreeStep(Step):
    columns: Annotated[Integers, "variable, then the target", "entry"]
    values: list[Ids]
    statistics: Annotated[Ids, "level", "field", "lane"]
    leaf_levels: Ids
    leaf_places: Ids
    """Where in the training text each leaf's context occurred."""


@inlined
def fetch(nodes: Bytes, address: int) -> None:
    """A header, or a short run of slots, often lies across two cache lines."""
    prefetch(nodes, address)
    prefetch(nodes, address + 28)


class WalkStep(TreeStep):
    """Fills in the levels that are nodes, and notes where a path ends in a leaf."""

    roots: Offsets
    nodes: Bytes
    compact: int
    keys: Ids
    """The targets, as the maps of events have them."""
    active: Annotated[Integers, "position on its way down", "entry"]

    def run(self, size: int) -> None:
        statistics, leaf_levels = self.statistics, self.leaf_levels
        for level in range(1, len(statistics)):
            for field in range(statistics.shape[1]):
                for lane in range(size):
                    statistics[level, field, lane] = 0
        for lane in range(size):
            leaf_levels[lane] = 0
        for start in range(0, size, TOGETHER):
            count = _enter_tree(self, start, min(start + TOGETHER, size))
            for level in range(1, len(statistics)):
                _read_headers(self, level, count)
                count = _read_maps(self, level, count)


@inlined
def _enter_tree(step: WalkStep, start: int, stop: int) -> int:
    """List the positions whose first variable has a node, and return their number."""
    roots, nodes, active, values = step.roots, step.nodes, step.active, step.values[0]
    count = unsigned(0)
    for lane in range(start, stop):
        value = values[unsigned(lane)]
        address = roots[unsigned(value)] if value >= 0 else -1
        active[count, _LANE], active[count, _ADDRESS] = lane, address
        fetch(nodes, address)
        count += unsigned(address >= 0)
    return wide(count)


@inlined
def _read_headers(step: WalkStep, level: int, count: int) -> None:
    """Note each node's totals, and start to fetch the slots that its two maps will be searched at."""
    nodes, active, keys, target, variable = step.nodes, step.active, step.keys, step.columns[-1], step.columns[level]
    found, lower_counts = step.statistics[level], step.statistics[level - 1, COUNT]
    values, has_children = step.values[min(level, len(step.values) - 1)], level < len(step.values)
    compact, backoff = step.compact, len(found) == BACKOFF_FIELDS
    for row in range(count):
        lane, address = unsigned(active[row, _LANE]), active[row, _ADDRESS]
        if compact:
            node = read_node(nodes, address, backoff)
        else:
            node = read_version_1_node(
                nodes, address, backoff, target[SIZE], target[BITS], variable[SIZE], variable[BITS]
            )
        found[TOTAL, lane], found[DROPPED, lane] = node.total, node.dropped
        found[N1_PLUS, lane], found[N1, lane], found[N2, lane] = node.n1_plus, node.n1, node.n2
        if backoff:
            found[KATZ_GAMMA, lane] = read_bits_within(nodes, node.sums, 32)
            found[UNCOVERED, lane] = read_bits_within(nodes, node.sums + 32, 32)
        # A target that a shorter context has not seen, this one has not seen either.
        _note_map(nodes, active, row, _EVENTS, node.events, keys[lane], (level == 1) | (lower_counts[lane] != 0))
        if has_children:
            _note_map(nodes, active, row, _CHILDREN, node.children, values[lane], True)


@inlined
def _note_map(nodes: Bytes, active: Integers, row: int, first: int, table: Map, key: int, may_hold_key: bool) -> None:
    """A map that cannot hold the key is noted as empty."""
    slots = table.slots * (may_hold_key & (key < table.size))
    active[row, first], active[row, first + 1], active[row, first + 2] = table.start, slots, table.key_bits
    active[row, first + 3], active[row, first + 4] = table.value_bits, table.size
    fetch(nodes, slot_start(table, home_slot(key, slots)) >> 3)


@inlined
def _noted_map(active: Integers, row: int, first: int) -> Map:
    return Map(
        active[row, first],
        active[row, first + 1],
        active[row, first + 2],
        active[row, first + 3],
        active[row, first + 4],
    )


@inlined
def _read_maps(step: WalkStep, level: int, count: int) -> int:
    """Note each target's count, and move each position to its child. Returns how many of those are nodes."""
    nodes, active, keys, counts = step.nodes, step.active, step.keys, step.statistics[level, COUNT]
    for row in range(count):
        lane = unsigned(active[row, _LANE])
        counts[lane] = map_get(nodes, _noted_map(active, row, _EVENTS), keys[lane])
    if level == len(step.values):
        return 0
    values, leaf_levels, leaf_places, going_on = step.values[level], step.leaf_levels, step.leaf_places, unsigned(0)
    for row in range(count):
        lane = unsigned(active[row, _LANE])
        reference = map_get(nodes, _noted_map(active, row, _CHILDREN), values[lane])
        is_leaf = reference & 1
        leaf_levels[lane], leaf_places[lane] = is_leaf * (level + 1), reference >> 1
        address = active[row, _ADDRESS] - (0 if is_leaf else reference >> 1)
        active[going_on, _LANE], active[going_on, _ADDRESS] = lane, address
        fetch(nodes, address)
        going_on += unsigned((reference > 0) & (is_leaf == 0))
    return wide(going_on)
