"""The plan as compiled code sees it, and the one loop that runs it.

Every score comes from here: a word, a sentence, an n-best list, a corpus or a decoder's beam. Positions are taken a
block at a time, and each step runs over the whole block before the next begins.
"""

from gramloom.runtime.arrays import Flags, Floats, Ids
from gramloom.runtime.forest import FIRST_POSITION, NOWHERE, Block, Forest
from gramloom.runtime.jit import compiled, inlined, unsigned
from gramloom.runtime.steps import Linked, Step, run_steps
from gramloom.runtime.structs import Struct
from gramloom.text.vocabulary import BOUNDARY, UNKNOWN

BLOCK_LANES = 176
"""Enough to spread each step's cost, while the scratch arrays stay in the processor's cache. Rows of a power of two in
length would compete for the same few places there."""

RING_POSITIONS = 512
"""Running text takes its positions from a ring, which must hold a block and the history before it."""


class Plan(Struct):
    steps: Linked
    forest: Forest
    block: Block
    outputs: list[Floats]
    """The scratch arrays in which the results appear."""
    vocabulary_size: int


@compiled
def evaluate(plan: Plan, parents: Ids, words: Ids, positions: Ids, results: Floats) -> None:
    """Evaluate each word after its parent, and fill in results[output, word]. Compiled code may call this.

    A negative word is unknown. Each becomes the position that `positions` gives it, or `NOWHERE` if nothing will follow
    it. A parent is a root, or a position that was evaluated earlier, in this call or another. A later call may use a
    number again, once nothing more will descend from the position that had it. The forest must have room.
    """
    lanes = len(plan.block.positions)
    for start in range(0, len(words), lanes):
        size = min(lanes, len(words) - start)
        for lane in range(size):
            at = unsigned(start + lane)
            _place(plan, lane, parents[at], words[at], positions[at])
        _run_block(plan, size, results, start)


@compiled
def evaluate_text(plan: Plan, ids: Ids, opens: Flags, root: int, start: int, stop: int, results: Floats) -> None:
    """As `evaluate`, for tokens `start` to `stop` of sentences that each end with `BOUNDARY` and follow `root`.

    `opens` marks the tokens before which an appended document is emptied, and may be empty. If `start` is inside a
    sentence, the plan's last call must have stopped there.
    """
    lanes = len(plan.block.positions)
    for first in range(start, stop, lanes):
        size = min(lanes, stop - first)
        for lane in range(size):
            at = first + lane
            begins_sentence = at == 0 or ids[unsigned(at - 1)] == BOUNDARY
            parent = root if begins_sentence else FIRST_POSITION + ((at - 1) & (RING_POSITIONS - 1))
            _place(plan, lane, parent, ids[unsigned(at)], FIRST_POSITION + (at & (RING_POSITIONS - 1)))
            plan.block.opens[lane] = at < len(opens) and opens[unsigned(at)]
        _run_block(plan, size, results, first)


@inlined
def _place(plan: Plan, lane: int, parent: int, word: int, position: int) -> None:
    """Add a position to the forest and to the block. Nothing later checks bounds, so this does."""
    forest, block, at = plan.forest, plan.block, unsigned(position)
    if max(unsigned(parent), at) >= unsigned(len(forest.words)) or position < NOWHERE or parent == NOWHERE:
        raise IndexError("a position is outside the forest")
    depth, target = forest.depths[unsigned(parent)] + 1, UNKNOWN if word < 0 else word
    if depth >= forest.depth_limit or word >= plan.vocabulary_size:
        raise IndexError("a sentence is longer than the forest allows, or a word is outside the vocabulary")
    forest.words[at], forest.parents[at], forest.depths[at] = target, parent, depth
    block.positions[lane], block.parents[lane], block.depths[lane] = position, parent, depth
    block.history[0, lane], block.counted[lane] = target, (word >= 0) & (position != NOWHERE)


@inlined
def _run_block(plan: Plan, size: int, results: Floats, start: int) -> None:
    run_steps(plan.steps, size)
    for output in range(len(plan.outputs)):
        found, wanted = plan.outputs[output], results[output]
        for lane in range(size):
            wanted[unsigned(start + lane)] = found[lane]


class HistoryStep(Step):
    """The first step of a plan: fills in the words before each position, by climbing the forest."""

    forest: Forest
    block: Block
    ancestors: Ids

    def run(self, size: int) -> None:
        words, parents, history, ancestors = self.forest.words, self.forest.parents, self.block.history, self.ancestors
        for offset in range(1, len(history)):
            earlier = self.block.parents if offset == 1 else ancestors
            for lane in range(size):
                ancestor = unsigned(earlier[lane])
                history[offset, lane], ancestors[lane] = words[ancestor], parents[ancestor]
