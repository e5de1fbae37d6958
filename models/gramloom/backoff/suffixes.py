"""An n-gram's suffix, which is the n-gram without its oldest word, and so what it backs off to."""

import numpy as np

from gramloom.backoff.levels import Level
from gramloom.backoff.search import ABSENT
from gramloom.backoff.trie import add_implied, spell
from gramloom.runtime.arrays import Ids


def link_suffixes(levels: list[Level]) -> list[Ids]:
    """For each level, the row of each n-gram's suffix one level down.

    Suffixes that are not listed are added, with no change to any probability: KenLM has room for only a few such gaps.
    """
    suffixes = [np.zeros(len(levels[0]), np.int32)]
    while (order := len(suffixes) + 1) <= len(levels):
        level = levels[order - 1]
        rows = levels[order - 2].find(suffixes[-1][level.contexts()], level.words.values())
        if (orphans := np.flatnonzero(rows == ABSENT).astype(np.int32)).size:
            below = levels[:order]
            add_implied(levels, spell(below, [each.contexts() for each in below], orphans)[1:])
            del suffixes[1:]
        else:
            suffixes.append(rows)
    return suffixes
