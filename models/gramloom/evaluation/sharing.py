"""Evaluating once what several prefixes of an n-best list have in common.

Hypotheses that differ early meet again. A position's *window* is its word with the few before it, which is all that a
table or a cache's key can see, and a list has about a fifth as many distinct windows as prefixes. Positions that also
agree in their depth and in their sentence's cache counts are *alike*, and get the same results from most models.

Both are recognised by 64-bit hashes, as cache keys are.
"""

from typing import Annotated

from gramloom.runtime.arrays import Floats, Hashes, Ids, Integers
from gramloom.runtime.forest import Block
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Linked, Step, run_steps

SHARING_LANES = 2064
"""Work is shared only within a block, so such a plan has blocks that hold most lists whole."""
PIECE_LANES = 80

_MULTIPLIER = 0x2545F4914F6CDD1D
_EMPTY = -1


class _GroupingStep(Step):
    block: Block
    codes: Hashes
    slots: Ids
    """A hash table of the groups so far, with twice as many slots as there are lanes."""
    groups: Ids
    """The number of each lane's group."""
    firsts: Ids
    """The first lane of each group."""
    inner: Block
    inner_steps: Linked


@inlined
def _mix_in(codes: Hashes, values: Ids | Integers, size: int) -> None:
    for lane in range(size):
        codes[lane] = ((codes[lane] ^ (codes[lane] >> 29)) + values[lane]) * _MULTIPLIER


@inlined
def _group_by_code(step: _GroupingStep, size: int) -> int:
    """Fill in `groups` and `firsts`, and return the number of groups."""
    codes, slots, groups, firsts, count = step.codes, step.slots[: 2 * size], step.groups, step.firsts, 0
    for slot in range(len(slots)):
        slots[slot] = _EMPTY
    for lane in range(size):
        slot = (((codes[lane] >> 32) & 0x7FFFFFFF) * len(slots)) >> 31
        group = slots[unsigned(slot)]
        while group != _EMPTY and codes[unsigned(firsts[unsigned(group)])] != codes[lane]:
            slot = slot + 1 if slot + 1 < len(slots) else 0
            group = slots[unsigned(slot)]
        if group == _EMPTY:
            group, count = count, count + 1
            slots[unsigned(slot)], firsts[unsigned(group)] = group, lane
        groups[lane] = group
    return count


@inlined
def _copy_lanes(block: Block, lanes: Ids, inner: Block) -> None:
    for at, lane in enumerate(lanes):
        inner.positions[at], inner.parents[at] = block.positions[unsigned(lane)], block.parents[unsigned(lane)]
        inner.depths[at], inner.counted[at] = block.depths[unsigned(lane)], block.counted[unsigned(lane)]
    for offset in range(len(block.history)):
        _gather(block.history[offset], lanes, inner.history[offset])


@inlined
def _gather(values: Ids | Floats | Integers, lanes: Ids, gathered: Ids | Floats | Integers) -> None:
    for at in range(len(lanes)):
        gathered[at] = values[unsigned(lanes[at])]


class DistinctWindowsStep(_GroupingStep):
    """Groups the lanes by window, and runs the inner steps once for each."""

    def run(self, size: int) -> None:
        for lane in range(size):
            self.codes[lane] = 1
        for offset in range(len(self.block.history)):
            _mix_in(self.codes, self.block.history[offset], size)
        count = _group_by_code(self, size)
        _copy_lanes(self.block, self.firsts[:count], self.inner)
        run_steps(self.inner_steps, count)


class AlikePositionsStep(_GroupingStep):
    """Groups the lanes that are alike, and runs the inner steps once for each group.

    The inner block takes the groups a piece at a time, so that its scratch arrays stay small.
    """

    distinctions: list[Ids]
    """What lanes must agree in, besides their counts."""
    counts: Annotated[Integers, "row", "lane"]
    """The sentence's cache counts, as their bits."""
    windows: Ids
    inner_counts: Annotated[Integers, "row", "lane"]
    inner_windows: Ids
    inner_results: list[Floats]
    by_group: Annotated[Floats, "output", "group"]
    results: Annotated[Floats, "output", "lane"]

    def run(self, size: int) -> None:
        for lane in range(size):
            self.codes[lane] = 1
        for number in range(len(self.distinctions)):
            _mix_in(self.codes, self.distinctions[number], size)
        for row in range(len(self.counts)):
            _mix_in(self.codes, self.counts[row], size)
        count = _group_by_code(self, size)
        for start in range(0, count, len(self.inner_windows)):
            lanes = self.firsts[start : min(start + len(self.inner_windows), count)]
            _copy_lanes(self.block, lanes, self.inner)
            _gather(self.windows, lanes, self.inner_windows)
            for row in range(len(self.counts)):
                _gather(self.counts[row], lanes, self.inner_counts[row])
            run_steps(self.inner_steps, len(lanes))
            for output in range(len(self.results)):
                for at in range(len(lanes)):
                    self.by_group[output, start + at] = self.inner_results[output][at]
        for output in range(len(self.results)):
            _gather(self.by_group[output], self.groups[:size], self.results[output])


class SpreadStep(Step):
    """From a value for each window to one for each lane."""

    by_window: Floats
    windows: Ids
    by_lane: Floats

    def run(self, size: int) -> None:
        _gather(self.by_window, self.windows[:size], self.by_lane)
