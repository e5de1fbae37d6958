"""Caches: relative frequencies in the document so far (the paper's section 6), optionally decayed with distance."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gramloom.caches.counters import Row
from gramloom.caches.decay import FORGOTTEN
from gramloom.components.base import OFF, Component, Planner
from gramloom.counts.variables import WORDS, Variable
from gramloom.runtime.arrays import Floats, Floats32
from gramloom.runtime.elementary import log32
from gramloom.runtime.lanes import whole_vectors
from gramloom.runtime.steps import Step


@dataclass(eq=False, repr=False)
class Cache(Component):
    kind = "cache"

    variables: tuple[Variable, ...]
    target_map: int
    decay: float | None
    """The number of words over which an occurrence decays by a factor of e."""

    def probabilities(self, planner: Planner) -> Floats:
        contexts, events = map(planner.cache_counts, self.rows)
        planner.add(step := CacheStep(contexts=contexts, events=events, prob=planner.scratch(np.float64)))
        return step.prob

    def features(self, planner: Planner) -> list[Floats32]:
        """log(1 + the decayed count of the context)."""
        planner.add(
            step := CacheFeatureStep(contexts=planner.cache_counts(self.rows[0]), logs=planner.scratch(np.float32))
        )
        return [step.logs]

    @property
    def rows(self) -> tuple[Row, Row]:
        """What it counts for the context, and for the context with the target. A word implies its own classes."""
        event = {*self.variables, Variable(0, self.target_map)}
        if self.target_map == WORDS:
            event = {variable for variable in event if variable.offset or variable.word_map == WORDS}
        return Row.of(self.variables, self.decay), Row.of(event, self.decay)

    @property
    def context_length(self) -> int:
        return max([0, *(variable.offset for variable in self.variables)])

    @cached_property
    def reads_document(self) -> bool:
        return True

    @cached_property
    def is_markov(self) -> bool:
        return False

    @property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}


class CacheStep(Step):
    """P(w | h) = C(h w) / C(h), in decayed counts. The cache is off while h is unseen."""

    contexts: Floats
    events: Floats
    prob: Floats

    def run(self, size: int) -> None:
        contexts, events, prob = self.contexts, self.events, self.prob
        for lane in range(whole_vectors(size, prob)):
            ratio = events[lane] / max(contexts[lane], FORGOTTEN)
            prob[lane] = ratio if contexts[lane] >= FORGOTTEN else OFF


class CacheFeatureStep(Step):
    contexts: Floats
    logs: Floats32

    def run(self, size: int) -> None:
        contexts, logs = self.contexts, self.logs
        for lane in range(whole_vectors(size, logs)):
            logs[lane] = log32(np.float32(1.0 + contexts[lane]))
