"""Closed-form discounts from counts of counts, and where tuning may take them."""

import numpy as np

from gramloom.runtime.arrays import Floats, Integers
from gramloom.smoothing.kneser_ney import DISCOUNTS

FALLBACK = (0.5, 1.0, 1.5)
"""For a level whose counts of counts give no valid discounts."""

_MARGIN, _ROUNDING = 0.01, 1e-9
_KATZ_START = (0.5, 1.0)


def starting_parameters(smoothing: str, count_of_counts: Integers) -> tuple[Floats, list[int]]:
    """A table's parameters before tuning, and the levels that had to fall back."""
    if smoothing == "katz":
        return np.array([_KATZ_START]), []
    if smoothing == "interpolation":
        return np.array([[_repeated_share(level)] for level in count_of_counts]), []
    width = DISCOUNTS if smoothing == "modified-kn" else 1
    estimates = [_estimate(level)[:width] for level in count_of_counts]
    failed = [level for level, each in enumerate(estimates) if not np.all((each > 0) & (each < 1 + np.arange(width)))]
    return np.array([FALLBACK[:width] if level in failed else each for level, each in enumerate(estimates)]), failed


def parameter_bounds(smoothing: str, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Away from the values at which some word would get no probability."""
    highest = 100.0 if smoothing == "katz" else 1 + np.arange(shape[1]) - _MARGIN / 10
    return np.full(shape, _MARGIN), np.full(shape, highest)


def _estimate(counts: Integers) -> Floats:
    """Chen and Goodman (1999): D_r = r - (r + 1) Y n_{r+1} / n_r, where Y = n_1 / (n_1 + 2 n_2) is also D_1."""
    r = np.arange(1, DISCOUNTS + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates: Floats = r - (r + 1) * (counts[1] / (counts[1] + 2 * counts[2])) * counts[r + 1] / counts[r]
    return estimates


def _repeated_share(counts: Integers) -> float:
    """A level deserves about as much weight as its share of events that were seen before."""
    return float(np.clip(1 - counts[1] / max(counts @ np.arange(len(counts)), 1), 0.05, 0.95))


def good_turing_discounts(count_of_counts: Integers) -> Floats:
    """[level, count]: what Katz smoothing takes from each count. The lowest level is smoothed by addition instead.

    Counts are discounted up to the highest cut-off k at which all the discounted counts are sensible (above zero, below
    the count, and increasing), and scaled so that the freed mass is still n_1.
    """
    discounts = np.zeros(count_of_counts.shape)
    for level, counts in enumerate(count_of_counts[1:].astype(np.float64), start=1):
        for cutoff in range(len(counts) - 3, 1, -1):
            r = np.arange(1, cutoff + 1)
            with np.errstate(divide="ignore", invalid="ignore"):
                common = (cutoff + 1) * counts[cutoff + 1] / counts[1]
                kept = ((r + 1) * counts[r + 1] / counts[r] - r * common) / (1 - common)
                sensible = np.all(np.hstack([1 - common, r - kept, np.diff(kept, prepend=0)]) > _ROUNDING)
            if sensible:
                discounts[level, r] = r - kept
                break
    return discounts
