"""How likely a spelling is: an interpolated Kneser-Ney n-gram over the UTF-8 bytes of a vocabulary's words.

P(<unk>) covers all unknown words together. This model shares it out, so that a plausible name costs less than a garble.
"""

import math

import numpy as np

from gramloom.runtime.arrays import Bytes, Flags, Floats, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined
from gramloom.text.word_index import Tokens

ORDER = 4
DISCOUNT = 0.85
MAX_BYTES = 1 << 18
"""A vocabulary lists its commonest words first, and this many bytes of them are plenty."""

_END = ord(" ")
START_HISTORY = int.from_bytes(b" " * (ORDER - 1))
_HISTORY_MASK = (1 << 8 * (ORDER - 1)) - 1
_MULTIPLIER = -0x61C8864680B583EB
_RECENT_WORDS = 64


class SpellingModel:
    """A distribution over all byte strings without a space. It is read-only once made."""

    def __init__(self, spellings: Bytes) -> None:
        """From words in UTF-8, each followed by a space."""
        spellings = spellings[:MAX_BYTES].copy()
        slots = 1 << max(8, len(spellings).bit_length() - 1)
        while True:
            # Open addressing. A row is (key, value): see `_context_key` and `_count`.
            self.table = np.zeros((slots, 2), np.int64)
            if _count(spellings, self.table):
                break
            slots *= 2

    def logprobs(self, tokens: Tokens, wanted: Flags) -> Floats:
        """The log-probability of each wanted token's spelling, and 0 for the other tokens."""
        logprobs = np.zeros(len(wanted))
        logprobs[wanted] = self.logprobs_at(tokens, np.flatnonzero(wanted))
        return logprobs

    def logprobs_at(self, tokens: Tokens, places: Offsets) -> Floats:
        """Of the tokens at these places."""
        return _score(self.table, *tokens, places)


@inlined
def _context_key(history: int, length: int) -> int:
    """The last `length` bytes of the history, under a 1 bit that marks their number."""
    marker = 1 << 8 * length
    return marker | (history & (marker - 1))


@inlined
def _event_key(context: int, byte: int) -> int:
    return -(context << 8 | byte)


@inlined
def _slot(table: Offsets, key: int) -> int:
    """The row that holds the key, or the empty row where it belongs."""
    mask = len(table) - 1
    slot = (key * _MULTIPLIER >> 36) & mask
    while table[slot, 0] != 0 and table[slot, 0] != key:
        slot = (slot + 1) & mask
    return slot


@compiled
def _count(spellings: Bytes, table: Offsets) -> bool:
    """Fill the table, or return False if it is too small.

    An event's value is its count. A context's is its number of distinct events << 32 | their total count.
    """
    used = 0
    history = START_HISTORY
    for at in range(len(spellings)):
        byte = np.int64(spellings[at])
        if 4 * (used + 2 * ORDER) > 3 * len(table):
            return False
        for length in range(ORDER - 1, -1, -1):
            context = _context_key(history, length)
            event = _slot(table, _event_key(context, int(byte)))
            new = table[event, 0] == 0
            table[event, 0] = _event_key(context, int(byte))
            table[event, 1] += 1
            row = _slot(table, context)
            used += new + (table[row, 0] == 0)
            table[row, 0] = context
            table[row, 1] += 1 + (np.int64(new) << 32)
            if not new:
                break  # a shorter context counts distinct extensions, and this one is not new
        history = START_HISTORY if byte == _END else history_after(history, int(byte))
    return True


@inlined
def history_after(history: int, byte: int) -> int:
    return (history << 8 | byte) & _HISTORY_MASK


@inlined
def byte_logprob(table: Offsets, history: int, byte: int) -> float:
    """Of a word's next byte. A space ends the word."""
    prob = 1 / 256
    for length in range(ORDER):
        context = _context_key(history, length)
        seen = table[_slot(table, context), 1]
        if seen == 0:
            break
        count = table[_slot(table, _event_key(context, byte)), 1]
        prob = (max(count - DISCOUNT, 0.0) + DISCOUNT * (seen >> 32) * prob) / (seen & 0xFFFFFFFF)
    return math.log(prob)


@inlined
def _word_logprob(table: Offsets, text: Bytes, start: int, size: int) -> float:
    logprob = 0.0
    history = START_HISTORY
    for at in range(size + 1):
        byte = int(np.int64(text[start + at])) if at < size else _END
        logprob += byte_logprob(table, history, byte)
        history = history_after(history, byte)
    return logprob


@compiled
def _score(table: Offsets, text: Bytes, starts: Offsets, lengths: Ids, places: Offsets) -> Floats:
    """Hypotheses repeat their unknown words, so recent answers are used again."""
    logprobs, recent = np.empty(len(places)), np.full(_RECENT_WORDS, -1)
    for number, token in enumerate(places):
        start, size = starts[token], lengths[token]
        code = 0
        for at in range(size):
            code = (31 * code + text[start + at]) % _RECENT_WORDS
        earlier = recent[code]
        same = earlier >= 0 and lengths[places[earlier]] == size
        for at in range(size):
            same = same and text[starts[places[earlier]] + at] == text[start + at]
        logprobs[number] = logprobs[earlier] if same else _word_logprob(table, text, start, size)
        recent[code] = number
    return logprobs
