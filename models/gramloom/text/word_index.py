"""Splitting UTF-8 text into words, and a hash table from their spellings to ids."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined, load_word, wide

MISSING = -1
_NEWLINE = 10
_MULTIPLIER = -0x61C8864680B583EB  # 2**64 divided by the golden ratio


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
    text = np.frombuffer(lines + bytes(8), np.uint8)
    most = len(lines) // 2 + lines.count(b"\n") + 1
    starts, lengths = np.empty(most, np.int64), np.empty(most, np.int32)
    count = _split(text, len(lines), starts, lengths)
    return Tokens(text, starts[:count], lengths[:count])


def spaced_words(spellings: bytes) -> Tokens:
    """Split words that are each followed by one space, and may hold any other byte."""
    text = np.frombuffer(spellings + bytes(8), np.uint8)
    ends = np.flatnonzero(text == ord(" "))
    lengths = np.diff(ends, prepend=-1) - 1
    return Tokens(text, ends - lengths, lengths.astype(np.int32))


class WordIndex:
    """Numbers spellings in the order in which they are first added. Id 0 is the empty spelling, the end of a line."""

    def __init__(self) -> None:
        self.size = 1
        self._slots = np.zeros((1 << 10, 2), np.int64)  # a word's first eight bytes; its length << 32 | its id
        self._ends = np.zeros(len(self._slots), np.int64)
        self._spellings = np.zeros(1 << 12, np.uint8)

    def find(self, tokens: Tokens) -> Ids:
        """The id of each token, or `MISSING`."""
        ids = np.empty(len(tokens.starts), np.int32)
        _number(*tokens, self._slots, self._spellings, self._ends, self.size, False, ids, 0)
        return ids

    def add(self, tokens: Tokens) -> Ids:
        """The id of each token, with new ids for new spellings."""
        ids = np.empty(len(tokens.starts), np.int32)
        room = int(self._ends[self.size - 1]) + len(tokens.text)
        if room > len(self._spellings):
            self._spellings = np.concatenate([self._spellings, np.zeros(room, np.uint8)])
        done = 0
        while True:
            done, self.size = _number(*tokens, self._slots, self._spellings, self._ends, self.size, True, ids, done)
            if done == len(ids):
                return ids
            self._grow()

    def words(self) -> list[str]:
        """Every spelling, in order of id."""
        ends = self._ends[: self.size].tolist()
        spellings = self._spellings[: ends[-1]].tobytes()
        return [spellings[start:end].decode() for start, end in zip([0, *ends], ends, strict=False)]

    def _grow(self) -> None:
        ends = self._ends[: self.size]
        known = Tokens(np.frombuffer(self._spellings.tobytes(), np.uint8), ends[:-1], np.diff(ends).astype(np.int32))
        self._slots = np.zeros((4 * len(self._slots), 2), np.int64)
        self._ends = np.zeros(len(self._slots), np.int64)
        _number(*known, self._slots, self._spellings, self._ends, 1, True, np.empty(self.size - 1, np.int32), 0)


@compiled
def _split(text: Bytes, size: int, starts: Offsets, lengths: Ids) -> int:
    """Fill in the span of each token and return their number. The loop has no branch that depends on word lengths."""
    count = 0
    start = 0
    for at in range(size):
        byte = text[at]
        space = ((byte >= 9) & (byte <= 13)) | ((byte >= 28) & (byte <= 32))
        starts[count] = start
        lengths[count] = at - start
        count += space & (at > start)
        start = at + 1 if space else start
        if byte == _NEWLINE:
            starts[count] = at
            lengths[count] = 0
            count += 1
    return count


@inlined
def _piece(text: Bytes, start: int, length: int) -> int:
    """Up to eight bytes, as one integer."""
    spare = 8 * (8 - min(length, 8))
    return load_word(text, start) << spare


@inlined
def _same_tail(text: Bytes, start: int, spellings: Bytes, known: int, length: int) -> bool:
    same = True
    for skip in range(8, length, 8):
        same &= _piece(text, start + skip, length - skip) == _piece(spellings, known + skip, length - skip)
    return same


@compiled
def _number(
    text: Bytes,
    starts: Offsets,
    lengths: Ids,
    slots: Offsets,
    spellings: Bytes,
    ends: Offsets,
    size: int,
    add: bool,
    ids: Ids,
    first: int,
) -> tuple[int, int]:
    """Fill in ids from `first` on, and stop early if adding has half filled the slots. Returns (next token, size)."""
    mask = len(slots) - 1
    for token in range(first, len(starts)):
        start, length = starts[token], wide(lengths[token])
        if length == 0:
            ids[token] = 0
            continue
        head = _piece(text, start, length)
        code = (head ^ (head >> 32)) * _MULTIPLIER
        for skip in range(8, length, 8):
            code = (code ^ _piece(text, start + skip, length - skip) ^ (code >> 29)) * _MULTIPLIER
            code ^= code >> 32
        slot = (code >> 36) & mask
        found = MISSING
        while slots[slot, 1]:
            if slots[slot, 0] == head and slots[slot, 1] >> 32 == length:
                word = slots[slot, 1] & 0xFFFFFFFF
                if length <= 8 or _same_tail(text, start, spellings, ends[word - 1], length):
                    found = word
                    break
            slot = (slot + 1) & mask
        if found == MISSING and add:
            if 2 * size > mask:
                return token, size
            found = size
            slots[slot, 0], slots[slot, 1] = head, length << 32 | size
            for byte in range(length):
                spellings[ends[size - 1] + byte] = text[start + byte]
            ends[size] = ends[size - 1] + length
            size += 1
        ids[token] = found
    return len(starts), size
