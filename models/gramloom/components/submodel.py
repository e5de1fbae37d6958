"""A whole model, with a vocabulary of its own, as a component of a mixture."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from gramloom.components.base import Arrays, Component, Graph, Planner, word_tables
from gramloom.runtime.arrays import Floats, Floats32, Ids, Offsets
from gramloom.runtime.forest import NO_WORD, NOWHERE, Block
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.steps import Linked, Step, run_steps
from gramloom.text.vocabulary import UNKNOWN


@dataclass(eq=False, repr=False)
class Submodel(Component):
    """Shares its P(`<unk>`) equally among `<unk>` and the mixture's words that it lacks."""

    kind = "submodel"

    graph: Graph
    own_ids: Ids
    """For each word of the mixture, its id here, or -1."""
    variants: Ids = field(default_factory=lambda: np.zeros((2, 0), np.int32))
    """Its further spellings of the mixture's words, such as "The" in a lower-case mixture: a sorted row of the
    mixture's ids, and a row of its own. Their probabilities add to the word's. A history is spelt as in `own_ids`."""

    def probabilities(self, planner: Planner) -> Floats:
        return planner.gathered(self, self._evaluate, self.reads_document)[0]

    def features(self, planner: Planner) -> list[Floats32]:
        """Those of the tables and caches inside it."""
        return list(planner.gathered(self, self._evaluate, self.reads_document)[1])

    def _evaluate(self, planner: Planner) -> Arrays:
        inner, root = planner.nested(self, self.graph), self.graph.root
        prob = inner.probabilities(root)
        features = [row for source in root.feature_sources.values() for row in source.features(inner)]
        step = self.run_inside(planner, inner, prob, features)
        return step.prob, step.rows

    def match_lengths(self, planner: Planner) -> list[Floats32]:
        inner = planner.nested(self, self.graph)
        lengths = [row for table in word_tables(self.graph.root) for row in table.match_lengths(inner)]
        return list(self.run_inside(planner, inner, inner.scratch(np.float64), lengths).rows)

    def run_inside(self, planner: Planner, inner: Planner, prob: Floats, rows: list[Floats32]) -> "SubmodelStep":
        """Add a step that runs those of `inner` on the same positions, and brings back `prob` and `rows`."""
        step = SubmodelStep(
            outer=planner.block,
            inner=inner.block,
            inner_steps=inner.linked(),
            own_ids=self.own_ids,
            first_variants=self._first_variants,
            variants=self.variants[1],
            sharers=self._sharers,
            outer_lanes=inner.scratch(np.int32),
            inner_prob=prob,
            inner_rows=rows,
            prob=planner.scratch(np.float64),
            rows=planner.scratch(np.float32, len(rows)),
        )
        planner.add(step)
        return step

    @cached_property
    def _first_variants(self) -> Offsets:
        firsts: Offsets = self.variants[0].searchsorted(np.arange(len(self.own_ids) + 1))
        return firsts

    @cached_property
    def _sharers(self) -> int:
        return 1 + int((self.own_ids < 0).sum())

    @cached_property
    def ngram_order(self) -> int:
        return max([0, *(table.ngram_order for table in word_tables(self.graph.root))])

    @property
    def context_length(self) -> int:
        return self.graph.context_length

    @property
    def nbytes(self) -> int:
        return self.own_ids.nbytes + self.variants.nbytes

    @cached_property
    def reads_document(self) -> bool:
        return self.graph.root.reads_document

    @cached_property
    def is_markov(self) -> bool:
        return self.graph.root.is_markov

    @cached_property
    def sums_to_one(self) -> bool:
        return self.graph.root.sums_to_one

    @property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}


class SubmodelStep(Step):
    """Fills the inner block with each position, preceded by its word's variants, and runs the inner steps on it."""

    outer: Block
    inner: Block
    inner_steps: Linked
    own_ids: Ids
    first_variants: Offsets
    """The variants of the mixture's word w are those from first_variants[w] up to first_variants[w + 1]."""
    variants: Ids
    sharers: int
    outer_lanes: Ids
    """The outer lane that each inner one answers for."""
    inner_prob: Floats
    inner_rows: list[Floats32]
    prob: Floats
    rows: Annotated[Floats32, "row", "lane"]

    def run(self, size: int) -> None:
        inner, filled = self.inner, 0
        for lane in range(size):
            self.prob[lane] = 0.0
            word = unsigned(self.outer.history[0, lane])
            last = self.first_variants[word + unsigned(1)]
            for variant in range(self.first_variants[word], last + 1):
                _translate(self, lane, filled)
                if variant < last:
                    inner.history[0, filled] = self.variants[variant]
                    inner.positions[filled], inner.counted[filled] = NOWHERE, False
                filled += 1
                if filled == len(inner.positions) or (lane == size - 1 and variant == last):
                    run_steps(self.inner_steps, filled)
                    _collect(self, filled)
                    filled = 0


@inlined
def _translate(step: SubmodelStep, lane: int, inner_lane: int) -> None:
    outer, inner, own_ids, at = step.outer, step.inner, step.own_ids, unsigned(inner_lane)
    for offset in range(len(inner.history)):
        word = outer.history[offset, lane]
        own = own_ids[unsigned(max(word, 0))]
        inner.history[offset, at] = NO_WORD if word == NO_WORD else UNKNOWN if own < 0 else own
    inner.positions[at], inner.parents[at], inner.depths[at] = (
        outer.positions[lane],
        outer.parents[lane],
        outer.depths[lane],
    )
    inner.counted[at] = outer.counted[lane] & (own_ids[unsigned(outer.history[0, lane])] >= 0)
    inner.opens[at], step.outer_lanes[at] = outer.opens[lane], lane


@inlined
def _collect(step: SubmodelStep, size: int) -> None:
    """A position comes after its variants, so its own rows are the ones that stay."""
    lanes, targets, prob, inner_prob = step.outer_lanes, step.inner.history[0], step.prob, step.inner_prob
    for at in range(size):
        prob[unsigned(lanes[at])] += inner_prob[at] / step.sharers if targets[at] == UNKNOWN else inner_prob[at]
    for number in range(len(step.inner_rows)):
        inner_row, row = step.inner_rows[number], step.rows[number]
        for at in range(size):
            row[unsigned(lanes[at])] = inner_row[at]
