"""The first and last frame of each word."""

from typing import Annotated

from gramloom.decoding.beam import FIRST_FRAME, IS_NEW, LAST_FRAME, NONE, Beam
from gramloom.decoding.labels import SPACE, TOKEN_BREAK, Spellings
from gramloom.decoding.pool import ROOT, NodePool, new_node
from gramloom.runtime.arrays import Ids
from gramloom.runtime.jit import compiled, inlined, wide
from gramloom.runtime.structs import Struct


class Spans(Struct):
    """A tree with a node for each finished word, whose parent is the word before. Hypotheses share its branches."""

    pool: NodePool
    frames: Annotated[Ids, "node", "first and last"]


@inlined
def time_new_labels(beam: Beam, spans: Spans, spellings: Spellings, time: int) -> None:
    """For each hypothesis that wrote its label in this frame: end, begin or lengthen its word."""
    times = beam.times
    for at in range(beam.size):
        if not times[at, IS_NEW]:
            continue
        times[at, IS_NEW] = False
        for place in range(spellings.bounds[beam.labels[at]], spellings.bounds[beam.labels[at] + 1]):
            if spellings.text[place] != SPACE and spellings.text[place] != TOKEN_BREAK:
                times[at, LAST_FRAME] = time
                if times[at, FIRST_FRAME] == NONE:
                    times[at, FIRST_FRAME] = time
            elif times[at, FIRST_FRAME] != NONE:
                span = new_node(spans.pool, wide(beam.spans[at]))
                spans.frames[span, 0], spans.frames[span, 1] = times[at, FIRST_FRAME], times[at, LAST_FRAME]
                beam.spans[at], times[at, FIRST_FRAME] = span, NONE


@compiled
def read_frames(beam: Beam, spans: Spans, hypothesis: int, frames: Ids) -> None:
    """Fill in frames[word, first and last], which has a row for each of the hypothesis's words."""
    word, span = len(frames) - 1, beam.spans[hypothesis]
    if beam.times[hypothesis, FIRST_FRAME] != NONE:
        frames[word, 0], frames[word, 1] = beam.times[hypothesis, FIRST_FRAME], beam.times[hypothesis, LAST_FRAME]
        word -= 1
    while span != ROOT and word >= 0:
        frames[word, 0], frames[word, 1] = spans.frames[span, 0], spans.frames[span, 1]
        word, span = word - 1, spans.pool.parents[span]
