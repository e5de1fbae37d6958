"""Katz smoothing (the paper's section 2, and its appendix on implementing it)."""

from gramloom.counts.statistics import COUNT, DROPPED, KATZ_GAMMA, N1_PLUS, TOTAL, UNCOVERED
from gramloom.runtime.jit import unsigned
from gramloom.smoothing.backoff import alpha, stored_sum
from gramloom.smoothing.step import SmoothingStep


class Katz(SmoothingStep):
    """P(w | h) = disc(C(h w)) / C(h) if C(h w) > 0, and otherwise alpha(h) P(w | h'). disc is Good-Turing's estimate.

    The parameters are [[b, beta]]. The lowest level adds b to every count. A context none of whose counts is discounted
    or dropped adds beta to its total, so that something is left over, unless it has seen every possible target.
    """

    def run(self, size: int) -> None:
        statistics, good_turing = self.statistics, self.good_turing
        b, beta, highest_count = self.parameters[0, 0], self.parameters[0, 1], unsigned(good_turing.shape[1] - 1)
        for lane in range(size):
            support = self.support[lane]
            lower_total, lower_beta = statistics[0, TOTAL, lane] + b * support, 0.0
            prob = (statistics[0, COUNT, lane] + b) / lower_total
            for level in range(1, len(statistics)):
                count, n1_plus = statistics[level, COUNT, lane], statistics[level, N1_PLUS, lane]
                is_discounted = n1_plus < support
                gamma = (
                    is_discounted * stored_sum(statistics, level, KATZ_GAMMA, lane) + statistics[level, DROPPED, lane]
                )
                own_beta = beta if is_discounted and gamma == 0 else 0.0
                total = max(statistics[level, TOTAL, lane] + own_beta, 1.0)
                if count > 0:
                    prob = (count - is_discounted * good_turing[level, min(unsigned(count), highest_count)]) / total
                elif statistics[level, TOTAL, lane] > 0:
                    pseudo_counts = lower_beta if level > 1 else b * (support - n1_plus)
                    lower_unseen = (stored_sum(statistics, level, UNCOVERED, lane) + pseudo_counts) / lower_total
                    prob *= alpha((gamma + own_beta) / total, lower_unseen)
                lower_total, lower_beta = total, own_beta
            self.prob[lane] = prob
