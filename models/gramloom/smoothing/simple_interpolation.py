"""Simple interpolation, after Jelinek and Mercer (the paper's section 2)."""

from gramloom.counts.statistics import COUNT, TOTAL
from gramloom.smoothing.step import SmoothingStep, start_from_uniform


class SimpleInterpolation(SmoothingStep):
    """P(w | h) = λ C(h w) / C(h) + (1 - λ) P(w | h'), where h' is h less its last variable. Each level has one λ."""

    def run(self, size: int) -> None:
        start_from_uniform(self, size)
        prob = self.prob
        for level in range(len(self.statistics)):
            weight, counts, totals = (
                self.parameters[level, 0],
                self.statistics[level, COUNT],
                self.statistics[level, TOTAL],
            )
            for lane in range(size):
                smoothed = weight * (counts[lane] / max(totals[lane], 1)) + (1 - weight) * prob[lane]
                prob[lane] = smoothed if totals[lane] > 0 else prob[lane]
