"""Looking up a batch of positions in a count table.

The result is int32 statistics [level, field, position], zero where a context was never seen. Positions move down the
tree together, a block and a level at a time, with each read prefetched a pass ahead, so that their cache misses
overlap.
"""

import numpy as np

from gramloom.counts.nodes import BACKOFF_BITS, home_slot, map_get, read_header, slot_count
from gramloom.runtime.arrays import Bytes, Ids, Offsets
from gramloom.runtime.bits import read_bits
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned, wide

COUNT = 0  # of the target in this context
TOTAL = 1  # of all targets
N1_PLUS = 2  # targets whose count is above 0
N1 = 3  # is 1
N2 = 4
FIELDS = 5
FREED = 5  # float32: what Katz smoothing takes from this context's counts
UNCOVERED = 6  # float32: the total one level down, less the Katz-discounted counts there of this context's targets
BACKOFF_FIELDS = 7

OFFSET, WORD_MAP, SIZE, BITS = range(4)  # the entries of `TableShape.columns`

_BLOCK = 64


@compiled
def context_values(columns: Offsets, word_maps: Ids, history: Ids, sentence_type: int) -> Ids:
    """The value [variable, position] of each conditioning variable."""
    values = np.empty((len(columns) - 1, history.shape[1]), np.int32)
    for variable in range(len(values)):
        offset, word_map = columns[variable, OFFSET], columns[variable, WORD_MAP]
        for position in range(history.shape[1]):
            values[variable, position] = (
                sentence_type if offset < 0 else word_maps[word_map, np.uint32(history[offset, position])]
            )
    return values


@compiled
def read_root(counts: Ids, header: Offsets, targets: Ids, statistics: Ids) -> None:
    for position in range(len(targets)):
        statistics[0, COUNT, position] = counts[unsigned(targets[position])]
    for field in range(len(header)):
        for position in range(len(targets)):
            statistics[0, TOTAL + field, position] = header[field]


@inlined
def _fetch(nodes: Bytes, address: int) -> None:
    """A header, or a short run of slots, often lies across two cache lines."""
    prefetch(nodes, address)
    prefetch(nodes, address + 28)


@compiled
def walk(
    roots: Offsets, nodes: Bytes, columns: Offsets, values: Ids, targets: Ids, statistics: Ids, leaves: Ids
) -> None:
    """Fill in the levels that are nodes. Where a path ends in a leaf, `leaves` gets its level and its text position."""
    backoff = statistics.shape[1] > FIELDS
    target_size, target_bits = columns[-1, SIZE], columns[-1, BITS]
    active = np.empty((_BLOCK, 8), np.int64)  # position, address, then (first bit, slots, value bits) of the two maps
    for block in range(0, len(targets), _BLOCK):
        count = 0
        for position in range(block, min(block + _BLOCK, len(targets))):
            address = roots[values[0, position]]
            active[count, 0], active[count, 1] = position, address
            _fetch(nodes, address)
            count += address >= 0
        for level in range(1, len(columns)):
            size, bits = columns[level, SIZE], columns[level, BITS]
            for row in range(count):
                position = unsigned(active[row, 0])
                width, ref_width, distinct, children, total, ones, twos, events = read_header(nodes, active[row, 1])
                statistics[level, TOTAL, position] = total
                statistics[level, N1, position] = ones
                statistics[level, N2, position] = twos
                statistics[level, N1_PLUS, position] = distinct
                if backoff:
                    statistics[level, FREED, position] = read_bits(nodes, events, 32)
                    statistics[level, UNCOVERED, position] = read_bits(nodes, events + 32, 32)
                    events += BACKOFF_BITS
                event_slots, child_slots = slot_count(distinct), slot_count(children)
                branches = events + event_slots * (target_bits + width)
                if level > 1 and statistics[level - 1, COUNT, position] == 0:
                    event_slots = 0
                active[row, 2], active[row, 3], active[row, 4] = events, event_slots, width
                active[row, 5], active[row, 6], active[row, 7] = branches, child_slots, ref_width
                _fetch(nodes, (events + home_slot(targets[position], event_slots) * (target_bits + width)) >> 3)
                if level < len(values):
                    slot = home_slot(values[level, position], child_slots)
                    _fetch(nodes, (branches + slot * (bits + ref_width)) >> 3)
            going_on = 0
            for row in range(count):
                position = unsigned(active[row, 0])
                statistics[level, COUNT, position] = map_get(
                    nodes, active[row, 2], active[row, 3], target_size, target_bits, active[row, 4], targets[position]
                )
                if level == len(values):
                    continue
                ref = map_get(
                    nodes, active[row, 5], active[row, 6], size, bits, active[row, 7], values[level, position]
                )
                is_leaf = ref & 1
                leaves[0, position], leaves[1, position] = is_leaf * (level + 1), ref >> 1
                address = active[row, 1] - (0 if is_leaf else ref >> 1)
                active[going_on, 0], active[going_on, 1] = position, address
                _fetch(nodes, address)
                going_on += (ref > 0) & (is_leaf == 0)
            count = going_on


@compiled
def match_leaves(
    text: Bytes,
    text_bits: int,
    sentence_types: Bytes,
    word_maps: Ids,
    columns: Offsets,
    usable: Offsets,
    values: Ids,
    depth: Ids,
    targets: Ids,
    statistics: Ids,
    leaves: Ids,
) -> None:
    """Fill in the levels from each leaf on, by comparing with the text. `leaves[1]` becomes the leaf's one target."""
    reach = len(usable) - 1
    words = np.zeros(reach + 1, np.int64)
    waiting = np.empty(len(targets) + 1, np.int64)
    count = 0
    for position in range(len(targets)):
        waiting[count] = position
        count += leaves[0, position] > 0
    for row in range(count):
        prefetch(text, ((leaves[1, waiting[min(row + 12, count - 1)]] - 1) * text_bits) >> 3)
        position = waiting[row]
        at = wide(leaves[1, position])
        words[0] = read_bits(text, at * text_bits, text_bits)
        inside = 1
        for offset in range(1, reach + 1):
            words[offset] = inside * read_bits(text, max(at - offset, 0) * text_bits, text_bits)
            inside = words[offset] != 0
        sole = word_maps[columns[-1, WORD_MAP], words[0]]
        leaves[1, position] = sole
        level, last = leaves[0, position], usable[min(depth[position], reach)]
        while True:
            statistics[level, COUNT, position] = sole == targets[position]
            statistics[level, TOTAL, position] = 1
            statistics[level, N1, position] = 1
            statistics[level, N1_PLUS, position] = 1
            if level >= last:
                break
            offset = columns[level, OFFSET]
            value = sentence_types[at] if offset < 0 else word_maps[columns[level, WORD_MAP], words[offset]]
            if value != values[level, position]:
                break
            level += 1
