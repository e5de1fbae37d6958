"""Choosing the labels of a frame that are worth trying."""

import math

import numpy as np

from gramloom.decoding.labels import Spellings
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import inlined
from gramloom.runtime.structs import Struct

MOST_TRIED_LABELS = 40


class Frame(Struct):
    """The labels to try, the likeliest first. The blank is not among them."""

    size: int
    labels: Ids
    probs: Floats
    log_ratios: Floats
    """The log of each probability over the frame's highest, which may be the blank's."""
    byte_count: int
    """In all their spellings."""

    @classmethod
    def empty(cls) -> "Frame":
        probs, log_ratios = np.zeros((2, MOST_TRIED_LABELS + 1))
        return cls(size=0, labels=np.zeros(len(probs), np.int32), probs=probs, log_ratios=log_ratios, byte_count=0)


@inlined
def choose_labels(frame: Frame, probs: Floats, spellings: Spellings, least_ratio: float) -> None:
    highest = 0.0
    for label in range(len(probs)):
        highest = max(highest, probs[label])
    least, size = highest * least_ratio, 0
    for label in range(len(probs)):
        if probs[label] > least and label != spellings.blank:
            place = size
            while place and frame.probs[place - 1] < probs[label]:
                frame.labels[place], frame.probs[place] = frame.labels[place - 1], frame.probs[place - 1]
                place -= 1
            frame.labels[place], frame.probs[place] = label, probs[label]
            size = min(size + 1, MOST_TRIED_LABELS)
    frame.size, frame.byte_count = size, 0
    for place in range(size):
        frame.log_ratios[place] = math.log(frame.probs[place] / highest)
        frame.byte_count += spellings.bounds[frame.labels[place] + 1] - spellings.bounds[frame.labels[place]]
