"""Interpolated Kneser-Ney smoothing, modified or not (the paper's section 2).

What makes it Kneser-Ney is the counts. Below the top level C(h w) is the *continuation count*: the number of distinct
ways in which h w was extended by one more variable, and not the number of times that it occurred. The trainer counts
those. Over ordinary counts, the same formula is interpolated absolute discounting.
"""

from gramloom.counts.statistics import COUNT, DROPPED, N1, N1_PLUS, N2, TOTAL
from gramloom.runtime.arrays import Floats
from gramloom.runtime.jit import inlined
from gramloom.smoothing.step import SmoothingStep, start_from_uniform

DISCOUNTS = 3
"""Modified Kneser-Ney discounts counts of one, of two, and of three or more."""


@inlined
def discounts_at(parameters: Floats, level: int) -> tuple[float, float, float]:
    """D1, D2 and D3+. Unmodified smoothing has one discount, which stands for all three."""
    last = parameters.shape[1] - 1
    return parameters[level, 0], parameters[level, min(1, last)], parameters[level, last]


class InterpolatedKneserNey(SmoothingStep):
    """P(w | h) = (C(h w) - D(C(h w)) + gamma(h) P(w | h')) / C(h), where h' is h less its last variable.

    gamma(h) = D1 N1(h) + D2 N2(h) + D3+ N3+(h) is all that the discounts took from the counts of h. In a pruned
    table, it also has the whole counts of the events that were dropped.
    """

    def run(self, size: int) -> None:
        start_from_uniform(self, size)
        prob = self.prob
        for level in range(len(self.statistics)):
            d1, d2, d3_plus = discounts_at(self.parameters, level)
            found = self.statistics[level]
            for lane in range(size):
                count, total, n1, n2 = found[COUNT, lane], found[TOTAL, lane], found[N1, lane], found[N2, lane]
                discount = d3_plus if count > 2 else d2 if count == 2 else d1 if count == 1 else 0.0
                gamma = d1 * n1 + d2 * n2 + d3_plus * (found[N1_PLUS, lane] - n1 - n2) + found[DROPPED, lane]
                smoothed = (count - discount + gamma * prob[lane]) / max(total, 1)
                prob[lane] = smoothed if total > 0 else prob[lane]
