"""The texts of the growth benchmark: an ordinary one, and awkward ones that expose a cost which outgrows its input."""

import itertools
import random
from collections.abc import Callable

Lines = list[str]
"""Sentences. An empty one ends a document."""

_SYLLABLES = [consonant + vowel for consonant in "bdklmnrst" for vowel in "aeiou"]
_WORDS = ["".join(parts) for length in (1, 2) for parts in itertools.product(_SYLLABLES, repeat=length)]
_ZIPF = list(itertools.accumulate(1 / rank for rank in range(1, len(_WORDS) + 1)))


def ordinary(characters: int, seed: int = 0) -> Lines:
    """Sentences of about fifteen made-up words, in documents of a hundred."""
    chance = random.Random(seed)
    sentences = (chance.choices(_WORDS, cum_weights=_ZIPF, k=chance.randint(5, 25)) for _ in range(characters // 55))
    return ["" if number % 100 == 99 else " ".join(words) for number, words in enumerate(sentences)]


def _run_of(piece: str) -> Callable[[int], Lines]:
    """The run lies inside a sentence, after some ordinary ones, since a search that fails at its end costs most."""
    return lambda characters: [*ordinary(2000), f"ba ka{piece * (characters // len(piece))}da ba"]


_RUNS = {
    "letters": "a",
    "digits": "1",
    "dashes": "-",
    "full stops": ".",
    "apostrophes": "'",
    "quotes": '"',
    "commas": ",",
    "spaces": " ",
    "accents": "\u0301\u0323",
    "Chinese": "我们",
    "brackets": "(<|[{",
    "one word": " ba",
    "sentence markers": " <s>",
    "initials": " A.",
}

TEXTS: dict[str, Callable[[int], Lines]] = {
    "ordinary": ordinary,
    "one sentence": lambda characters: [*ordinary(2000), " ".join(ordinary(characters))],
    "one document": lambda characters: list(filter(None, ordinary(characters))),
    "tiny sentences": lambda characters: ["ba", "ka"] * (characters // 100),
    "tiny documents": lambda characters: ["ba", ""] * (characters // 100),
    "new words": lambda characters: [f"x{number} y{number} z{number}" for number in range(characters // 50)],
    **{f"run of {name}": _run_of(piece) for name, piece in _RUNS.items()},
}
"""Each makes a text for a size in characters. Those of many small items are shorter, as each item has a cost."""
