"""The most that a decoder takes on. The service has tighter limits of its own."""

import numpy as np

from gramloom.errors import InputError

MOST_FRAMES = 1_000_000
"""In one utterance: five and a half hours at 50 frames a second."""

MOST_LABELS = 100_000
LONGEST_LABEL = 200
"""In characters."""

LARGEST_BEAM = 100_000

LARGEST_ARRAY = 1 << 30
"""In bytes, of one utterance's emissions in a file."""

LONGEST_HOT_PHRASE = 1000
"""In bytes."""

LARGEST_WEIGHT = 1e6
"""Beside an `acoustic` of 1. With weights and boosts up to this, no score in the search can overflow."""


def checked_count(value: object, field: str) -> int:
    """A number of hypotheses."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= LARGEST_BEAM:
        raise InputError(f"{field} must be a whole number from 1 to {LARGEST_BEAM:,}, not {value!r:.60}", field=field)
    return int(value)
