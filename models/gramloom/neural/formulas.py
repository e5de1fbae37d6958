"""The formulas that scoring and training share, for compiled loops."""

import numpy as np

from gramloom.runtime.elementary import exp32
from gramloom.runtime.jit import inlined

FORGET_LIMIT = np.float32(9)
"""On a forget gate's logit, so that the gate is never 1 and a summary stays bounded."""

LOWEST_LOGIT = np.float32(-30)
"""Relative to the highest of a softmax. It keeps every probability above zero."""

_ONE = np.float32(1)


@inlined
def forget_gate(logit: np.float32) -> tuple[np.float32, np.float32]:
    """f = sigmoid(logit), and √(1 - f²), the weight of the new value that keeps a summary's variance the same."""
    odds = exp32(-(FORGET_LIMIT if logit > FORGET_LIMIT else logit if logit > -FORGET_LIMIT else -FORGET_LIMIT))
    kept = _ONE / (_ONE + odds)
    return kept, np.sqrt(odds * kept * (_ONE + kept))


@inlined
def below_highest(logit: np.float32, highest: np.float32) -> np.float32:
    difference = logit - highest
    return difference if difference > LOWEST_LOGIT else LOWEST_LOGIT
