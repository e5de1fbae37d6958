"""Sparse counts of (item, feature) pairs: what the exchange algorithm clusters by."""

from typing import NamedTuple

import numpy as np

from gramloom.arrays import Ids, Offsets
from gramloom.jit import compiled


class Pairs(NamedTuple):
    """Item i has features[bounds[i] : bounds[i + 1]], so many times each."""

    bounds: Offsets
    features: Ids
    counts: Ids
    feature_count: int


def count_pairs(items: Ids, features: Ids, item_count: int, feature_count: int) -> Pairs:
    """Each item also occurs once with a fake feature, the paper's pseudo-count, which draws rare items together."""
    return Pairs(*_count(items, features, item_count, feature_count), feature_count + 1)


@compiled
def _count(items: Ids, features: Ids, item_count: int, fake: int) -> tuple[Offsets, Ids, Ids]:
    free = np.zeros(item_count + 1, np.int64)
    for item in items:
        free[item + 1] += 1
    for item in range(item_count):
        free[item + 1] += free[item] + 1
    grouped = np.full(free[item_count], fake, np.int32)
    for at, item in enumerate(items):
        grouped[free[item]] = features[at]
        free[item] += 1

    bounds, counts = np.zeros(item_count + 1, np.int64), np.empty(len(grouped), np.int32)
    place = np.full(fake + 1, -1, np.int64)
    start = used = 0
    for item in range(item_count):
        for at in range(start, free[item] + 1):
            feature = grouped[at]
            if place[feature] < bounds[item]:
                place[feature], grouped[used], counts[used] = used, feature, 0
                used += 1
            counts[place[feature]] += 1
        start, bounds[item + 1] = free[item] + 1, used
    return bounds, grouped[:used].copy(), counts[:used].copy()
