"""Splitting UTF-8 text into words, and a hash table from their spellings to ids."""

from typing import Annotated, NamedTuple

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids, Integers, Offsets
from gramloom.runtime.jit import compiled, inlined, load_word, prefetch, unsigned, wide
from gramloom.runtime.structs import Struct

MISSING = -1
_NEWLINE = 10
_MULTIPLIER = -0x61C8864680B583EB  # 2**64 divided by the golden ratio
_FOUND_TOGETHER = 64


class Tokens(NamedTuple):
    """The words of a text as byte spans. Each line ends with a token of length 0, which stands for `</s>`."""

    text: Bytes
    """Followed by eight spare bytes, so that a word can be read in whole machine words."""
    starts: Offsets
    lengths: Ids

    def spelling(self, position: int) -> str:
        start = self.starts[position]
        return self.text[start : start + self.lengths[position]].tobytes().decode()


def split_words(lines: bytes) -> Tokens:
    """Split lines, each ending in a newline, at ASCII white space."""
    text = np.frombuffer(lines + b"\n" * 8, np.uint8)
    starts, lengths = np.empty(len(lines) + 2, np.int64), np.empty(len(lines) + 2, np.int32)
    count = _split(text, len(lines), starts, lengths)
    return Tokens(text, starts[:count], lengths[:count])


def spaced_words(spellings: bytes) -> Tokens:
    """Split words that are each followed by one space, and may hold any other byte."""
    text = np.frombuffer(spellings + bytes(8), np.uint8)
    ends = np.flatnonzero(text == ord(" "))
    lengths = np.diff(ends, prepend=-1) - 1
    return Tokens(text, ends - lengths, lengths.astype(np.int32))


class WordTable(Struct):
    """A `WordIndex` as compiled code sees it."""

    slots: Annotated[Integers, "slot", "the word's first eight bytes; its length << 32 | its id"]
    spellings: Bytes
    ends: Offsets
    """Where each word's spelling ends."""
    size: int


class WordIndex:
    """Numbers spellings in the order in which they are first added. Id 0 is the empty spelling, the end of a line."""

    def __init__(self) -> None:
        slots, spellings = np.zeros((1 << 10, 2), np.int64), np.zeros(1 << 12, np.uint8)
        self.table = WordTable(slots=slots, spellings=spellings, ends=np.zeros(len(slots), np.int64), size=1)

    @property
    def size(self) -> int:
        return self.table.size

    def find(self, tokens: Tokens) -> Ids:
        """The id of each token, or `MISSING`."""
        ids = np.empty(len(tokens.starts), np.int32)
        _find(self.table, *tokens, ids)
        return ids

    def add(self, tokens: Tokens) -> Ids:
        """The id of each token, with new ids for new spellings."""
        table, ids = self.table, np.empty(len(tokens.starts), np.int32)
        room = int(table.ends[table.size - 1]) + len(tokens.text)
        if room > len(table.spellings):
            table.spellings = np.concatenate([table.spellings, np.zeros(room, np.uint8)])
        done = 0
        while (done := _add(table, *tokens, ids, done)) < len(ids):
            self._grow()
        return ids

    def words(self) -> list[str]:
        """Every spelling, in order of id."""
        ends = self.table.ends[: self.size].tolist()
        spellings = self.table.spellings[: ends[-1]].tobytes()
        return [spellings[start:end].decode() for start, end in zip([0, *ends], ends, strict=False)]

    def _grow(self) -> None:
        table = self.table
        ends = table.ends[: table.size]
        known = Tokens(np.frombuffer(table.spellings.tobytes(), np.uint8), ends[:-1], np.diff(ends).astype(np.int32))
        table.slots = np.zeros((4 * len(table.slots), 2), np.int64)
        table.ends, table.size = np.zeros(len(table.slots), np.int64), 1
        _add(table, *known, np.empty(len(known.starts), np.int32), 0)


@inlined
def split_line(text: Bytes, start: int, starts: Offsets, lengths: Ids, count: int) -> int:
    """Add the tokens from `start` to the next newline after the `count` that there are, and return the new count.

    The loop has no branch that depends on word lengths.
    """
    at, token, byte = start, unsigned(count), 0
    while byte != _NEWLINE:
        byte = text[unsigned(at)]
        is_space = ((byte >= 9) & (byte <= 13)) | ((byte >= 28) & (byte <= 32))
        starts[token], lengths[token] = start, at - start
        token += unsigned(is_space & (at > start))
        at += 1
        start = at if is_space else start
    starts[token], lengths[token] = at - 1, 0
    return wide(token) + 1


@compiled
def _split(text: Bytes, size: int, starts: Offsets, lengths: Ids) -> int:
    count = start = 0
    while start < size:
        count = split_line(text, start, starts, lengths, count)
        start = starts[count - 1] + 1
    return count


@inlined
def _piece(text: Bytes, start: int, length: int) -> int:
    """Up to eight bytes, as one integer. The length is not 0."""
    spare = 8 * (8 - min(length, 8))
    return load_word(text, start) << spare


@inlined
def _same_tail(text: Bytes, start: int, spellings: Bytes, known: int, length: int) -> bool:
    same = True
    for skip in range(8, length, 8):
        same &= _piece(text, start + skip, length - skip) == _piece(spellings, known + skip, length - skip)
    return same


@inlined
def _home_slot(table: WordTable, text: Bytes, start: int, length: int) -> int:
    head = _piece(text, start, max(length, 1))
    code = (head ^ (head >> 32)) * _MULTIPLIER
    for skip in range(8, length, 8):
        code = (code ^ _piece(text, start + skip, length - skip) ^ (code >> 29)) * _MULTIPLIER
        code ^= code >> 32
    return (code >> 36) & (len(table.slots) - 1)


@inlined
def _search(table: WordTable, slot: int, text: Bytes, start: int, length: int) -> int:
    """From a word's home slot to the one that holds it, or to the empty one where it belongs."""
    slots, head = table.slots, _piece(text, start, length)
    while slots[unsigned(slot), 1]:
        held = slots[unsigned(slot), 1]
        is_alike = (slots[unsigned(slot), 0] == head) & (held >> 32 == length)
        if is_alike and (
            length <= 8 or _same_tail(text, start, table.spellings, table.ends[(held & 0xFFFFFFFF) - 1], length)
        ):
            break
        slot = (slot + 1) & (len(slots) - 1)
    return unsigned(slot)


@inlined
def find_words(table: WordTable, text: Bytes, starts: Offsets, lengths: Ids, ids: Ids) -> None:
    """Fill in `ids`. They first hold the home slots of a run of words, so that all of those are fetched together."""
    slots = table.slots
    for first in range(0, len(ids), _FOUND_TOGETHER):
        for token in range(first, min(first + _FOUND_TOGETHER, len(ids))):
            slot = _home_slot(table, text, starts[unsigned(token)], wide(lengths[unsigned(token)]))
            ids[unsigned(token)] = slot
            prefetch(slots, 16 * slot)
        for token in range(first, min(first + _FOUND_TOGETHER, len(ids))):
            at = unsigned(token)
            length = wide(lengths[at])
            if length:
                held = slots[_search(table, wide(ids[at]), text, starts[at], length), 1]
                ids[at] = held & 0xFFFFFFFF if held else MISSING
            else:
                ids[at] = 0


@compiled
def _find(table: WordTable, text: Bytes, starts: Offsets, lengths: Ids, ids: Ids) -> None:
    find_words(table, text, starts, lengths, ids)


@compiled
def _add(table: WordTable, text: Bytes, starts: Offsets, lengths: Ids, ids: Ids, first: int) -> int:
    """Fill in ids from `first` on, and stop early if the slots are half full. Returns the next token."""
    slots, spellings, ends = table.slots, table.spellings, table.ends
    for token in range(first, len(starts)):
        start, length = starts[token], wide(lengths[token])
        if length == 0:
            ids[token] = 0
            continue
        slot = _search(table, _home_slot(table, text, start, length), text, start, length)
        if not slots[slot, 1]:
            word = table.size
            if 2 * word >= len(slots):
                return token
            slots[slot, 0], slots[slot, 1] = _piece(text, start, length), length << 32 | word
            for byte in range(length):
                spellings[ends[word - 1] + byte] = text[start + byte]
            ends[word], table.size = ends[word - 1] + length, word + 1
        ids[token] = slots[slot, 1] & 0xFFFFFFFF
    return len(starts)
