"""The hypotheses of a CTC prefix beam search, and how one frame changes them (Hannun and others, 2014).

A hypothesis is a text and the last label that wrote it. It has two probabilities: of the alignments that end in a
blank, and of those that end in that label. They are kept as shares of a scale that all hypotheses have in common.
"""

from typing import Annotated

import numpy as np

from gramloom.decoding.frames import Frame
from gramloom.decoding.labels import Spellings
from gramloom.decoding.pool import ROOT
from gramloom.decoding.prefixes import CANDIDATE, Prefixes, after_byte
from gramloom.decoding.weights import SearchWeights
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import inlined, unsigned, wide
from gramloom.runtime.structs import Struct

NONE = -1

# The columns of `Beam.times`, which follow the likeliest way of reaching a hypothesis.
FIRST_FRAME = 0  # of the unfinished word, or `NONE` if there is no such word
LAST_FRAME = 1
IS_NEW = 2  # whether the label was written in this frame, and is yet to be timed
TIMES = 3


class Beam(Struct):
    """The arrays are indexed by hypothesis."""

    size: int
    nodes: Ids
    labels: Ids
    ending_in_blank: Floats
    ending_in_label: Floats
    totals: Floats
    """The log of its two probabilities' sum, plus its text's score."""
    spans: Ids
    """The frames of its finished words: see `timing.Spans`."""
    times: Annotated[Ids, "hypothesis", "time"]
    same_texts: Ids
    """An earlier hypothesis with the same text and another last label, or `NONE`."""

    @classmethod
    def empty(cls, capacity: int) -> "Beam":
        nodes, labels, spans, same_texts = np.empty((4, capacity), np.int32)
        ending_in_blank, ending_in_label, totals = np.empty((3, capacity))
        return cls(
            size=0,
            nodes=nodes,
            labels=labels,
            ending_in_blank=ending_in_blank,
            ending_in_label=ending_in_label,
            totals=totals,
            spans=spans,
            times=np.empty((capacity, TIMES), np.int32),
            same_texts=same_texts,
        )

    def hold_empty_text(self, blank: int) -> None:
        self.size, self.nodes[0], self.labels[0], self.spans[0], self.times[0] = 1, ROOT, blank, ROOT, (NONE, NONE, 0)
        self.ending_in_blank[0], self.ending_in_label[0], self.totals[0] = 1.0, 0.0, 0.0


@inlined
def copy_times(source: Beam, at: int, target: Beam, to: int) -> None:
    target.spans[to] = source.spans[at]
    for column in range(TIMES):
        target.times[to, column] = source.times[at, column]


@inlined
def take_blank(beam: Beam) -> None:
    """For a frame in which no label is worth trying. The order of the hypotheses stays as it is."""
    for at in range(beam.size):
        beam.ending_in_blank[at] += beam.ending_in_label[at]
        beam.ending_in_label[at] = 0.0


@inlined
def keep_texts(beam: Beam, candidates: Beam, prefixes: Prefixes, probs: Floats, blank: int, time: int) -> None:
    """Start the candidates with each hypothesis as it is: the frame is a blank, or repeats the last label."""
    candidates.size = 0
    for at in range(beam.size):
        label = wide(beam.labels[at])
        to = _candidate(candidates, prefixes, wide(beam.nodes[at]), label)
        by_blank = (beam.ending_in_blank[at] + beam.ending_in_label[at]) * probs[blank]
        by_label = beam.ending_in_label[at] * probs[unsigned(label)]
        candidates.ending_in_blank[to], candidates.ending_in_label[to] = by_blank, by_label
        copy_times(beam, at, candidates, to)
        if by_label > by_blank:
            candidates.times[to, LAST_FRAME] = time


@inlined
def extend_texts(
    beam: Beam,
    candidates: Beam,
    prefixes: Prefixes,
    spellings: Spellings,
    weights: SearchWeights,
    frame: Frame,
    least_total: float,
) -> None:
    """Add each hypothesis with each of the frame's labels, unless the label's cost takes it below `least_total`."""
    for at in range(beam.size):
        for choice in range(frame.size):
            if beam.totals[at] + frame.log_ratios[choice] < least_total:
                break
            label, prob = wide(frame.labels[choice]), beam.ending_in_blank[at]
            if label != beam.labels[at]:  # the same label again is a new one only after a blank
                prob += beam.ending_in_label[at]
            prob *= frame.probs[choice]
            if prob == 0:
                continue
            node = wide(beam.nodes[at])
            for place in range(spellings.bounds[unsigned(label)], spellings.bounds[unsigned(label + 1)]):
                node = after_byte(prefixes, weights, node, wide(spellings.text[unsigned(place)]))
            to = _candidate(candidates, prefixes, node, label)
            if prob > candidates.ending_in_blank[to] + candidates.ending_in_label[to]:
                copy_times(beam, at, candidates, to)
                candidates.times[to, IS_NEW] = True
            candidates.ending_in_label[to] += prob


@inlined
def _candidate(candidates: Beam, prefixes: Prefixes, node: int, label: int) -> int:
    """The candidate with this text and last label. A new one has no probability yet."""
    latest = wide(prefixes.facts[unsigned(node), CANDIDATE])
    if latest >= candidates.size or candidates.nodes[unsigned(latest)] != node:
        latest = NONE  # it is left over from an earlier frame
    found = latest
    while found != NONE and candidates.labels[unsigned(found)] != label:
        found = wide(candidates.same_texts[unsigned(found)])
    if found == NONE:
        found, new = candidates.size, unsigned(candidates.size)
        candidates.size += 1
        candidates.nodes[new], candidates.labels[new], candidates.same_texts[new] = node, label, latest
        candidates.ending_in_blank[new] = candidates.ending_in_label[new] = 0.0
        prefixes.facts[unsigned(node), CANDIDATE] = found
    return unsigned(found)
