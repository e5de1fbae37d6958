"""The smoothing methods, under the names that recipes and model files give them."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.lanes import StepList
from gramloom.smoothing.backoff import BackoffDiscounting
from gramloom.smoothing.katz import Katz
from gramloom.smoothing.kneser_ney import InterpolatedKneserNey
from gramloom.smoothing.simple_interpolation import SimpleInterpolation
from gramloom.smoothing.step import SmoothingStep


class Smoothing(NamedTuple):
    formula: type[SmoothingStep]
    continuation: bool = False
    """Whether its lower levels hold Kneser-Ney's continuation counts."""
    backoff: bool = False
    """Whether it needs the sums that normalise backoff."""

    def apply(self, steps: StepList, statistics: Ids, support: Ids, parameters: Floats, good_turing: Floats) -> Floats:
        """Add the step that gives each target's probability."""
        step = self.formula(
            statistics=statistics,
            support=support,
            parameters=parameters,
            good_turing=good_turing,
            prob=steps.scratch(np.float64),
        )
        steps.add(step)
        return step.prob


SMOOTHINGS = {
    "interpolation": Smoothing(SimpleInterpolation),
    "katz": Smoothing(Katz, backoff=True),
    "absolute": Smoothing(InterpolatedKneserNey),
    "absolute-backoff": Smoothing(BackoffDiscounting, backoff=True),
    "kn-backoff": Smoothing(BackoffDiscounting, continuation=True, backoff=True),
    "kn": Smoothing(InterpolatedKneserNey, continuation=True),
    "modified-kn": Smoothing(InterpolatedKneserNey, continuation=True),
}
