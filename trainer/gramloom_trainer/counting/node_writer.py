"""Writing one node of a count table, in the layout that `gramloom.counts.nodes` describes and reads."""

from gramloom.counts.nodes import BACKOFF_BITS, REF_WIDTH_BITS, WIDTH_BITS, Map, compact_map, home_slot, map_end
from gramloom.runtime.arrays import Bytes, Integers
from gramloom.runtime.bits import bit_length, read_bits, write_bits
from gramloom.runtime.jit import compiled, inlined

KEY, VALUE = 0, 1
"""The columns of a list of events or of children."""

MOST_BYTES_AN_ENTRY = 12
MOST_HEADER_BYTES = 48


@inlined
def node_reference(address: int) -> int:
    """How a list of children names a node. It is even, and a leaf's is odd."""
    return 2 * address


@inlined
def leaf_reference(position: int) -> int:
    return 2 * position + 1


@compiled
def write_node(nodes: Bytes, address: int, backoff: bool, events: Integers, dropped: int, children: Integers) -> int:
    """Write a node into zeroed bytes, and return the address after it.

    `events` are (target, count) and `children` are (value, reference). `dropped` is the sum of the other counts.
    """
    total, ones, twos, target_mask, count_mask = dropped, 0, 0, 0, 0
    for event in range(len(events)):
        count = events[event, VALUE]
        total, ones, twos = total + count, ones + (count == 1), twos + (count == 2)
        target_mask, count_mask = target_mask | (events[event, KEY] + 1), count_mask | count
    value_mask = reference_mask = 0
    for child in range(len(children)):
        value_mask |= children[child, KEY] + 1
        reference_mask |= _stored_reference(children[child, VALUE], address)
    width, target_bits, count_bits = bit_length(total | len(children)), bit_length(target_mask), bit_length(count_mask)
    value_bits, reference_bits = bit_length(value_mask), bit_length(reference_mask)

    bit = _put(nodes, 8 * address, WIDTH_BITS, width)
    bit = _put(nodes, bit, WIDTH_BITS, target_bits)
    bit = _put(nodes, bit, 1, int(dropped > 0))
    bit = _put(nodes, bit, 1, int(len(children) > 0))
    for number in (total, len(events), ones, twos, count_bits):
        bit = _put(nodes, bit, width, number)
    if dropped:
        bit = _put(nodes, bit, width, dropped)
    if len(children):
        bit = _put(nodes, bit, width, len(children))
        bit = _put(nodes, bit, WIDTH_BITS, value_bits)
        bit = _put(nodes, bit, REF_WIDTH_BITS, reference_bits)

    event_map = compact_map(bit + backoff * BACKOFF_BITS, len(events), target_bits, count_bits)
    for event in range(len(events)):
        _insert(nodes, event_map, events[event, KEY], events[event, VALUE])
    child_map = compact_map(map_end(event_map), len(children), value_bits, reference_bits)
    for child in range(len(children)):
        _insert(nodes, child_map, children[child, KEY], _stored_reference(children[child, VALUE], address))
    return (map_end(child_map) + 7) >> 3


@inlined
def _stored_reference(reference: int, parent: int) -> int:
    return reference if reference & 1 else node_reference(parent) - reference


@inlined
def _put(nodes: Bytes, bit: int, width: int, value: int) -> int:
    write_bits(nodes, bit, width, value)
    return bit + width


@inlined
def _insert(nodes: Bytes, into: Map, key: int, value: int) -> None:
    """Add a new key. The finished map is the same in whatever order its keys are added."""
    width, mask = into.key_bits + into.value_bits, (1 << into.key_bits) - 1
    entry, slot = value << into.key_bits | (into.size - key), home_slot(key, into.slots)
    while entry:
        held = read_bits(nodes, into.start + slot * width, width)
        if held & mask < entry & mask:
            write_bits(nodes, into.start + slot * width, width, entry)
            entry = held
        slot = slot + 1 if slot + 1 < into.slots else 0
