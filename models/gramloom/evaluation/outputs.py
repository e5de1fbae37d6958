"""What plans are made for. Each function here is an `evaluator.Outputs`."""

import numpy as np

from gramloom.components.base import word_tables
from gramloom.evaluation.planner import GraphPlanner
from gramloom.evaluation.sharing import SHARING_LANES
from gramloom.evaluation.sharing_planner import with_sharing
from gramloom.runtime.arrays import Floats, Floats32
from gramloom.runtime.steps import Step


def probability(planner: GraphPlanner) -> list[Floats]:
    return [planner.probabilities(planner.graph.root)]


def with_and_without_document(planner: GraphPlanner) -> list[Floats]:
    return probability(planner) + probability(planner.without_document())


def alternatives(planner: GraphPlanner) -> list[Floats]:
    """As `probability`, for the prefixes of an n-best list."""
    return with_sharing(planner, probability)


def alternatives_with_and_without(planner: GraphPlanner) -> list[Floats]:
    return with_sharing(planner, with_and_without_document)


def appending_only(planner: GraphPlanner) -> list[Floats]:
    planner.count_only()
    return []


def ngram_length(planner: GraphPlanner) -> list[Floats]:
    """The length of the longest n-gram, ending with each word, that the model's word table has seen."""
    lengths = [row for table in word_tables(planner.graph.root) for row in table.match_lengths(planner)]
    planner.add(step := LongestMatchStep(lengths=lengths, longest=planner.scratch(np.float64)))
    return [step.longest]


LANES: dict[object, int] = dict.fromkeys((alternatives, alternatives_with_and_without), SHARING_LANES)
"""For the plans whose blocks are not of the usual size."""


class LongestMatchStep(Step):
    lengths: list[Floats32]
    longest: Floats

    def run(self, size: int) -> None:
        for lane in range(size):
            longest = np.float32(1)
            for table in range(len(self.lengths)):
                longest = max(longest, self.lengths[table][lane])
            self.longest[lane] = longest
