"""Relative-entropy pruning (Stolcke, 1998).

Each n-gram is judged alone, against the unpruned model. One that is the context or the suffix of a survivor stays too.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gramloom.backoff.levels import Level
from gramloom.components.backoff_table import NATS
from gramloom.runtime.arrays import Flags, Floats, Ids
from gramloom.text.vocabulary import BOUNDARY
from gramloom_trainer.arpa.backoff_model import NOTHING, linear, scaled, sums

_ROUNDING = 3
"""In stored units."""


class _Order(NamedTuple):
    """One level above the unigrams, with h for a context and h' for its suffix."""

    contexts: Ids
    prob: Floats
    """P(w | h), for each n-gram."""
    lower_prob: Floats
    """P(w | h'), for each n-gram."""
    unlisted: Floats
    """For each context, the sum of P(w | h) over the words that are not listed after it."""
    lower_unlisted: Floats
    """For each context, the sum of P(w | h') over the same words."""
    totals: Floats
    """For each context, the sum of P(w | h) over all words: 1, if the model is normalised, but for rounding."""

    def sums(self, values: Floats) -> Floats:
        """From a value for each n-gram to one for each context."""
        return sums(self.contexts, values, len(self.totals))


def prune(levels: Sequence[Level], suffixes: Sequence[Ids], threshold: float) -> list[Level]:
    """Drop the n-grams whose loss raises perplexity by less than this share. Each context's total stays as it was."""
    kept = [np.ones(len(levels[0]), np.bool_), *_worth_keeping(levels, suffixes, math.log1p(threshold))]
    for number in range(len(levels) - 1, 1, -1):
        kept[number - 1][levels[number].contexts()[kept[number]]] = True
        kept[number - 1][suffixes[number][kept[number]]] = True
    backoffs = [*_new_backoffs(levels, suffixes, kept), np.zeros(len(levels[-1]), np.int32)]
    pruned: list[Level] = []
    new_rows = np.zeros(1, np.int32)
    for level, keep, weights in zip(levels, kept, backoffs, strict=True):
        columns = new_rows[level.contexts()], level.words.values(), level.logprobs.values(), weights
        pruned.append(Level.of(len(pruned[-1]) if pruned else 1, *(column[keep] for column in columns)))
        new_rows = np.cumsum(keep, dtype=np.int32) - 1
    return pruned


def _orders(levels: Sequence[Level], suffixes: Sequence[Ids]) -> Iterator[_Order]:
    prob = linear(levels[0].logprobs.values())
    totals = prob.sum(keepdims=True)
    for number in range(1, len(levels)):
        contexts, count = levels[number].contexts(), len(levels[number - 1])
        prob, lower_prob = linear(levels[number].logprobs.values()), prob[suffixes[number]]
        lower_unlisted = (totals[suffixes[number - 1]] - sums(contexts, lower_prob, count)).clip(0)
        unlisted = linear(levels[number - 1].backoffs.values()) * lower_unlisted
        totals = sums(contexts, prob, count) + unlisted
        yield _Order(contexts, prob, lower_prob, unlisted, lower_unlisted, totals)


def _worth_keeping(levels: Sequence[Level], suffixes: Sequence[Ids], least_entropy: float) -> Iterator[Flags]:
    """Without an n-gram its context's weight goes from a to a', and the entropy rises by
    P(h) [P(w | h) log(P(w | h) / (a' P(w | h'))) + unlisted log(a / a')].
    """
    context_prob = linear(levels[0].logprobs.values())  # `<s>` is as common as `</s>`, whose row it shares
    for lower, order in zip(levels, _orders(levels, suffixes), strict=False):
        contexts = order.contexts
        # An unnormalised file can make a rise infinite or undefined, and such an n-gram is kept.
        with np.errstate(all="ignore"):
            new_weight = np.log(order.unlisted[contexts] + order.prob)
            new_weight -= np.log(order.lower_unlisted[contexts] + order.lower_prob)
            rise = order.prob * (np.log(order.prob / order.lower_prob) - new_weight)
            rise += order.unlisted[contexts] * (lower.backoffs.take(contexts) * NATS - new_weight)
            rise *= context_prob[contexts]
        yield ~(np.abs(rise) < least_entropy)
        context_prob = context_prob[contexts] * order.prob


def _new_backoffs(levels: Sequence[Level], suffixes: Sequence[Ids], kept: Sequence[Flags]) -> Iterator[Ids]:
    """For each level but the last. The rounded weights' own totals carry upwards, so that errors do not grow."""
    totals = linear(levels[0].logprobs.values()).sum(keepdims=True)
    for number, order in enumerate(_orders(levels, suffixes)):
        keep, old = kept[number + 1], levels[number].backoffs.values()
        kept_prob = order.sums(order.prob * keep)
        wanted = order.unlisted + order.sums(order.prob * ~keep)
        offered = (totals[suffixes[number]] - order.sums(order.lower_prob * keep)).clip(0)
        usable = (offered > NOTHING) & (wanted > 0)
        weights = np.where(usable, scaled(np.divide(wanted, offered, np.ones(len(old)), where=usable)), old)
        if number:
            weights[levels[number].words.values() == BOUNDARY] = 0
        # A normalised context with nothing listed has a weight of exactly 1, by which decoders merge their states.
        weights[(kept_prob == 0) & (np.abs(weights) < _ROUNDING)] = 0
        totals = kept_prob + linear(weights) * offered
        yield weights
