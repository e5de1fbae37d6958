"""The exchange algorithm: move items between classes to maximise the likelihood of P(feature | class).

With f(x) = x log x, that is the sum of f(count of a feature in a class), less the sum of f(a class's total).

Items are taken a block at a time. Threads propose a class for each against the same frozen counts; the proposals are
then checked exactly and applied in order. So the result does not depend on the number of threads, and no move makes it
worse.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from gramloom.runtime.arrays import Floats, Ids, Integers, Offsets
from gramloom.runtime.jit import compiled, inlined, prefetch, wide
from gramloom.storage.container import release_pages
from gramloom_trainer.clustering.pairs import Pairs
from gramloom_trainer.resources.blocks import BLOCK, ranges

UNPLACED = -1

_PASSES = 12
_SETTLED = 2e-4  # nats gained for each occurrence, in one pass
_BLOCKS = 128
_WORK_FOR_THREADS = 1_000_000
_X_LOG_X: Floats = np.arange(4096.0) * np.log(np.maximum(np.arange(4096.0), 1))


def exchange(
    pairs: Pairs, classes: Ids, class_count: int, movable: Offsets, jobs: int, report: Callable[[str], None]
) -> None:
    """Improve `classes` in place, visiting the `movable` items in order, `UNPLACED` or not. No class is emptied."""
    bounds, features, counts, feature_count = pairs
    table = np.zeros((feature_count, class_count), np.int32)
    totals, members = np.zeros(class_count, np.int64), np.zeros(class_count, np.int64)
    for start, stop in ranges(np.diff(bounds), BLOCK):
        _fill(bounds[start : stop + 1], features, counts, classes[start:stop], table, totals, members)
        _release(pairs)
    state = (bounds, features, counts, classes, table, totals, members, _X_LOG_X)
    proposals = np.empty(len(movable), np.int32)
    work = np.cumsum(np.diff(bounds)[movable] + 4)
    if not len(work):
        return
    jobs = jobs if work[-1] * class_count > _WORK_FOR_THREADS * _BLOCKS else 1
    edges = work.searchsorted(np.arange(_BLOCKS * jobs + 1) * int(work[-1]) // (_BLOCKS * jobs), "right").tolist()

    def propose(span: tuple[int, int]) -> None:
        _propose(*state, movable[slice(*span)], proposals[slice(*span)])

    with ThreadPoolExecutor(jobs) as pool:
        for number in range(_PASSES):
            gain = 0.0
            for block in range(0, _BLOCKS * jobs, jobs):
                first, *others = pairwise(edges[block : block + jobs + 1])
                elsewhere = pool.map(propose, others)
                propose(first)
                list(elsewhere)
                span = slice(edges[block], edges[block + jobs])
                gain += _apply(*state, movable[span], proposals[span])
                _release(pairs)
                report(f"pass {number + 1} of at most {_PASSES}")
            if number and gain < _SETTLED * totals.sum():
                break


def _release(pairs: Pairs) -> None:
    """A block reads only its own items' pairs. Those of a small corpus are not worth reading from disk again."""
    if len(pairs.features) > BLOCK:
        release_pages(pairs.features)
        release_pages(pairs.counts)


@inlined
def _f(count: int, x_log_x: Floats) -> float:
    value: float = x_log_x[count] if count < len(x_log_x) else count * np.log(count)
    return value


@inlined
def _move_gain(
    bounds: Offsets,
    features: Ids,
    counts: Ids,
    table: Ids,
    totals: Integers,
    x_log_x: Floats,
    item: int,
    old: int,
    new: int,
) -> float:
    gain, size = 0.0, 0
    for at in range(bounds[item], bounds[item + 1]):
        count, left, joined = counts[at], table[features[at], old], table[features[at], new]
        gain += _f(left - count, x_log_x) - _f(left, x_log_x) + _f(joined + count, x_log_x) - _f(joined, x_log_x)
        size += count
    left, joined = totals[old], totals[new]
    return gain - (_f(left - size, x_log_x) - _f(left, x_log_x) + _f(joined + size, x_log_x) - _f(joined, x_log_x))


@inlined
def _add(
    bounds: Offsets,
    features: Ids,
    counts: Ids,
    table: Ids,
    totals: Integers,
    members: Integers,
    item: int,
    to: int,
    sign: int,
) -> None:
    members[to] += sign
    for at in range(bounds[item], bounds[item + 1]):
        table[features[at], to] += sign * counts[at]
        totals[to] += sign * counts[at]


@inlined
def _rough_gain(held: np.float32, count: np.float32) -> np.float32:
    """(f(held + count) - f(held)) / count, up to constants, in a form that vectorises: the log2 of a midpoint."""
    midpoint = held + count * (np.float32(0.5) - np.float32(0.1321) * count / (count + np.float32(3.5) * held))
    bits = np.float32(midpoint).view(np.int32)
    fraction = np.float32(np.int32(bits & 0x7FFFFF)) * np.float32(2.0**-23)
    curve = np.float32(0.43807) + fraction * (np.float32(-0.23669) + fraction * np.float32(0.08031))
    return np.float32(np.int32((bits >> 23) - 127)) + fraction + fraction * (np.float32(1) - fraction) * curve


@compiled
def _fill(
    bounds: Offsets, features: Ids, counts: Ids, classes: Ids, table: Ids, totals: Integers, members: Integers
) -> None:
    for item, home in enumerate(classes):
        if home != UNPLACED:
            _add(bounds, features, counts, table, totals, members, item, home, 1)


@compiled
def _propose(
    bounds: Offsets,
    features: Ids,
    counts: Ids,
    classes: Ids,
    table: Ids,
    totals: Integers,
    members: Integers,
    x_log_x: Floats,
    items: Offsets,
    proposals: Ids,
) -> None:
    """For each item, the best other class if moving there gains, else its own."""
    gains = np.empty(len(totals), np.float32)
    for number, item in enumerate(items):
        gains[:] = 0
        size = 0
        for at in range(bounds[item], bounds[item + 1]):
            prefetch(table, wide(features[min(at + 2, len(features) - 1)]) * 4 * len(gains))
            held, count = table[features[at]], np.float32(counts[at])
            for candidate in range(len(gains)):
                gains[candidate] += count * _rough_gain(np.float32(held[candidate]), count)
            size += counts[at]
        for candidate in range(len(gains)):
            gains[candidate] -= np.float32(size) * _rough_gain(np.float32(totals[candidate]), np.float32(size))
        home = classes[item]
        if home != UNPLACED:
            gains[home] = -np.inf
        best = 0
        for candidate in range(len(gains)):
            best = candidate if gains[candidate] > gains[best] else best
        stays = home != UNPLACED and (
            members[home] == 1 or _move_gain(bounds, features, counts, table, totals, x_log_x, item, home, best) <= 0
        )
        proposals[number] = home if stays else best


@compiled
def _apply(
    bounds: Offsets,
    features: Ids,
    counts: Ids,
    classes: Ids,
    table: Ids,
    totals: Integers,
    members: Integers,
    x_log_x: Floats,
    items: Offsets,
    proposals: Ids,
) -> float:
    """Make the proposed moves that still gain, and return what they gain."""
    gained = 0.0
    for item, new in zip(items, proposals):  # noqa: B905 (numba's zip has no `strict`)
        old = classes[item]
        if old == new:
            continue
        if old != UNPLACED:
            gain = _move_gain(bounds, features, counts, table, totals, x_log_x, item, old, new)
            if members[old] == 1 or gain <= 1e-9:
                continue
            gained += gain
            _add(bounds, features, counts, table, totals, members, item, old, -1)
        _add(bounds, features, counts, table, totals, members, item, new, 1)
        classes[item] = new
    return gained
