"""Choosing backoff weights so that every context sums to one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gramloom.backoff.levels import Column, Level
from gramloom.runtime.arrays import Ids
from gramloom_trainer.arpa.backoff_model import NOTHING, linear, scaled, sums

_LEAST_LEFT_OVER = 1e-5
"""Less than this is within the rounding error of the listed probabilities."""


def normalized(levels: Sequence[Level], suffixes: Sequence[Ids]) -> list[Level]:
    """backoff(h) = (1 - the sum of P(w | h)) / (1 - the sum of P(w | h')), over the words w that are listed after h.

    h' is h without its oldest word. Where the listed words leave nothing over, as in a file that does not sum to one,
    the given weight sets the share of the others, and the context is scaled as a whole. So are the unigrams.
    """
    prob = linear(levels[0].logprobs.values())
    logprobs = scaled(prob / prob.sum())
    result, prob = [replace(levels[0], logprobs=Column.of(logprobs))], linear(logprobs)
    totals = prob.sum(keepdims=True)  # of the rounded values, so that their errors do not grow from level to level
    for number, level in enumerate(levels[1:], start=1):
        lower, contexts = result[-1], level.contexts()
        lower_unlisted = totals[suffixes[number - 1]] - sums(contexts, prob[suffixes[number]], len(lower))
        can_back_off = lower_unlisted > NOTHING

        prob = linear(level.logprobs.values())
        listed = sums(contexts, prob, len(lower))
        unlisted = np.where(1 - listed > _LEAST_LEFT_OVER, 1 - listed, linear(lower.backoffs.values()) * lower_unlisted)
        unscaled_totals = listed + unlisted * can_back_off

        needs_weight = can_back_off & (listed > 0)
        weights = np.divide(unlisted, lower_unlisted * unscaled_totals, np.ones(len(lower)), where=needs_weight)
        logprobs, backoffs = scaled(prob / unscaled_totals[contexts]), scaled(weights)
        result[-1:] = replace(lower, backoffs=Column.of(backoffs)), replace(level, logprobs=Column.of(logprobs))
        prob = linear(logprobs)
        totals = sums(contexts, prob, len(lower)) + linear(backoffs) * lower_unlisted
    return result
