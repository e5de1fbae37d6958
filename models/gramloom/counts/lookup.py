"""Looking up a block of positions in a count table.

Positions move down the tree together, a level at a time, with each read prefetched a pass ahead, so that their cache
misses overlap. A path that ends in a leaf is continued by comparing with the training text.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from gramloom.counts.count_table import BITS, OFFSET, SIZE, WORD_MAP, CountTable
from gramloom.counts.nodes import Map, home_slot, map_get, read_node, read_version_1_node, slot_start
from gramloom.counts.statistics import (
    BACKOFF_FIELDS,
    COUNT,
    DROPPED,
    FIELDS,
    KATZ_GAMMA,
    N1,
    N1_PLUS,
    N2,
    TOTAL,
    UNCOVERED,
)
from gramloom.runtime.arrays import Bytes, Floats, Floats32, Ids, Integers, Offsets
from gramloom.runtime.bits import read_bits_within
from gramloom.runtime.jit import inlined, prefetch, unsigned, wide
from gramloom.runtime.lanes import StepList, TakeStep, take
from gramloom.runtime.steps import Step

_TOGETHER = 64
"""How many positions move down the tree together."""

# What is known of a position on its way down: its lane, its node, and where that node's two maps are.
_LANE, _ADDRESS, _EVENTS = range(3)
_CHILDREN = _EVENTS + len(Map._fields)
_ENTRIES = _CHILDREN + len(Map._fields)


class Query(NamedTuple):
    """What is looked up, with a lane for each position."""

    values: list[Ids]
    """Of each of the table's variables. A negative value matches no context."""
    targets: Ids
    depths: Ids
    """The number of words before the target in its sentence."""
    support: Ids
    """The number of possible targets."""
    ranks: Ids | None = None
    """For each word, its rank in its class, if the table's events are keyed by that."""


def look_up(steps: StepList, table: CountTable, word_maps: Ids, query: Query) -> Ids:
    """Add the steps that give the query's `statistics`."""
    found = _look_up_counts(steps, table, word_maps, query)
    statistics = found.statistics[int(table.shape.within_class) :]
    if table.shape.backoff and table.holds_text:
        sole = _look_up_counts(steps, table, word_maps, query._replace(targets=found.leaf_targets))
        steps.add(
            LeafSumsStep(
                sole=sole.statistics[int(table.shape.within_class) :],
                leaf_levels=found.leaf_levels,
                first_level=int(table.shape.within_class),
                support=query.support,
                katz_discounts=table.katz_discounts,
                sums=statistics.view(np.float32),
            )
        )
    return statistics


class _Found(NamedTuple):
    statistics: Ids
    leaf_levels: Ids
    """The level at which the position's path reached a leaf, or 0."""
    leaf_targets: Ids
    """The one target that such a leaf has seen."""


def _look_up_counts(steps: StepList, table: CountTable, word_maps: Ids, query: Query) -> _Found:
    shape = table.shape
    statistics = steps.scratch(np.int32, len(shape.variables) + 1, BACKOFF_FIELDS if shape.backoff else FIELDS)
    leaf_levels, leaf_places, leaf_targets = steps.scratch(np.int32, 3)
    if not shape.within_class:
        statistics[0, TOTAL : N2 + 1] = table.root_statistics[:, None]
        statistics[0, DROPPED] = 0
        steps.add(TakeStep(table=table.root_counts, indices=query.targets, taken=statistics[0, COUNT]))
    shared: dict[str, Any] = {"columns": shape.columns, "values": query.values, "statistics": statistics}
    shared |= {"leaf_levels": leaf_levels, "leaf_places": leaf_places}
    if shape.variables:
        steps.add(
            WalkStep(
                **shared,
                roots=table.roots,
                nodes=table.nodes,
                compact=int(table.compact),
                keys=query.targets if query.ranks is None else take(steps, query.ranks, query.targets),
                active=np.zeros((_TOGETHER, _ENTRIES), np.int64),
            )
        )
    if shape.variables and table.text:
        steps.add(
            LeafStep(
                **shared,
                targets=query.targets,
                text=table.text.words,
                text_bits=table.text.bits,
                sentence_types=table.text.sentence_types,
                word_maps=word_maps,
                usable=shape.usable,
                depths=query.depths,
                leaf_targets=leaf_targets,
                waiting=steps.scratch(np.int32),
                words=np.zeros(len(shape.usable), np.int64),
            )
        )
    return _Found(statistics, leaf_levels, leaf_targets)


class _TreeStep(Step):
    columns: Annotated[Integers, "variable, then the target", "entry"]
    values: list[Ids]
    statistics: Annotated[Ids, "level", "field", "lane"]
    leaf_levels: Ids
    leaf_places: Ids
    """Where in the training text each leaf's context occurred."""


@inlined
def _fetch(nodes: Bytes, address: int) -> None:
    """A header, or a short run of slots, often lies across two cache lines."""
    prefetch(nodes, address)
    prefetch(nodes, address + 28)


class WalkStep(_TreeStep):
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
        for start in range(0, size, _TOGETHER):
            count = _enter_tree(self, start, min(start + _TOGETHER, size))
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
        _fetch(nodes, address)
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
    _fetch(nodes, slot_start(table, home_slot(key, slots)) >> 3)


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
        _fetch(nodes, address)
        going_on += unsigned((reference > 0) & (is_leaf == 0))
    return wide(going_on)


class LeafStep(_TreeStep):
    """Fills in the levels from each leaf on, for as long as the context agrees with the leaf's place in the text."""

    targets: Ids
    text: Bytes
    text_bits: int
    sentence_types: Bytes
    word_maps: Annotated[Ids, "map", "word"]
    usable: Integers
    depths: Ids
    leaf_targets: Ids
    waiting: Ids
    words: Integers

    def run(self, size: int) -> None:
        text, bits, levels, places, waiting = (
            self.text,
            self.text_bits,
            self.leaf_levels,
            self.leaf_places,
            self.waiting,
        )
        count = unsigned(0)
        for lane in range(size):
            waiting[count] = lane
            count += unsigned(levels[lane] > 0)
        for row in range(wide(count)):
            _fetch(text, ((places[unsigned(waiting[row])] - len(self.usable)) * bits) >> 3)
        for row in range(wide(count)):
            _match_leaf(self, unsigned(waiting[row]))


@inlined
def _match_leaf(step: LeafStep, lane: int) -> None:
    text, bits, words, word_maps, columns = step.text, step.text_bits, step.words, step.word_maps, step.columns
    statistics, at, last_word = step.statistics, wide(step.leaf_places[lane]), word_maps.shape[1] - 1
    words[0] = min(read_bits_within(text, at * bits, bits), last_word)
    in_sentence = 1
    for offset in range(1, len(words)):
        words[offset] = in_sentence * min(read_bits_within(text, (at - offset) * bits, bits), last_word)
        in_sentence = words[offset] != 0
    target = word_maps[unsigned(columns[-1, WORD_MAP]), unsigned(words[0])]
    step.leaf_targets[lane] = target
    level, last_level = wide(step.leaf_levels[lane]), step.usable[unsigned(min(step.depths[lane], len(words) - 1))]
    while True:
        here = unsigned(level)
        statistics[here, COUNT, lane] = target == step.targets[lane]
        statistics[here, TOTAL, lane] = statistics[here, N1_PLUS, lane] = statistics[here, N1, lane] = 1
        if level >= last_level:
            return
        offset = columns[here, OFFSET]
        if offset < 0:
            value = wide(step.sentence_types[min(unsigned(at), unsigned(len(step.sentence_types) - 1))])
        else:
            value = wide(word_maps[unsigned(columns[here, WORD_MAP]), unsigned(words[unsigned(offset)])])
        if value != step.values[level][lane]:
            return
        level += 1


class LeafSumsStep(Step):
    """A leaf stores no backoff sums, but they follow from `sole`: the statistics of its one target."""

    sole: Annotated[Ids, "level", "field", "lane"]
    leaf_levels: Ids
    first_level: int
    support: Ids
    katz_discounts: Annotated[Floats, "level", "count"]
    sums: Annotated[Floats32, "level", "field", "lane"]

    def run(self, size: int) -> None:
        sole, discounts, sums = self.sole, self.katz_discounts, self.sums
        last = discounts.shape[1] - 1
        for lane in range(size):
            if self.leaf_levels[lane] == 0:
                continue
            for level in range(self.leaf_levels[lane] - self.first_level, len(sole)):
                count, total = sole[level - 1, COUNT, lane], sole[level - 1, TOTAL, lane]
                is_discounted = sole[level - 1, N1_PLUS, lane] != self.support[lane]
                discount = discounts[level - 1, min(unsigned(count), unsigned(last))]
                sums[level, KATZ_GAMMA, lane] = discounts[level, min(1, last)]
                sums[level, UNCOVERED, lane] = total - count + is_discounted * discount
