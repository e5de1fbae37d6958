"""Any amount of text in which new n-grams keep arriving about as they do in novels. It is for measuring cost only.

The generator reads along in real text. After each word it may jump to another place where that word occurs, which makes
new long n-grams. It may write a word of similar frequency in place of the real one, which makes new short ones. And now
and then it writes a made-up word, so that the vocabulary grows too.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gramloom.runtime.jit import compiled
from gramloom.text.word_index import WordIndex, split_words

JUMP, REPLACE, INVENT = 0.45, 0.12, 0.004
"""The probability of each, for each word."""

_INVENTED_WORDS = 1_000_000
_DOCUMENT_TOKENS = 100_000
_LAST_TOKENS, _ORDER = 200_000, 5


def generate(books: Sequence[str], words: int, path: Path) -> dict[str, list[float]]:
    """Write the text. Returns `new_shares` at the end of the books, as far into the text, and at its end."""
    index = WordIndex()
    source = np.concatenate([index.add(split_words(f"{book}\n".encode())) for book in books])
    spellings, counts = index.words(), np.bincount(source)
    by_rank = np.concatenate([[0], 1 + np.argsort(-counts[1:], kind="stable")])
    source = np.argsort(by_rank).astype(np.int32)[source]
    real = [spellings[word] for word in by_rank[1:]]
    invented = [f"{number}{real[number % len(real)]}" for number in range(_INVENTED_WORDS)]
    written = np.array(["\n", *(f"{word} " for word in [*real, *invented])], object)
    places, starts = np.argsort(source, kind="stable"), np.concatenate([[0], np.cumsum(counts[by_rank])])

    documents = []
    with path.open("w", encoding="utf-8") as file:
        while words > 0:
            documents.append(_document(source, places, starts, len(documents)))
            file.write("".join(written[documents[-1]].tolist()) + "\n")
            words -= np.count_nonzero(documents[-1])
    ids = np.concatenate(documents)
    texts = {"the books": source, "as much generated text": ids[: len(source)], "all the generated text": ids}
    return {name: new_shares(text) for name, text in texts.items()}


@compiled
def _document(source, places, starts, seed):
    """Word ids are ranks by frequency, and 0 ends a sentence. Word i occurs at places[starts[i] : starts[i + 1]]."""
    np.random.seed(seed)
    ids, size = np.zeros(_DOCUMENT_TOKENS + 1, np.int32), len(starts) - 1
    at = places[np.random.randint(starts[1])]
    for token in range(_DOCUMENT_TOKENS):
        at = (at + 1) % len(source)
        word, chance = source[at], np.random.random()
        ids[token] = word
        if word and chance < INVENT:
            ids[token] = size + int(_INVENTED_WORDS * np.random.random() ** 2)
        elif word and chance < INVENT + REPLACE:
            ids[token] = min(1 + int(word * np.random.lognormal(0.5, 1.0)), size - 1)
        if np.random.random() < JUMP:
            at = places[np.random.randint(starts[word], starts[word + 1])]
    return ids[: _DOCUMENT_TOKENS + (ids[-2] != 0)]


def new_shares(ids: np.ndarray) -> list[float]:
    """For each order from 1, the share of the n-grams in the text's last stretch that all the text before it lacks."""
    return [_new_share(ids, order) for order in range(1, _ORDER + 1)]


@compiled
def _new_share(ids, order):
    cut, slots = len(ids) - _LAST_TOKENS, 1 << 21
    codes, is_old = np.zeros(slots, np.int64), np.zeros(slots, np.bool_)
    last = np.empty(_LAST_TOKENS, np.int64)
    for at in range(len(ids) - 1, order - 1, -1):
        code = 0
        for back in range(order):
            code = ((code ^ (code >> 29)) + ids[at - back] + 1) * 0x2545F4914F6CDD1D
        slot = (code >> 40) & (slots - 1)
        while codes[slot] != 0 and codes[slot] != code:
            slot = (slot + 1) & (slots - 1)
        if at >= cut:
            codes[slot], last[at - cut] = code, slot
        elif codes[slot]:
            is_old[slot] = True
    return 1 - is_old[last].mean()
