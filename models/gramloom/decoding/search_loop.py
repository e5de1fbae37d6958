"""The compiled loop over frames. It cannot allocate, so it returns to `search` when it needs more room."""

import math

from gramloom.decoding.beam import Beam, extend_texts, keep_texts, take_blank
from gramloom.decoding.frames import Frame, choose_labels
from gramloom.decoding.labels import Spellings
from gramloom.decoding.pool import reclaim
from gramloom.decoding.prefixes import BYTE, Prefixes, relink_children, score_waiting_words
from gramloom.decoding.pruning import best_of, keep_best, settle_old_text
from gramloom.decoding.timing import Spans, time_new_labels
from gramloom.decoding.weights import Pruning, SearchWeights
from gramloom.runtime.arrays import Bytes, Floats, Ids, Offsets
from gramloom.runtime.jit import compiled, inlined
from gramloom.runtime.structs import Struct

_FRAMES_BETWEEN_SETTLINGS = 128


class SearchState(Struct):
    """All that passes from one frame to the next, so frames may come in any number of calls."""

    spellings: Spellings
    frame: Frame
    beam: Beam
    candidates: Beam
    scratch: Floats
    """As long as the candidates."""
    prefixes: Prefixes
    spans: Spans
    log_scale: Floats
    """One number: what turns the log of a hypothesis's probabilities into its acoustic score."""
    time: int
    """The number of frames so far."""
    settled: int
    """A node that every hypothesis descends from."""


@compiled
def advance(state: SearchState, weights: SearchWeights, pruning: Pruning, probs: Floats, start: int) -> int:
    """Take the frames of probs[frame, label] from `start` on. Returns the first for which there was no room."""
    for at in range(start, len(probs)):
        choose_labels(state.frame, probs[at], state.spellings, pruning.least_label_ratio)
        if not state.frame.size:
            take_blank(state.beam)
            state.log_scale[0] += math.log(probs[at, state.spellings.blank])
        elif _has_room(state):
            _take_frame(state, weights, pruning, probs[at])
        else:
            return at
        state.time += 1
        if state.time % _FRAMES_BETWEEN_SETTLINGS == 0:
            state.settled = settle_old_text(state.beam, state.prefixes, state.settled)
    return len(probs)


@inlined
def _take_frame(state: SearchState, weights: SearchWeights, pruning: Pruning, probs: Floats) -> None:
    beam, candidates, prefixes = state.beam, state.candidates, state.prefixes
    least_total = beam.totals[best_of(beam)] - pruning.trial_width
    keep_texts(beam, candidates, prefixes, probs, state.spellings.blank, state.time)
    extend_texts(beam, candidates, prefixes, state.spellings, weights, state.frame, least_total)
    if prefixes.waiting_count:
        score_waiting_words(prefixes, weights)
    state.log_scale[0] += keep_best(candidates, beam, prefixes, pruning, state.scratch)
    time_new_labels(beam, state.spans, state.spellings, state.time)


@inlined
def most_new(state: SearchState) -> int:
    """No more nodes, words, spans or candidates than this can come from the frame whose labels have been chosen."""
    return state.beam.size * (state.frame.byte_count + 1)


@inlined
def _has_room(state: SearchState) -> bool:
    prefixes, needed = state.prefixes, most_new(state)
    return (
        needed <= min(len(state.scratch), prefixes.pool.free_count, state.spans.pool.free_count)
        and prefixes.most_words + state.frame.byte_count < prefixes.plan.forest.depth_limit
    )


@compiled
def reclaim_nodes(state: SearchState) -> None:
    """Free the texts and the spans that no hypothesis leads back to."""
    reclaim(state.prefixes.pool, state.beam.nodes, state.beam.size)
    relink_children(state.prefixes)
    reclaim(state.spans.pool, state.beam.spans, state.beam.size)


@compiled
def read_endings(prefixes: Prefixes, nodes: Ids, bounds: Offsets, text: Bytes) -> None:
    """Fill text[bounds[i] : bounds[i + 1]] with the last bytes of the text of nodes[i]."""
    for at in range(len(nodes)):
        node = nodes[at]
        for place in range(bounds[at + 1] - 1, bounds[at] - 1, -1):
            text[place], node = prefixes.facts[node, BYTE], prefixes.pool.parents[node]
