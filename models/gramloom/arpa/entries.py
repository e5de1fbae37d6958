"""Parsing a section's lines: `log10-probability word ... [log10-backoff]`."""

import re
from typing import NamedTuple

import numpy as np

from gramloom.backoff.levels import DECIMALS, SCALE
from gramloom.backoff.trie import LIMIT
from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.jit import compiled, inlined, load_word
from gramloom.text.word_index import Tokens

LOG_ZERO = -99 * SCALE
"""What ARPA files write for the log of zero, and what `-inf` is read as."""

_NOT_A_NUMBER = LIMIT + 1
_NUMBER = re.compile(rb"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|-inf(inity)?", re.IGNORECASE)
_MOST_DIGITS = 10**17
_LOWEST_POWER = -40
_POWERS = np.array([10.0**power for power in range(_LOWEST_POWER, 21)])
_NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _LETTER_E = b"\n +-.09e"
_INF, _INITY = (int.from_bytes(letters, "little") for letters in (b"inf", b"inity"))
_EACH_BYTE = 0x0101010101010101
_CASE_BIT = 0x20
_LOWER_CASE, _HIGH_BITS = _CASE_BIT * _EACH_BYTE, ~(0x7F * _EACH_BYTE)


class Entries(NamedTuple):
    words: Tokens
    """Each entry's words in turn."""
    logprobs: Ids
    backoffs: Ids
    lines: Ids
    """Each entry's line, counted from 0 within the piece."""
    line_count: int
    """The lines read. That is all of them, unless the next has a problem."""
    problem: str | None


def parse_entries(piece: bytes, order: int) -> Entries:
    """From whole lines, some of which may be blank."""
    text = np.frombuffer(piece + bytes(PADDING), np.uint8)
    most = len(piece) // (2 * order + 2) + 1
    starts, lengths = np.empty(most * order, np.int64), np.empty(most * order, np.int32)
    values = np.empty((3, most), np.int32)
    count, line_count, stop = _scan(text, len(piece), order, _POWERS, starts, lengths, values)
    problem = _explain(piece[stop : piece.index(b"\n", stop)], order) if stop < len(piece) else None
    logprobs, backoffs, lines = values[:, :count]
    words = Tokens(text, starts[: count * order], lengths[: count * order])
    return Entries(words, logprobs, backoffs, lines, line_count, problem)


def quoted(text: bytes | str) -> str:
    """For messages."""
    text = text if isinstance(text, str) else text.decode(errors="backslashreplace")
    shown = "".join(each if each.isprintable() else " " if each == "\t" else ascii(each)[1:-1] for each in text[:80])
    return f'"{shown}{"..." * (len(text) > 80)}"'


def _explain(line: bytes, order: int) -> str:
    fields = line.split()
    shape = f"a log-probability, {order} word{'s' * (order > 1)} and perhaps a backoff weight"
    if len(fields) not in (order + 1, order + 2):
        return f"expected {shape}, but {quoted(line.strip())} has {len(fields)} field{'s' * (len(fields) > 1)}"
    culprit = fields[-1] if _NUMBER.fullmatch(fields[0]) else fields[0]
    return f"expected {shape}, but {quoted(culprit)} is not a number"


@inlined
def _is_space(byte: int) -> bool:
    return (byte == _SPACE) | ((byte >= 9) & (byte <= 13))


@inlined
def _after_spaces(text: Bytes, at: int) -> int:
    while _is_space(text[np.uint64(at)]) and text[np.uint64(at)] != _NEWLINE:
        at += 1
    return at


@inlined
def _first_flagged_byte(flags: int) -> int:
    """The place, from 0, of the lowest of eight bytes whose high bit is set. Their other bits must be clear."""
    a_one_in_each_up_to_it = (flags - 1) & ~flags & _EACH_BYTE
    return ((a_one_in_each_up_to_it * _EACH_BYTE) >> 56) - 1  # the product's top byte is the sum of those ones


@inlined
def _word_end(text: Bytes, at: int) -> int:
    """Looks at eight bytes at a time for one that is no greater than a space."""
    while True:
        eight = load_word(text, at)
        low = (eight - (_SPACE + 1) * _EACH_BYTE) & ~eight & _HIGH_BITS
        if not low:
            at += 8
            continue
        at += _first_flagged_byte(low)
        if _is_space(text[np.uint64(at)]):
            return at
        at += 1


@inlined
def _digits(text: Bytes, at: int, number: int) -> tuple[int, int, int]:
    """Append digits to a number while it has room. Returns it, where the digits end, and how many it took."""
    taken = 0
    while _ZERO <= text[np.uint64(at)] <= _NINE:
        if number < _MOST_DIGITS:
            number = 10 * number + text[np.uint64(at)] - _ZERO
            taken += 1
        at += 1
    return number, at, taken


@inlined
def _number(text: Bytes, at: int, powers: Floats) -> tuple[int, int]:
    """The scaled value of the field at a byte, or `_NOT_A_NUMBER`, and where the field ends."""
    negative = text[at] == _MINUS
    first = at + (negative | (text[at] == _PLUS))
    mantissa, at, taken = _digits(text, first, 0)
    digits, exponent = at - first, at - first - taken
    if text[at] == _POINT:
        mantissa, at, taken = _digits(text, at + 1, mantissa)
        digits, exponent = digits + taken, exponent - taken
    if not digits:
        if not negative or (load_word(text, first) | _LOWER_CASE) & 0xFFFFFF != _INF:
            return _NOT_A_NUMBER, at
        at = first + (8 if (load_word(text, first + 3) | _LOWER_CASE) & 0xFFFFFFFFFF == _INITY else 3)
        return LOG_ZERO if _is_space(text[at]) else _NOT_A_NUMBER, at
    if text[at] | _CASE_BIT == _LETTER_E:
        sign = text[at + 1]
        power, at, digits = _digits(text, at + 1 + ((sign == _MINUS) | (sign == _PLUS)), 0)
        exponent += -power if sign == _MINUS else power
    scale = powers[min(max(exponent + DECIMALS - _LOWEST_POWER, 0), len(powers) - 1)]
    size = int(min(mantissa * scale + 0.5, LIMIT))
    return (-size if negative else size) if digits and _is_space(text[at]) else _NOT_A_NUMBER, at


@compiled
def _scan(
    text: Bytes, size: int, order: int, powers: Floats, starts: Offsets, lengths: Ids, values: Ids
) -> tuple[int, int, int]:
    """Fill in word spans and values [logprob, backoff or line; entry], up to the first bad line.

    Returns the number of entries and of lines, and the byte after them.
    """
    count = line = start = 0
    while start < size:
        at = _after_spaces(text, start)
        if text[at] != _NEWLINE:
            logprob, at = _number(text, at, powers)
            backoff, whole = 0, True
            for word in range(count * order, (count + 1) * order):
                first = _after_spaces(text, at)
                at = _word_end(text, first)
                starts[np.uint64(word)], lengths[np.uint64(word)] = first, at - first
                whole &= at > first
            at = _after_spaces(text, at)
            if text[at] != _NEWLINE:
                backoff, at = _number(text, at, powers)
                at = _after_spaces(text, at)
            if not whole or max(logprob, backoff) == _NOT_A_NUMBER or text[at] != _NEWLINE:
                break
            values[0, count], values[1, count], values[2, count] = logprob, backoff, line
            count += 1
        start = at + 1
        line += 1
    return count, line, start
