"""The backoff recursion: P(w | h) is as listed, or else backoff(h) x P(w | h without its oldest word).

The context of an n-gram is the (n-1)-gram that ended at the parent position, so each position keeps its rows for its
children, and a level costs one search.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gramloom.backoff.levels import Level
from gramloom.backoff.search import ABSENT
from gramloom.runtime.arrays import Ids, Integers
from gramloom.runtime.forest import FIRST_POSITION, SENTENCE_START
from gramloom.runtime.jit import unsigned
from gramloom.runtime.lanes import StepList
from gramloom.runtime.steps import Step
from gramloom.text.vocabulary import BOUNDARY


class BackedOff(NamedTuple):
    logprobs: Integers
    """In the levels' units."""
    rows: list[Ids]
    """Of the n-gram that ends with each word, in each level, or `ABSENT`."""
    contexts: list[Ids]
    """The rows of its contexts of one word, two words and so on."""


def back_off(steps: StepList, levels: Sequence[Level], words: Ids, parents: Ids, positions: Ids) -> BackedOff:
    found, unused = BackedOff(steps.scratch(np.int64), [words], []), steps.scratch(np.int32)
    listed = levels[0].logprobs.take(words, steps)
    steps.add(BackOffStep(rows=words, listed=listed, backoffs=unused, logprobs=found.logprobs))
    for lower, level in pairwise(levels):
        kept = np.full(FIRST_POSITION, ABSENT, np.int32)
        kept[SENTENCE_START] = BOUNDARY if lower is levels[0] else ABSENT
        contexts = steps.scratch(np.int32)
        steps.add(
            ContextsStep(rows=found.rows[-1], positions=positions, parents=parents, kept=kept, contexts=contexts),
            per_position="kept",
        )
        rows = level.find(contexts, words, steps)
        listed, backoffs = level.logprobs.take(rows, steps), lower.backoffs.take(contexts, steps)
        steps.add(BackOffStep(rows=rows, listed=listed, backoffs=backoffs, logprobs=found.logprobs))
        found.rows.append(rows)
        found.contexts.append(contexts)
    return found


class ContextsStep(Step):
    """Keeps each position's row, and gives it its parent's."""

    rows: Ids
    positions: Ids
    parents: Ids
    kept: Ids
    contexts: Ids

    def run(self, size: int) -> None:
        rows, positions, parents, kept, contexts = self.rows, self.positions, self.parents, self.kept, self.contexts
        for lane in range(size):
            contexts[lane] = kept[unsigned(parents[lane])]
            kept[unsigned(positions[lane])] = rows[lane]


class BackOffStep(Step):
    rows: Ids
    listed: Ids
    backoffs: Ids
    logprobs: Integers

    def run(self, size: int) -> None:
        rows, listed, backoffs, logprobs = self.rows, self.listed, self.backoffs, self.logprobs
        for lane in range(size):
            logprobs[lane] = listed[lane] if rows[lane] != ABSENT else logprobs[lane] + backoffs[lane]
