"""The corpus with its word classes and sentence types: what clustering hands to counting."""

from typing import NamedTuple

from gramloom.runtime.arrays import Bytes, Ids


class CountingText(NamedTuple):
    ids: Ids
    sentence_types: Bytes
    """The type of each position's sentence. Empty unless the recipe has a sentence mixture."""
    word_maps: Ids
    """[map, word]: the identity, then the recipe's classes in order."""


def map_sizes(word_maps: Ids) -> list[int]:
    """The number of values of each word map."""
    return [int(word_map.max()) + 1 for word_map in word_maps]
