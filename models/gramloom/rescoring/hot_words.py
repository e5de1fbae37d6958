"""Boosts for the words and phrases that a request expects."""

from collections.abc import Mapping, Sequence

import numpy as np

from gramloom.errors import InputError
from gramloom.rescoring.weights import finite_number
from gramloom.runtime.arrays import Floats
from gramloom.text.normalization import Normalization


def hot_word_boosts(texts: Sequence[str], hot_words: Mapping[str, float], normalization: Normalization) -> Floats:
    """The boosts that each text earns: a phrase's, each time that its words occur whole and in a row."""
    phrases = _phrases(hot_words, normalization)
    sentences = _split(texts, normalization)
    present = set[str]().union(*sentences)
    # Each word gets a space of its own on both sides, so that neighbouring occurrences do not compete for one.
    lines = [f" {'  '.join(words)} " for words in sentences]
    boosts = np.zeros(len(texts))
    for words, boost in phrases:
        if present.issuperset(words):
            phrase = f" {'  '.join(words)} "
            boosts += [boost * line.count(phrase) for line in lines]
    return boosts


def _phrases(hot_words: object, normalization: Normalization) -> list[tuple[list[str], float]]:
    if not isinstance(hot_words, Mapping) or not all(isinstance(phrase, str) for phrase in hot_words):
        raise InputError('hot_words must map phrases to boosts, as in {"new york": 2.0}', field="hot_words")
    try:
        split = _split(list(hot_words), normalization)
    except InputError as error:
        raise InputError(str(error), field="hot_words") from None
    phrases = []
    for words, (phrase, boost) in zip(split, hot_words.items(), strict=True):
        if not words:
            raise InputError(f"the hot word {phrase!r} holds no word", field=f"hot_words.{phrase}")
        phrases.append((words, finite_number(boost, f"hot_words.{phrase}")))
    return phrases


def _split(texts: Sequence[str], normalization: Normalization) -> list[list[str]]:
    return [line.split() for line in normalization.encode(texts).decode().split("\n")[:-1]]
