"""From a table's statistics to probabilities (the paper's section 2 and its appendix on Katz smoothing).

Each method starts from the uniform distribution over a position's `support` and climbs one level at a time, for as long
as the context has been seen.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gramloom.counts.lookup import COUNT, FREED, N1, N1_PLUS, N2, TOTAL, UNCOVERED
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import compiled

DISCOUNTS = 3
"""Modified Kneser-Ney discounts counts of one, of two, and of three or more."""


def simple_interpolation(statistics: Ids, support: Ids, weights: Floats, _: Floats) -> Floats:
    """P = weight * count / total + (1 - weight) * P_lower, with weights [level, 1]."""
    prob = 1.0 / support
    for level, weight in zip(statistics, weights[:, 0], strict=True):
        frequency = level[COUNT] / np.maximum(level[TOTAL], 1)
        prob = np.where(level[TOTAL] > 0, weight * frequency + (1 - weight) * prob, prob)
    return prob


def interpolated_discounting(statistics: Ids, support: Ids, discounts: Floats, _: Floats) -> Floats:
    """P = (max(count - D, 0) + freed * P_lower) / total, with discounts [level, 1] or [level, 3]."""
    return _interpolate(statistics, support, three_discounts(discounts))


def three_discounts(discounts: Floats) -> Floats:
    return discounts.repeat(DISCOUNTS // discounts.shape[1], axis=1)


@compiled
def _interpolate(statistics: Ids, support: Ids, discounts: Floats) -> Floats:
    prob = np.empty(len(support))
    for at in range(len(prob)):
        prob[at] = 1.0 / support[at]
    for level in range(len(statistics)):
        one, two, more = discounts[level, 0], discounts[level, 1], discounts[level, 2]
        counts, totals, distinct = statistics[level, COUNT], statistics[level, TOTAL], statistics[level, N1_PLUS]
        ones, twos = statistics[level, N1], statistics[level, N2]
        for at in range(len(prob)):
            count = counts[at]
            kept = count - (more if count > 2 else two if count == 2 else one if count == 1 else 0.0)
            freed = one * ones[at] + two * twos[at] + more * (distinct[at] - ones[at] - twos[at])
            smoothed = (kept + freed * prob[at]) / max(totals[at], 1)
            prob[at] = smoothed if totals[at] > 0 else prob[at]
    return prob


def backoff_discounting(statistics: Ids, support: Ids, discounts: Floats, _: Floats) -> Floats:
    """P = (count - D) / total if the count is above zero, else alpha * P_lower, with discounts [level, 1]."""
    prob = 1.0 / support
    lower_total, lower_discount = support, np.zeros(len(support))
    for number, level in enumerate(statistics):
        total, distinct = np.maximum(level[TOTAL], 1), level[N1_PLUS]
        discount = np.where(distinct == support, 0.0, discounts[number, 0])
        uncovered = level[UNCOVERED].view(np.float32) if number else support - distinct
        lower_share = (uncovered + lower_discount * distinct) / lower_total
        prob = _back_off(level, (level[COUNT] - discount) / total, discount * distinct / total, lower_share, prob)
        lower_total, lower_discount = total, discount
    return prob


def katz(statistics: Ids, support: Ids, parameters: Floats, good_turing: Floats) -> Floats:
    """Backoff with Good-Turing discounts [level, count]. The parameters are [[b, beta]].

    The lowest level adds b to every count. A context none of whose counts is discounted adds beta to its total.
    """
    additive, beta = parameters[0]
    lower_total = statistics[0, TOTAL] + additive * support
    prob: Floats = (statistics[0, COUNT] + additive) / lower_total
    lower_beta = np.zeros(len(support))
    for number, level in enumerate(statistics[1:], start=1):
        discounted = level[N1_PLUS] < support
        freed = level[FREED].view(np.float32) * discounted
        own_beta = np.where(discounted & (freed == 0), beta, 0.0)
        total = np.maximum(level[TOTAL] + own_beta, 1)
        kept = level[COUNT] - discounted * good_turing[number, np.minimum(level[COUNT], good_turing.shape[1] - 1)]
        pseudo_counts = lower_beta if number > 1 else additive * (support - level[N1_PLUS])
        lower_share = (level[UNCOVERED].view(np.float32) + pseudo_counts) / lower_total
        prob = _back_off(level, kept / total, (freed + own_beta) / total, lower_share, prob)
        lower_total, lower_beta = total, own_beta
    return prob


def _back_off(level: Ids, seen: Floats, left_over: Floats, lower_share: Floats, lower: Floats) -> Floats:
    """`lower_share` is the lower level's probability of all the targets that this context has not seen."""
    unseen = left_over * lower / np.where(lower_share > 0, lower_share, 1.0)
    return np.where(level[COUNT] > 0, seen, np.where(level[TOTAL] > 0, unseen, lower))


class Smoothing(NamedTuple):
    apply: Callable[[Ids, Ids, Floats, Floats], Floats]
    """(statistics, support, parameters, Good-Turing discounts) to probabilities."""
    continuation: bool = False
    backoff: bool = False


SMOOTHINGS = {
    "interpolation": Smoothing(simple_interpolation),
    "katz": Smoothing(katz, backoff=True),
    "absolute": Smoothing(interpolated_discounting),
    "absolute-backoff": Smoothing(backoff_discounting, backoff=True),
    "kn-backoff": Smoothing(backoff_discounting, continuation=True, backoff=True),
    "kn": Smoothing(interpolated_discounting, continuation=True),
    "modified-kn": Smoothing(interpolated_discounting, continuation=True),
}
