"""The bit layout of a count table's nodes. It is part of the model file format.

A table is a tree of contexts: a node's children add one more conditioning variable. A node starts on a byte and holds,
least significant bit first:

    width        5 bits   of each number below that has no width of its own
    target_bits  5 bits
    has_dropped, has_children      1 bit each
    total, N1+, N1, N2, count_bits
    dropped                        if has_dropped
    children, value_bits (5 bits), reference_bits (6 bits)      if has_children
    gamma, uncovered               two float32, only in tables for backoff smoothing
    events       a map from target to count
    children     a map from the next variable's value to a reference

In a word stage, an event's key is not the word but its rank in its class, which is a smaller number.

An even reference is twice the distance in bytes back to a child node. An odd one is a leaf, for a context seen once:
twice its position in the training text, plus one.

A map is an ordered hash table (Amble and Knuth, 1974). A slot holds `size - key` below the value, or 0 when empty, and
smaller keys take precedence, so a search ends early whether or not it succeeds, soonest for the commonest words. `size`
is the largest number that the key's bits can hold.

Version 1 of the file had wider nodes. They begin with width (5 bits), reference_bits (6 bits), N1+, children, total, N1
and N2. Counts have that same width, a map's `size` is the number of values of its variable, and words are not ranked.
"""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids
from gramloom.runtime.bits import read_bits_within
from gramloom.runtime.jit import compiled, inlined

WIDTH_BITS, REF_WIDTH_BITS = 5, 6
BACKOFF_BITS = 64

_WIDTH_MASK = (1 << WIDTH_BITS) - 1
_PREFIX_BITS, _VERSION_1_PREFIX_BITS = 2 * WIDTH_BITS + 2, WIDTH_BITS + REF_WIDTH_BITS


class Map(NamedTuple):
    start: int
    """Its first bit."""
    slots: int
    key_bits: int
    value_bits: int
    size: int
    """Its keys are below this."""


class Node(NamedTuple):
    """See `gramloom.counts.statistics` for the numbers."""

    total: int
    n1_plus: int
    n1: int
    n2: int
    dropped: int
    sums: int
    """The first bit of gamma and uncovered."""
    events: Map
    children: Map


@inlined
def read_node(data: Bytes, address: int, backoff: bool) -> Node:
    prefix = read_bits_within(data, 8 * address, _PREFIX_BITS)
    width, target_bits = prefix & _WIDTH_MASK, (prefix >> WIDTH_BITS) & _WIDTH_MASK
    has_dropped, has_children = (prefix >> 2 * WIDTH_BITS) & 1, prefix >> 2 * WIDTH_BITS + 1
    total, bit = _field(data, 8 * address + _PREFIX_BITS, width)
    n1_plus, bit = _field(data, bit, width)
    n1, bit = _field(data, bit, width)
    n2, bit = _field(data, bit, width)
    count_bits, bit = _field(data, bit, width)
    dropped, bit = _field(data, bit, has_dropped * width)
    child_count, bit = _field(data, bit, has_children * width)
    child_widths, bit = _field(data, bit, has_children * (WIDTH_BITS + REF_WIDTH_BITS))
    events = compact_map(bit + backoff * BACKOFF_BITS, n1_plus, target_bits, count_bits)
    children = compact_map(map_end(events), child_count, child_widths & _WIDTH_MASK, child_widths >> WIDTH_BITS)
    return Node(total, n1_plus, n1, n2, dropped, bit, events, children)


@inlined
def read_version_1_node(
    data: Bytes, address: int, backoff: bool, target_size: int, target_bits: int, value_size: int, value_bits: int
) -> Node:
    """The sizes are the numbers of targets and of values of the next variable, and the bits are their bit lengths."""
    prefix, bit = _field(data, 8 * address, _VERSION_1_PREFIX_BITS)
    width = prefix & _WIDTH_MASK
    n1_plus, bit = _field(data, bit, width)
    child_count, bit = _field(data, bit, width)
    total, bit = _field(data, bit, width)
    n1, bit = _field(data, bit, width)
    n2, bit = _field(data, bit, width)
    events = Map(bit + backoff * BACKOFF_BITS, _slot_count(n1_plus), target_bits, width, target_size)
    children = Map(map_end(events), _slot_count(child_count), value_bits, prefix >> WIDTH_BITS, value_size)
    return Node(total, n1_plus, n1, n2, 0, bit, events, children)


@inlined
def _field(data: Bytes, bit: int, width: int) -> tuple[int, int]:
    """A number, and the bit after it."""
    return read_bits_within(data, bit, width), bit + width


@inlined
def _slot_count(entries: int) -> int:
    """Maps of up to three entries are full; large ones are filled to 73%."""
    return entries + (entries >> 2) + (entries >> 3)


@inlined
def compact_map(start: int, entries: int, key_bits: int, value_bits: int) -> Map:
    return Map(start, _slot_count(entries), key_bits, value_bits, (1 << key_bits) - 1)


@inlined
def map_end(table: Map) -> int:
    return slot_start(table, table.slots)


@inlined
def slot_start(table: Map, slot: int) -> int:
    return table.start + slot * (table.key_bits + table.value_bits)


@inlined
def home_slot(key: int, slots: int) -> int:
    return (((key * 0x9E3779B1) & 0xFFFFFFFF) * slots) >> 32


@inlined
def map_entry(data: Bytes, table: Map, slot: int) -> tuple[int, int]:
    """A slot's key and value. An empty slot has the key `size` and the value 0."""
    entry = read_bits_within(data, slot_start(table, slot), table.key_bits + table.value_bits)
    return table.size - (entry & ((1 << table.key_bits) - 1)), entry >> table.key_bits


@inlined
def map_get(data: Bytes, table: Map, key: int) -> int:
    """The value under a key, or 0."""
    slot = home_slot(key, table.slots)
    for _ in range(min(table.slots, table.size)):
        held, value = map_entry(data, table, slot)
        if held >= key:
            return value if held == key else 0
        slot = slot + 1 if slot + 1 < table.slots else 0
    return 0


@compiled
def ranks_in_class(word_map: Ids) -> Ids:
    """For each word, how many words before it are in its class."""
    ranks, members = np.zeros(len(word_map), np.int32), np.zeros(len(word_map), np.int32)
    for word, number in enumerate(word_map):
        if 0 <= number < len(members):
            ranks[word] = members[number]
            members[number] += 1
    return ranks
