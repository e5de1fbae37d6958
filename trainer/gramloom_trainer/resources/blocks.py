"""Going through arrays that may be larger than memory, a block at a time.

Such an array lies in a mapped scratch file. The pages that a block has read are given back before the next one starts.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gramloom.runtime.arrays import Ids, Integers
from gramloom.storage.container import release_pages

BLOCK = 1 << 20
"""In elements. It is a multiple of 8, so that a block of bit fields fills whole bytes."""

Join = Callable[[Iterable[NDArray[Any]]], NDArray[Any]]
"""Puts one or more pieces end to end: `np.concatenate` in memory, or `TrainingResources.spill` in a scratch file."""


def in_memory(pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate(list(pieces))


def blocks(start: int, stop: int, *arrays: NDArray[Any]) -> Iterator[slice]:
    """The blocks from `start` to `stop`, for a loop that reads these arrays."""
    for first in range(start, stop, BLOCK):
        yield slice(first, min(first + BLOCK, stop))
        for array in arrays:
            release_pages(array)


def word_counts(ids: Ids, vocabulary_size: int) -> Integers:
    """How often each word is a target. The boundary before the first sentence is not one."""
    counts = np.zeros(vocabulary_size, np.int64)
    for block in blocks(1, len(ids), ids):
        counts += np.bincount(ids[block], minlength=vocabulary_size)
    return counts


def ranges(sizes: Integers, most: int) -> list[tuple[int, int]]:
    """Consecutive ranges of the sizes that each add up to at most `most`, or are a single one."""
    before, edges = np.concatenate([[0], np.cumsum(sizes)]), [0]
    while edges[-1] < len(sizes):
        edges.append(max(int(before.searchsorted(before[edges[-1]] + most, "right")) - 1, edges[-1] + 1))
    return list(pairwise(edges))
