"""Training sizes: as users write them, and as leading parts of a corpus."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from decimal import Decimal

from gramloom.errors import InputError, Warn
from gramloom_trainer.corpus.text import Corpus

Size = int | None
"""A number of words, or None for the whole corpus."""

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "b": 10**9}
_SMALLEST_DEFAULT = 10_000
_MOST_DEFAULTS = 4


def parse_size(size: int | str) -> Size:
    text = str(size).strip().lower()
    if text == "all":
        return None
    match = re.fullmatch(r"([0-9]{1,18}(?:\.[0-9]+)?)([kmb]?)", text)
    words = Decimal(match[1]) * _UNITS[match[2]] if match else Decimal(0)
    if words < 1 or words != int(words):
        raise InputError(
            f"cannot read the size {size!r}. Give numbers of words with commas only between them, as in "
            "--sizes 5000,100k,2.5m,all.",
            field="sizes",
        )
    return int(words)


def default_sizes(words: int) -> list[Size]:
    """The whole corpus, after the largest powers of ten that are well below it."""
    powers: list[Size] = [10**power for power in range(10) if _SMALLEST_DEFAULT <= 10**power <= words / 2]
    return [*powers, None][-_MOST_DEFAULTS:]


def leading_parts(corpus: Corpus, sizes: Iterable[Size], warn: Warn) -> list[Corpus]:
    """For each size, the fewest leading sentences that have so many words. Smallest first, and no part twice."""
    sentences, counts = range(len(corpus.opens)), set()

    def words_before(sentence: int) -> int:
        return int(corpus.bounds[sentence]) - 1 - sentence

    for size in sizes:
        if size is not None and size > corpus.words:
            warn(f"the corpus has only {corpus.words:,} words, so the size {short_count(size)} is reduced to that")
        whole = size is None or size >= corpus.words
        counts.add(len(corpus.opens) if whole else bisect_left(sentences, size or 0, key=words_before))
    return [Corpus(corpus.ids[: corpus.bounds[count]], corpus.opens[:count], corpus.join) for count in sorted(counts)]


def short_count(words: int) -> str:
    """As in 5k, 888k or 1.5M: rounded enough to hide the few words that finish a size's last sentence."""
    rounded = float(f"{words:.2g}" if words < 100_000 else f"{words:.3g}")
    for suffix, unit in (("B", 1e9), ("M", 1e6), ("k", 1e3)):
        if rounded >= unit:
            return f"{rounded / unit:g}{suffix}"
    return str(words)
