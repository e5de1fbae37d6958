"""Simple interpolation, after Jelinek and Mercer (the paper's section 2)."""

from gramloom.counts.statistics import COUNT, DROPPED, TOTAL
from gramloom.smoothing.step import SmoothingStep, start_from_uniform


class SimpleInterpolation(SmoothingStep):
    """P(w | h) = λ C(h w) / C(h) + (1 - λ) P(w | h'), where h' is h less its last variable. Each level has one λ.

    In a pruned table, the counts of the events that were dropped are shared out by P(w | h').
    """

    def run(self, size: int) -> None:
        start_from_uniform(self, size)
        prob = self.prob
        for level in range(len(self.statistics)):
            weight, found = self.parameters[level, 0], self.statistics[level]
            for lane in range(size):
                frequency = (found[COUNT, lane] + found[DROPPED, lane] * prob[lane]) / max(found[TOTAL, lane], 1)
                smoothed = weight * frequency + (1 - weight) * prob[lane]
                prob[lane] = smoothed if found[TOTAL, lane] > 0 else prob[lane]
