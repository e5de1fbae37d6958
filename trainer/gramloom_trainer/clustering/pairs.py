"""Sparse counts of (item, feature) pairs: what the exchange algorithm clusters by."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array, hstack

from gramloom.runtime.arrays import Ids, Offsets
from gramloom.runtime.jit import compiled

Pairs = csr_array
"""[item, feature]"""


def count_pairs(items: Ids, features: Ids, item_count: int, feature_count: int) -> Pairs:
    """Features from `feature_count` on are left out."""
    return csr_array(_count(items, features, item_count, feature_count), shape=(item_count, feature_count))


def side_by_side(parts: Iterable[Pairs]) -> Pairs:
    """All their features, and the paper's pseudo-count: a fake feature that each item has once."""
    parts = list(parts)
    return hstack([*parts, csr_array(np.ones((parts[0].shape[0], 1), np.int32))], format="csr")


@compiled
def _count(items: Ids, features: Ids, item_count: int, feature_count: int) -> tuple[Ids, Ids, Offsets]:
    """(counts, features, each item's bounds among them)"""
    free = np.zeros(item_count + 1, np.int64)
    for at, item in enumerate(items):
        free[item + 1] += features[at] < feature_count
    for item in range(item_count):
        free[item + 1] += free[item]
    grouped = np.empty(free[item_count], np.int32)
    for at, item in enumerate(items):
        if features[at] < feature_count:
            grouped[free[item]] = features[at]
            free[item] += 1

    bounds, counts = np.zeros(item_count + 1, np.int64), np.empty(len(grouped), np.int32)
    place = np.full(feature_count, -1, np.int64)
    start = used = 0
    for item in range(item_count):
        for at in range(start, free[item]):
            feature = grouped[at]
            if place[feature] < bounds[item]:
                place[feature], grouped[used], counts[used] = used, feature, 0
                used += 1
            counts[place[feature]] += 1
        start, bounds[item + 1] = free[item], used
    return counts[:used].copy(), grouped[:used].copy(), bounds
