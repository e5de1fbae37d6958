"""Sparse counts of (item, feature) pairs: what the exchange algorithm clusters by.

They are counted for a range of items at a time, and kept in scratch files.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Ids, Integers, Offsets, frozen
from gramloom.runtime.jit import compiled
from gramloom_trainer.resources.blocks import ranges
from gramloom_trainer.resources.training_resources import TrainingResources

LEFT_OUT = -1
"""In place of a feature: an occurrence that is not counted."""

_BYTES_A_CELL = 40  # the cell, a feature and a count, and the temporary arrays of weighting

Occurrences = Callable[[], Iterable[tuple[Ids, Ids]]]
"""Goes through all the pairs once, as blocks of items and their features."""


class Pairs(NamedTuple):
    bounds: Offsets
    """Item i has the features and counts from bounds[i] to bounds[i + 1]."""
    features: Ids
    counts: Ids
    feature_count: int


def count_pairs(
    occurrences: Occurrences,
    most_occurrences: Integers,
    feature_count: int,
    resources: TrainingResources,
    report: Callable[[str], None],
    weigh: Callable[[Ids, Ids], Ids] = lambda _, counts: counts,
) -> Pairs:
    """`most_occurrences` bounds those of each item. `weigh` turns (features, counts) into the counts to keep.

    An item's cells list its occurrences, unless it has as many as there are features. Then they count each feature.
    """
    capacities, lengths = np.minimum(most_occurrences, feature_count), [np.zeros(1, np.int64)]
    with resources.scratch() as feature_file, resources.scratch() as count_file:
        for first, last in ranges(capacities, resources.room_for(_BYTES_A_CELL)):
            starts = np.concatenate([[0], np.cumsum(capacities[first:last])])
            cells, free = np.zeros(starts[-1], np.int32), starts[:-1].copy()
            for items, features in occurrences():
                _add(frozen(items), frozen(features), first, feature_count, starts, free, cells)
                report("counting what to cluster by")
            features, counts, distinct = _distinct_features(feature_count, starts, free, cells)
            feature_file.write(features.data)
            count_file.write(weigh(features, counts).data)
            lengths.append(distinct)
        features, counts = (frozen(resources.mapped(file).view(np.int32)) for file in (feature_file, count_file))
    return Pairs(np.cumsum(np.concatenate(lengths)), features, counts, feature_count)


@compiled
def _add(items: Ids, features: Ids, first: int, feature_count: int, starts: Offsets, free: Offsets, cells: Ids) -> None:
    """Enter the occurrences of the items from `first` on that `starts` has cells for."""
    for at in range(len(items)):
        item, feature = items[at] - first, features[at]
        if feature == LEFT_OUT or not 0 <= item < len(free):
            continue
        if starts[item + 1] - starts[item] == feature_count:
            cells[starts[item] + feature] += 1
        else:
            cells[free[item]] = feature
            free[item] += 1


@compiled
def _distinct_features(feature_count: int, starts: Offsets, free: Offsets, cells: Ids) -> tuple[Ids, Ids, Integers]:
    """The items' features end to end, their counts, and how many features each item has."""
    features, counts = np.empty(len(cells), np.int32), np.empty(len(cells), np.int32)
    distinct, place = np.empty(len(free), np.int64), np.full(feature_count, -1, np.int64)
    used = 0
    for item in range(len(free)):
        first = used
        if starts[item + 1] - starts[item] == feature_count:
            for feature in range(feature_count):
                features[used], counts[used] = feature, cells[starts[item] + feature]
                used += counts[used] > 0
        for at in range(starts[item], free[item]):
            feature = cells[at]
            if place[feature] < first:
                place[feature], features[used], counts[used] = used, feature, 0
                used += 1
            counts[place[feature]] += 1
        distinct[item] = used - first
    return features[:used], counts[:used], distinct
