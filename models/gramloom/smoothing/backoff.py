"""Backoff with an absolute discount. Over continuation counts, it is Kneser-Ney backoff (the paper's section 2)."""

import numpy as np

from gramloom.counts.statistics import COUNT, DROPPED, N1_PLUS, TOTAL, UNCOVERED
from gramloom.runtime.arrays import Ids
from gramloom.runtime.jit import inlined
from gramloom.smoothing.step import SmoothingStep


@inlined
def stored_sum(statistics: Ids, level: int, field: int, lane: int) -> float:
    return float(np.int32(statistics[level, field, lane]).view(np.float32))


@inlined
def alpha(left_over: float, lower_unseen: float) -> float:
    """The backoff weight of h: the mass that its discounts left over, over P(the targets it has not seen | h')."""
    return left_over / (lower_unseen if lower_unseen > 0 else 1.0)


class BackoffDiscounting(SmoothingStep):
    """P(w | h) = (C(h w) - D) / C(h) if C(h w) > 0, and otherwise alpha(h) P(w | h'). Each level has one D.

    A context that has seen every possible target is not discounted. The counts of dropped events are left over too.
    """

    def run(self, size: int) -> None:
        statistics = self.statistics
        for lane in range(size):
            support = self.support[lane]
            prob, lower_total, lower_discount = 1.0 / support, float(support), 0.0
            for level in range(len(statistics)):
                count, n1_plus = statistics[level, COUNT, lane], statistics[level, N1_PLUS, lane]
                total = float(max(statistics[level, TOTAL, lane], 1))
                discount = 0.0 if n1_plus == support else self.parameters[level, 0]
                if count > 0:
                    prob = (count - discount) / total
                elif statistics[level, TOTAL, lane] > 0:
                    uncovered = stored_sum(statistics, level, UNCOVERED, lane) if level else float(support - n1_plus)
                    left_over = (discount * n1_plus + statistics[level, DROPPED, lane]) / total
                    prob *= alpha(left_over, (uncovered + lower_discount * n1_plus) / lower_total)
                lower_total, lower_discount = total, discount
            self.prob[lane] = prob
