"""Sorting positions by their contexts, so that each context of each level is a range of them."""

import numpy as np

from gramloom.runtime.arrays import Bytes, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined, prefetch, unsigned, wide
from gramloom_trainer.counting.positions import END


@compiled
def sort_rows(rows: Ids, starts: Offsets, level: int, variables: int, most_values: int) -> tuple[Ids, Bytes]:
    """A radix sort of rows that are already grouped, at `starts`, into the contexts of `level` variables.

    Returns the order of the rows, and for each place in it and one more, how many variables that row has in common
    with the one before. Rows have no variable in common from their `END` on.
    """
    order, shared = np.empty(len(rows), np.int32), np.full(len(rows) + 1, level - 1, np.uint8)
    for row in range(len(rows)):
        order[row] = row
    spare = np.empty((len(rows), 2), np.int32)
    tally, values = np.zeros(most_values + 1, np.int32), np.empty(most_values + 2, np.int32)
    waiting = [(starts[group], starts[group + 1], level) for group in range(len(starts) - 1)]
    while waiting:
        start, stop, level = waiting.pop()
        for at in range(start + 1, stop):
            shared[at] = level
        if level == variables or stop - start < 2:
            continue
        for value in values[: _sort_by(rows, level, order[start:stop], spare, tally, values)]:
            end, tally[value] = stop - tally[value], 0
            if value != 0 and end - start > 1:
                waiting.append((start, end, level + 1))
            start = end
    return order, shared


@inlined
def _sort_by(rows: Ids, variable: int, order: Ids, spare: Ids, tally: Ids, values: Ids) -> int:
    """A counting sort by one variable, whose values are shifted so that `END` is 0.

    Returns how many `values` there are. Each one's `tally` is left as the number of rows that come after its own.
    """
    distinct = 0
    for at in range(len(order)):
        prefetch(rows, wide(order[min(at + 16, len(order) - 1)]) * rows.shape[1] * 4)
        value = unsigned(rows[order[at], variable] - END)
        spare[at, 0], spare[at, 1] = order[at], value
        values[distinct] = value
        distinct += tally[value] == 0
        tally[value] += 1
    _shell_sort(values[:distinct])
    remaining = len(order)
    for value in values[:distinct]:
        tally[value], remaining = remaining, remaining - tally[value]
    for at in range(len(order)):
        value = unsigned(spare[at, 1])
        order[len(order) - tally[value]] = spare[at, 0]
        tally[value] -= 1
    return distinct


@inlined
def _shell_sort(values: Ids) -> None:
    """Most contexts have two or three values to sort, and numba's own sort allocates memory on every call."""
    gap = 1
    while 9 * gap < len(values):
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, len(values)):
            value, at = values[end], end
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value
        gap //= 3
