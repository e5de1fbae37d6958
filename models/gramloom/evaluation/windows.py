"""A position's *window* is its word with the few before it: all that a table or a cache's key can see.

The hypotheses of an n-best list that differ early meet again, so they have far fewer distinct windows than prefixes.
"""

from typing import Annotated

from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.forest import Block
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Linked, Step, run_steps

_MULTIPLIER = 0x2545F4914F6CDD1D
_EMPTY = -1

SHARING_LANES = 2064
"""Windows are shared only within a block, so such a plan has blocks that hold most lists whole."""
PIECE_LANES = 80


class SharedWindowsStep(Step):
    """Runs the steps that see only windows once for each distinct window of a large block.

    It then runs the other steps on the block a piece at a time, so that their scratch arrays stay small.
    """

    block: Block
    slots: Ids
    """A hash table of the windows so far, with more slots than there are lanes."""
    windows: Ids
    """The number of each lane's window."""
    distinct: Block
    window_steps: Linked
    piece: Block
    piece_windows: Ids
    piece_steps: Linked
    piece_results: list[Floats]
    results: Annotated[Floats, "output", "lane"]

    def run(self, size: int) -> None:
        run_steps(self.window_steps, _number_windows(self, size))
        for start in range(0, size, len(self.piece_windows)):
            count = min(len(self.piece_windows), size - start)
            _fill_piece(self, start, count)
            run_steps(self.piece_steps, count)
            for output in range(len(self.results)):
                results, found = self.results[output], self.piece_results[output]
                for lane in range(count):
                    results[unsigned(start + lane)] = found[lane]


@inlined
def _number_windows(step: SharedWindowsStep, size: int) -> int:
    """Fill `distinct` with each window once, and return their number."""
    history, distinct, slots, count = step.block.history, step.distinct.history, step.slots[: 2 * size], 0
    for slot in range(len(slots)):
        slots[slot] = _EMPTY
    for lane in range(size):
        code = 0
        for offset in range(len(history)):
            code = (code + history[offset, lane]) * _MULTIPLIER
        slot = (((code >> 32) & 0x7FFFFFFF) * len(slots)) >> 31
        while slots[unsigned(slot)] != _EMPTY and not _same(history, lane, distinct, slots[unsigned(slot)]):
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if slots[unsigned(slot)] == _EMPTY:
            for offset in range(len(history)):
                distinct[offset, unsigned(count)] = history[offset, lane]
            step.distinct.depths[count], slots[unsigned(slot)] = step.block.depths[lane], count
            count += 1
        step.windows[lane] = slots[unsigned(slot)]
    return count


@inlined
def _fill_piece(step: SharedWindowsStep, start: int, count: int) -> None:
    block, piece = step.block, step.piece
    for lane in range(count):
        at = unsigned(start + lane)
        piece.positions[lane], piece.parents[lane] = block.positions[at], block.parents[at]
        piece.depths[lane], piece.counted[lane] = block.depths[at], block.counted[at]
        step.piece_windows[lane] = step.windows[at]
    for offset in range(len(block.history)):
        history, piece_history = block.history[offset], piece.history[offset]
        for lane in range(count):
            piece_history[lane] = history[unsigned(start + lane)]


@inlined
def _same(history: Ids, lane: int, distinct: Ids, window: int) -> bool:
    same = True
    for offset in range(len(history)):
        same &= history[offset, lane] == distinct[offset, unsigned(window)]
    return same


class SpreadStep(Step):
    """From a value for each window to one for each lane."""

    by_window: Floats
    windows: Ids
    by_lane: Floats

    def run(self, size: int) -> None:
        by_window, windows, by_lane = self.by_window, self.windows, self.by_lane
        for lane in range(size):
            by_lane[lane] = by_window[unsigned(windows[lane])]
