"""The paper's section 2 and its appendix. Each function gives a whole distribution: {target: probability}."""

from fractions import Fraction
from itertools import pairwise

from tests.oracle.counts import DROPPED, events

KNESER_NEY = {"kn", "kn-backoff", "modified-kn"}
METHODS = ["interpolation", "katz", "absolute", "absolute-backoff", "kn-backoff", "kn", "modified-kn"]

_HIGHEST_CUTOFF = 14


def smooth(method, levels, targets, parameters, good_turing):
    """`levels` holds the {target: count} of each context, shortest first. `good_turing` is Katz's, for each level."""
    prob = dict.fromkeys(targets, 1 / len(targets))
    for level, counts in enumerate(levels):
        if not counts:
            break
        if method == "interpolation":
            prob = _simple_interpolation(counts, prob, *parameters[level])
        elif method == "katz":
            b, beta = parameters[0]
            prob = _katz(counts, prob, good_turing[level], beta) if level else _additive(counts, targets, b)
        elif method.endswith("backoff"):
            discounted = {target: each - parameters[level][0] for target, each in events(counts).items()}
            prob = _backoff(counts, prob, discounted, sum(counts.values()))
        else:
            prob = _interpolated_discounting(counts, prob, parameters[level])
    return prob


def _simple_interpolation(counts, lower, weight):
    total = sum(counts.values())
    return {
        target: weight * (counts[target] + counts[DROPPED] * lower[target]) / total + (1 - weight) * lower[target]
        for target in lower
    }


def _interpolated_discounting(counts, lower, discounts):
    """`discounts` is [D], or modified Kneser-Ney's [D1, D2, D3+]."""
    total = sum(counts.values())
    own = {
        target: max(each - discounts[min(each, len(discounts)) - 1], 0) / total
        for target, each in events(counts).items()
    }
    weight = 1 - sum(own.values())
    return {target: own.get(target, 0) + weight * lower[target] for target in lower}


def _additive(counts, targets, b):
    total = sum(counts[target] + b for target in targets)
    return {target: (counts[target] + b) / total for target in targets}


def _katz(counts, lower, good_turing, beta):
    discounted = {target: good_turing.get(each, each) for target, each in events(counts).items()}
    nothing_discounted = discounted == counts
    return _backoff(counts, lower, discounted, sum(counts.values()) + beta * nothing_discounted)


def _backoff(counts, lower, discounted, total):
    unseen = [target for target in lower if target not in counts]
    if not unseen:
        return {target: each / sum(counts.values()) for target, each in counts.items()}
    alpha = (1 - sum(discounted.values()) / total) / sum(lower[target] for target in unseen)
    return {target: discounted[target] / total if target in counts else alpha * lower[target] for target in lower}


def good_turing(n):
    """{r: disc(r)} up to the highest cut-off at which all are reasonable, corrected so that n_1 is still freed.

    `n[r]` is the number of events seen r times.
    """
    for cutoff in range(_HIGHEST_CUTOFF, 0, -1):
        counts = range(1, cutoff + 1)
        if not all(n[r] for r in counts) or (excess := Fraction((cutoff + 1) * n[cutoff + 1], n[1])) >= 1:
            continue
        disc = {r: (Fraction((r + 1) * n[r + 1], n[r]) - r * excess) / (1 - excess) for r in counts}
        if all(disc[r] < r for r in counts) and all(low < high for low, high in pairwise([0, *disc.values()])):
            assert sum(n[r] * (r - disc[r]) for r in counts) == n[1]
            return {r: float(each) for r, each in disc.items()}
    return {}
