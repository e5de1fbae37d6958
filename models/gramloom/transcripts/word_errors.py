"""Counting word errors: the fewest substitutions, deletions and insertions that turn a reference into a hypothesis."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gramloom.errors import InputError
from gramloom.runtime.arrays import Offsets
from gramloom.text.normalization import Normalization
from gramloom.transcripts.lists import without_fillers

_CHOICE = re.compile(r"(?<!\S)\{\s([^{}]*\s/\s[^{}]*)\s\}(?!\S)")
_MOST_READINGS = 4096


class WordErrors(NamedTuple):
    errors: Offsets
    """For each hypothesis."""
    reference_words: int


def count_errors(reference: str, hypotheses: Sequence[str], normalization: Normalization) -> WordErrors:
    """Both sides lose their fillers, and are normalised as the model would.

    A reference may offer choices in sclite's way, `{ a / an / @ }`, where `@` is no word. Each hypothesis is compared
    with the reading that suits it best, and the words counted are those of the reading that is matched best.
    """
    numbers: dict[str, int] = {}

    def numbered(texts: Sequence[str]) -> list[list[int]]:
        lines = normalization.encode([without_fillers(text) for text in texts]).decode().split("\n")[:-1]
        return [[numbers.setdefault(word, len(numbers)) for word in line.split()] for line in lines]

    readings, candidates = numbered(_readings(reference)), numbered(hypotheses)
    errors = np.array([[Levenshtein.distance(reading, words) for words in candidates] for reading in readings])
    return WordErrors(errors.min(axis=0), len(readings[errors.min(axis=1).argmin()]))


def error_rate(errors: float, reference_words: float) -> float:
    """In percent."""
    if not reference_words:
        raise InputError("the references hold no word, so there is no error rate")
    return float(100 * errors / reference_words)


def _readings(reference: str) -> list[str]:
    parts = _CHOICE.split(reference)
    options = [
        ["" if option.strip() == "@" else option for option in re.split(r"\s/\s", part)] if number % 2 else [part]
        for number, part in enumerate(parts)
    ]
    if math.prod(map(len, options)) > _MOST_READINGS:
        raise InputError(f"the reference's choices give more than {_MOST_READINGS} readings. Split the utterance.")
    return [" ".join(reading) for reading in itertools.product(*options)]
