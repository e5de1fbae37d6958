"""The bit layout of a count table's nodes. It is part of the model file format.

A table is a tree of contexts: a node's children add one more conditioning variable. A node starts on a byte and holds,
least significant bit first:

    width      5 bits   the width of the five numbers below, and of each event's count
    ref_width  6 bits   the width of each child's reference
    N1+, children, total, N1, N2
    gamma, uncovered    two float32, only in tables for backoff smoothing
    events     a map from target to count
    children   a map from the next variable's value to a reference

An even reference is twice the distance in bytes back to a child node. An odd one is a leaf, for a context seen once:
twice its position in the training text, plus one.

A map is an ordered hash table (Amble and Knuth, 1974). A slot holds `size - key` below the value, or 0 when empty, and
smaller keys take precedence, so a search ends early whether or not it succeeds, soonest for the commonest words.
"""

from gramloom.runtime.arrays import Bytes
from gramloom.runtime.bits import read_bits, read_bits_within, write_bits
from gramloom.runtime.jit import inlined

WIDTH_BITS, REF_WIDTH_BITS = 5, 6
PREFIX_BITS = WIDTH_BITS + REF_WIDTH_BITS
HEADER_NUMBERS = 5
BACKOFF_BITS = 64


@inlined
def read_header(data: Bytes, address: int) -> tuple[int, int, int, int, int, int, int, int]:
    """(width, ref_width, N1+, children, total, N1, N2, the bit after them)."""
    prefix = read_bits_within(data, 8 * address, PREFIX_BITS)
    width = prefix & ((1 << WIDTH_BITS) - 1)
    bit = 8 * address + PREFIX_BITS
    return (
        width,
        prefix >> WIDTH_BITS,
        read_bits_within(data, bit, width),
        read_bits_within(data, bit + width, width),
        read_bits_within(data, bit + 2 * width, width),
        read_bits_within(data, bit + 3 * width, width),
        read_bits_within(data, bit + 4 * width, width),
        bit + HEADER_NUMBERS * width,
    )


@inlined
def slot_count(entries: int) -> int:
    """Maps of up to three entries are full; large ones are filled to 73%."""
    return entries + (entries >> 2) + (entries >> 3)


@inlined
def home_slot(key: int, slots: int) -> int:
    return (((key * 0x9E3779B1) & 0xFFFFFFFF) * slots) >> 32


@inlined
def map_get(data: Bytes, start: int, slots: int, size: int, key_bits: int, value_bits: int, key: int) -> int:
    """The value under a key below `size` in the map that starts at a bit, or 0."""
    width = key_bits + value_bits
    wanted = size - key
    slot = home_slot(key, slots)
    for _ in range(min(slots, size)):
        entry = read_bits_within(data, start + slot * width, width)
        held = entry & ((1 << key_bits) - 1)
        if held <= wanted:
            return entry >> key_bits if held == wanted else 0
        slot = slot + 1 if slot + 1 < slots else 0
    return 0


@inlined
def map_put(
    data: Bytes, start: int, slots: int, size: int, key_bits: int, value_bits: int, key: int, value: int
) -> None:
    """Add a new key. The finished map is the same in whatever order its keys are added."""
    width = key_bits + value_bits
    mask = (1 << key_bits) - 1
    entry = value << key_bits | (size - key)
    slot = home_slot(key, slots)
    while entry:
        held = read_bits(data, start + slot * width, width)
        if held & mask < entry & mask:
            write_bits(data, start + slot * width, width, entry)
            entry = held
        slot = slot + 1 if slot + 1 < slots else 0
