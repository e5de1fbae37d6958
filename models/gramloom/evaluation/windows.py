"""The last few words at each position: all that a table can see."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import compiled


class Windows(NamedTuple):
    history: Ids
    """[offset, window]"""
    depth: Ids
    of_position: Ids | None = None
    """Each position's window, or None if each has its own."""

    def distinct(self) -> "Windows":
        """Each window once. Hypotheses that differ early meet again, so an n-best list has far fewer than positions."""
        return Windows(*_distinct(self.history, self.depth))

    def spread(self, values: Floats) -> Floats:
        """From a value for each window to one for each position."""
        return values if self.of_position is None else values.take(self.of_position)


@compiled
def _distinct(history: Ids, depth: Ids) -> tuple[Ids, Ids, Ids]:
    reach, size = history.shape
    slots, firsts, of_position = np.full(2 * size + 1, -1, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    count = 0
    for at in range(size):
        code = 0
        for offset in range(reach):
            code = (code + history[offset, at]) * 0x2545F4914F6CDD1D
        slot = (((code >> 32) & 0x7FFFFFFF) * len(slots)) >> 31
        while slots[slot] >= 0:
            same = True
            for offset in range(reach):
                same &= history[offset, firsts[slots[slot]]] == history[offset, at]
            if same:
                break
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, at
            count += 1
        of_position[at] = slots[slot]
    kept, kept_depth = np.empty((reach, count), np.int32), np.empty(count, np.int32)
    for window in range(count):
        kept_depth[window] = depth[firsts[window]]
        for offset in range(reach):
            kept[offset, window] = history[offset, firsts[window]]
    return kept, kept_depth, of_position
