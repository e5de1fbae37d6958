"""Which candidates outlive a frame."""

import math

from gramloom.decoding.beam import Beam, copy_times
from gramloom.decoding.prefixes import DEPTH, Prefixes, score_of
from gramloom.decoding.weights import Pruning
from gramloom.runtime.arrays import Floats
from gramloom.runtime.jit import inlined, unsigned, wide

OPEN_BYTES = 200
"""How much of the best text stays open to change. A word costs the model its distance from the one asked about before
it, so hypotheses that parted long ago would make a long utterance quadratic."""


@inlined
def keep_best(candidates: Beam, beam: Beam, prefixes: Prefixes, pruning: Pruning, scratch: Floats) -> float:
    """Put the best candidates in the beam. Returns the log of the factor by which the common scale has grown."""
    totals, best, scale = candidates.totals, -math.inf, 0.0
    for at in range(candidates.size):
        prob = candidates.ending_in_blank[at] + candidates.ending_in_label[at]
        totals[at] = math.log(prob) + score_of(prefixes, wide(candidates.nodes[at])) if prob else -math.inf
        if totals[at] > best:
            best, scale = totals[at], prob
    least, count = best - pruning.width, 0
    for at in range(candidates.size):
        scratch[unsigned(count)] = totals[at]
        count += totals[at] >= least
    ties = count
    if count > pruning.beam:
        least, ties = _kth_largest(scratch, count, pruning.beam - 1), pruning.beam
        for at in range(pruning.beam):
            ties -= scratch[at] > least
    beam.size, log_scale = 0, math.log(scale)
    for at in range(candidates.size):
        if totals[at] > least or (totals[at] == least and ties > 0):
            ties -= totals[at] == least
            _add(candidates, at, beam, scale, log_scale)
    return log_scale


@inlined
def _add(source: Beam, at: int, beam: Beam, scale: float, log_scale: float) -> None:
    to = unsigned(beam.size)
    beam.size += 1
    beam.nodes[to], beam.labels[to], beam.totals[to] = (
        source.nodes[at],
        source.labels[at],
        source.totals[at] - log_scale,
    )
    beam.ending_in_blank[to] = source.ending_in_blank[at] / scale
    beam.ending_in_label[to] = source.ending_in_label[at] / scale
    copy_times(source, at, beam, to)


@inlined
def _kth_largest(values: Floats, count: int, k: int) -> float:
    """Hoare's selection among the first `count`, with k from 0. It leaves the larger values before place k."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[k], low, high
        while left <= right:
            while values[unsigned(left)] > pivot:
                left += 1
            while values[unsigned(right)] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < k:
            low = left
        if k < left:
            high = right
    kth: float = values[k]
    return kth


@inlined
def best_of(beam: Beam) -> int:
    best = 0
    for at in range(beam.size):
        if beam.totals[at] > beam.totals[unsigned(best)]:
            best = at
    return best


@inlined
def settle_old_text(beam: Beam, prefixes: Prefixes, settled: int) -> int:
    """Drop the hypotheses that parted from the best one long ago. Returns the node that all the rest descend from."""
    facts, best = prefixes.facts, wide(beam.nodes[best_of(beam)])
    depth = facts[best, DEPTH] - OPEN_BYTES
    if depth <= facts[settled, DEPTH]:
        return settled
    settled, count = _ancestor(prefixes, best, depth), beam.size
    beam.size = 0
    for at in range(count):
        if _ancestor(prefixes, wide(beam.nodes[at]), depth) == settled:
            _add(beam, at, beam, 1.0, 0.0)
    return settled


@inlined
def _ancestor(prefixes: Prefixes, node: int, depth: int) -> int:
    for _ in range(prefixes.facts[node, DEPTH] - depth):
        node = wide(prefixes.pool.parents[unsigned(node)])
    return node
