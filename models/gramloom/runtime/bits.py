"""Fields of any width in an array of bytes, least significant bit first."""

from gramloom.runtime.arrays import Bytes
from gramloom.runtime.jit import inlined, load_word, store_word, unsigned

PADDING = 8
"""Spare bytes after any bit-packed array, since fields are read in whole machine words."""


@inlined
def bit_length(number: int) -> int:
    length = 0
    while number >> length:
        length += 1
    return length


@inlined
def read_bits(data: Bytes, bit: int, width: int) -> int:
    """A field of at most 57 bits."""
    return (load_word(data, bit >> 3) >> (bit & 7)) & ((1 << width) - 1)


@inlined
def write_bits(data: Bytes, bit: int, width: int, value: int) -> None:
    others = load_word(data, bit >> 3) & ~(((1 << width) - 1) << (bit & 7))
    store_word(data, bit >> 3, others | value << (bit & 7))


@inlined
def read_bits_within(data: Bytes, bit: int, width: int) -> int:
    """As `read_bits`, for a place that a model file gives. If the file is wrong, the read still stays in the array."""
    byte = min(unsigned(bit >> 3), unsigned(len(data) - PADDING))
    return (load_word(data, byte) >> (bit & 7)) & ((1 << width) - 1)
