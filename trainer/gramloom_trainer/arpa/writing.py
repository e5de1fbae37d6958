"""Writing a trie as an ARPA file, in the strict form that every decoder reads."""

from collections.abc import Iterator, Sequence

import numpy as np

from gramloom.arpa.entries import LOG_ZERO
from gramloom.backoff.levels import DECIMALS, SCALE, Level
from gramloom.backoff.trie import spell
from gramloom.runtime.arrays import Bytes, Ids, Offsets
from gramloom.runtime.bits import PADDING
from gramloom.runtime.jit import compiled, inlined, load_word, store_word
from gramloom.runtime.threads import in_order
from gramloom.text.vocabulary import BOUNDARY, START_WORD

_BATCH_LINES = 50_000
_NUMBER_BYTES = len("-999.") + DECIMALS + 1
_TAB, _NEWLINE, _MINUS, _POINT, _ZERO = b"\t\n-.0"


def arpa_text(levels: Sequence[Level], words: Sequence[str], jobs: int) -> Iterator[bytes]:
    """The file, piece by piece. `words` are in order of id."""
    printer = _Printer(levels, words)
    counts = "".join(f"ngram {order}={count}\n" for order, count in enumerate(ngram_counts(levels), start=1))
    yield f"\\data\\\n{counts}\n\\1-grams:\n".encode()
    yield printer.unigrams()
    for order, level in enumerate(levels[1:], start=2):
        yield f"\n\\{order}-grams:\n".encode()
        yield from in_order(printer.ngrams, ((order, row) for row in range(0, len(level), _BATCH_LINES)), jobs)
    yield b"\n\\end\\\n"


def ngram_counts(levels: Sequence[Level]) -> list[int]:
    """As the header gives them: `<s>` has a line of its own."""
    return [len(level) + (not number) for number, level in enumerate(levels)]


class _Printer:
    def __init__(self, levels: Sequence[Level], words: Sequence[str]) -> None:
        self.levels, self.contexts = levels, [level.contexts() for level in levels]
        self.start = len(words)
        """The id that `<s>` is given here."""
        self.spellings = np.frombuffer(" ".join([*words, START_WORD, ""]).encode() + bytes(PADDING), np.uint8)
        self.bounds = np.concatenate([[0], np.flatnonzero(self.spellings == ord(" ")) + 1])
        self.lengths = np.diff(self.bounds)

    def unigrams(self) -> bytes:
        """`<s>`, then the words in order of id. IRSTLM needs the other sections sorted in the order of this one."""
        level = self.levels[0]
        logprobs, backoffs = level.logprobs.values(), level.backoffs.values()
        logprobs, backoffs = np.append(logprobs, np.int32(LOG_ZERO)), np.append(backoffs, backoffs[BOUNDARY])
        backoffs[BOUNDARY] = 0
        ids = np.concatenate([[self.start], np.arange(self.start)], dtype=np.int32)
        return self._lines(ids[None], logprobs[ids], backoffs[ids])

    def ngrams(self, batch: tuple[int, int]) -> bytes:
        """The lines of one order, from one row on."""
        order, first = batch
        level = self.levels[order - 1]
        rows = np.arange(first, min(first + _BATCH_LINES, len(level)), dtype=np.int32)
        ngrams = spell(self.levels[:order], self.contexts, rows)
        ngrams[0, ngrams[0] == BOUNDARY] = self.start
        return self._lines(ngrams, level.logprobs.take(rows), level.backoffs.take(rows))

    def _lines(self, ngrams: Ids, logprobs: Ids, backoffs: Ids) -> bytes:
        text = np.empty(self.lengths[ngrams].sum() + 2 * _NUMBER_BYTES * len(logprobs) + PADDING, np.uint8)
        below_top = len(ngrams) < len(self.levels)
        size = _print(self.spellings, self.bounds, ngrams, np.minimum(logprobs, 0), backoffs, below_top, text)
        return text[:size].tobytes()


@inlined
def _print_number(text: Bytes, at: int, value: int) -> int:
    text[at] = _MINUS
    at += value < 0
    whole, fraction = divmod(abs(value), SCALE)
    for power in (100, 10, 1):
        text[at] = _ZERO + whole // power % 10
        at += whole >= power or power == 1
    if not fraction:
        return at
    text[at] = _POINT
    for place in range(DECIMALS, 0, -1):
        text[at + place] = _ZERO + fraction % 10
        fraction //= 10
    at += DECIMALS
    while text[at] == _ZERO:
        at -= 1
    return at + 1


@compiled
def _print(
    spellings: Bytes, bounds: Offsets, ngrams: Ids, logprobs: Ids, backoffs: Ids, with_backoffs: bool, text: Bytes
) -> int:
    """Fill `text` with a line for each n-gram, and return its length. Each spelling ends with a space."""
    at = 0
    for row in range(len(logprobs)):
        at = _print_number(text, at, logprobs[row])
        text[at] = _TAB
        at += 1
        for place in range(len(ngrams)):
            start = bounds[ngrams[place, row]]
            length = bounds[ngrams[place, row] + 1] - start
            for skip in range(0, length, 8):
                store_word(text, at + skip, load_word(spellings, start + skip))
            at += length
        if with_backoffs:
            text[at - 1] = _TAB
            at = _print_number(text, at, backoffs[row]) + 1
        text[at - 1] = _NEWLINE
    return at
