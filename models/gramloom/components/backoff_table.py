"""The backoff table: stored probabilities and backoff weights, as in an ARPA file."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gramloom.backoff.levels import SCALE, Level
from gramloom.backoff.recursion import BackedOff, back_off
from gramloom.backoff.search import PackedColumn, value_at
from gramloom.components.base import Component, Planner
from gramloom.runtime.arrays import Floats, Floats32, Ids, Integers
from gramloom.runtime.elementary import log32
from gramloom.runtime.lanes import highest_level
from gramloom.runtime.steps import Step

NATS = math.log(10) / SCALE
"""The natural log that one unit of a stored value stands for."""

START_LOGPROB = "start_logprob"
"""The model's fact that holds an ARPA file's log10 probability of `<s>`, which only `gramloom.kenlm` reports."""

_LOGPROB_LIMIT = 250 * SCALE
"""Whatever the file says, a probability stays finite and above zero, with room for a mixture's weights."""
_BACKOFF_FEATURE_LIMIT = 3 * SCALE


@dataclass(eq=False, repr=False)
class BackoffTable(Component):
    kind = "backoff-table"

    levels: tuple[Level, ...]

    def probabilities(self, planner: Planner) -> Floats:
        planner.add(step := ProbabilityStep(logprobs=self._look_up(planner).logprobs, prob=planner.scratch(np.float64)))
        return step.prob

    def features(self, planner: Planner) -> list[Floats32]:
        """For each length of context: log(1 + the words listed after it), and the log of its backoff weight."""
        features: list[Floats32] = []
        for (lower, level), contexts in zip(pairwise(self.levels), self._look_up(planner).contexts, strict=True):
            step = ContextFeaturesStep(
                contexts=contexts,
                starts=level.starts.packed,
                backoffs=lower.backoffs.packed,
                log_successors=planner.scratch(np.float32),
                log_backoffs=planner.scratch(np.float32),
            )
            planner.add(step)
            features += step.log_successors, step.log_backoffs
        return features

    def match_lengths(self, planner: Planner) -> list[Floats32]:
        return [highest_level(planner, self._look_up(planner).rows, least=0)]

    def state_lengths(self, planner: Planner) -> Floats:
        """Add the steps that say how many of the last words can affect the next one."""
        lengths, rows = planner.scratch(np.float64), self._look_up(planner).rows
        for length, (level, higher) in enumerate(pairwise(self.levels), start=1):
            planner.add(
                StateLengthStep(
                    length=length,
                    rows=rows[length - 1],
                    starts=higher.starts.packed,
                    backoffs=level.backoffs.packed,
                    lengths=lengths,
                )
            )
        return lengths

    def _look_up(self, planner: Planner) -> BackedOff:
        block = planner.block
        return planner.shared(
            self, lambda: back_off(planner, self.levels, block.history[0], block.parents, block.positions)
        )

    @property
    def ngram_order(self) -> int:
        return len(self.levels)

    @property
    def nbytes(self) -> int:
        return sum(level.nbytes for level in self.levels)

    @cached_property
    def sums_to_one(self) -> bool:
        return False

    @property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}


class ProbabilityStep(Step):
    logprobs: Integers
    prob: Floats

    def run(self, size: int) -> None:
        for lane in range(size):
            self.prob[lane] = math.exp(min(max(self.logprobs[lane], -_LOGPROB_LIMIT), _LOGPROB_LIMIT) * NATS)


class StateLengthStep(Step):
    """An n-gram matters as a context if it has a backoff weight, or if some word is listed after it."""

    length: int
    rows: Ids
    starts: PackedColumn
    backoffs: PackedColumn
    lengths: Floats

    def run(self, size: int) -> None:
        for lane in range(size):
            row = self.rows[lane]
            if value_at(self.backoffs, row) != 0 or value_at(self.starts, row + 1) > value_at(self.starts, row):
                self.lengths[lane] = self.length
            elif self.length == 1:
                self.lengths[lane] = 0


class ContextFeaturesStep(Step):
    contexts: Ids
    starts: PackedColumn
    backoffs: PackedColumn
    log_successors: Floats32
    log_backoffs: Floats32

    def run(self, size: int) -> None:
        for lane in range(size):
            context = self.contexts[lane]
            successors = value_at(self.starts, context + 1) - value_at(self.starts, context)
            backoff = min(max(value_at(self.backoffs, context), -_BACKOFF_FEATURE_LIMIT), _BACKOFF_FEATURE_LIMIT)
            self.log_successors[lane], self.log_backoffs[lane] = log32(np.float32(1 + successors)), backoff * NATS
