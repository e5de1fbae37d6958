"""What every smoothing method is given.

Each starts from the uniform distribution over the possible targets and climbs one level at a time, for as long as the
context has been seen.
"""

from typing import Annotated

from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.jit import inlined
from gramloom.runtime.steps import Step


class SmoothingStep(Step):
    statistics: Annotated[Ids, "level", "field", "lane"]
    """See `gramloom.counts.statistics`."""
    support: Ids
    """The number of possible targets."""
    parameters: Annotated[Floats, "level", "parameter"]
    good_turing: Annotated[Floats, "level", "count"]
    """What Katz smoothing takes from each count."""
    prob: Floats


@inlined
def start_from_uniform(step: SmoothingStep, size: int) -> None:
    prob, support = step.prob, step.support
    for lane in range(size):
        prob[lane] = 1.0 / support[lane]
