"""The backoff table: stored probabilities and backoff weights, as in an ARPA file."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from gramloom.backoff.levels import SCALE, Level
from gramloom.backoff.trie import back_off
from gramloom.components.base import Component
from gramloom.evaluation.batch import SENTENCE_START, Batch
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.text.vocabulary import BOUNDARY

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run

NATS = math.log(10) / SCALE
"""The natural log that one unit of a stored value stands for."""

_LOGPROB_LIMIT = 250 * SCALE
"""Whatever the file says, a probability stays finite and above zero, with room for a mixture's weights."""
_BACKOFF_FEATURE_LIMIT = 3 * SCALE


@dataclass(eq=False, repr=False)
class BackoffTable(Component):
    kind = "backoff-table"

    levels: tuple[Level, ...]

    def probabilities(self, run: "Run") -> Floats:
        return run.shared(self, lambda: self._look_up(run.batch))[0]

    def features(self, run: "Run") -> Floats32:
        """For each length of context: log(1 + the words listed after it), and the log of its backoff weight."""
        _, contexts = run.shared(self, lambda: self._look_up(run.batch))
        features = np.empty((len(contexts), 2, len(run.batch)), np.float32)
        for (lower, level), rows, pair in zip(pairwise(self.levels), contexts, features, strict=True):
            pair[0] = np.log1p(level.successors(rows), dtype=np.float32)
            pair[1] = lower.backoffs.take(rows).clip(-_BACKOFF_FEATURE_LIMIT, _BACKOFF_FEATURE_LIMIT) * NATS
        return features.reshape(2 * len(contexts), len(run.batch))

    def _look_up(self, batch: Batch) -> tuple[Floats, list[Ids]]:
        """`<s>` and the last words of the lead are put before the batch, as positions of their own."""
        lead = batch.lead[-len(self.levels) :]
        first = 1 + len(lead)
        words = np.concatenate([[BOUNDARY], lead, batch.targets], dtype=np.int32)
        parent = np.where(batch.parent == SENTENCE_START, 0, np.maximum(batch.parent, -1) + first)
        logprobs, contexts = back_off(self.levels, words, np.concatenate([np.arange(-1, len(lead)), parent]))
        prob: Floats = np.exp(logprobs[first:].clip(-_LOGPROB_LIMIT, _LOGPROB_LIMIT) * NATS)
        return prob, [rows[first:] for rows in contexts]

    @property
    def nbytes(self) -> int:
        return sum(level.nbytes for level in self.levels)

    @cached_property
    def sums_to_one(self) -> bool:
        return False

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}
