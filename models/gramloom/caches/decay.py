"""An occurrence `age` tokens back counts exp(-age / decay). A count is decayed when it is read, by table."""

import math
from collections.abc import Sequence

import numpy as np

from gramloom.runtime.arrays import Floats
from gramloom.runtime.jit import inlined

FORGOTTEN = 1e-6
"""A context whose decayed count is below this counts as unseen."""

_DIGIT_BITS, _DIGITS = 6, 3
_BASE = 1 << _DIGIT_BITS


def horizon(decay: float) -> int:
    """The age at which a count is dropped: by then it is far below what a context that is not forgotten can show."""
    return int(min(45 * decay, 2**40))


def decay_tables(decays: Sequence[float]) -> Floats:
    """[decay, entry]: exp(-age / decay) for each digit of an age in base 64, and last -1 / decay."""
    ages = np.outer(_BASE ** np.arange(_DIGITS), np.arange(_BASE)).ravel()
    rates = -1 / np.array(decays, np.float64)[:, None]
    return np.hstack([np.exp(rates * ages), rates])


@inlined
def decay_factor(table: Floats, age: int) -> float:
    """From one row of `decay_tables`."""
    if age >> (_DIGIT_BITS * _DIGITS):
        return math.exp(table[_DIGITS * _BASE] * age)
    factor = table[age & (_BASE - 1)] * table[_BASE + ((age >> _DIGIT_BITS) & (_BASE - 1))]
    return float(factor * table[2 * _BASE + ((age >> (2 * _DIGIT_BITS)) & (_BASE - 1))])
