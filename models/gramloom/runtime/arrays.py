"""Array types, named for what they hold."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Ids = NDArray[np.int32]
Offsets = NDArray[np.int64]
Hashes = NDArray[np.int64]
Integers = NDArray[np.int64]
"""Counts, settings and other whole numbers that are neither places in an array nor hashes."""
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]

ELEMENT_TYPES: dict[object, type] = {
    Bytes: np.uint8,
    Flags: np.bool_,
    Ids: np.int32,
    Integers: np.int64,
    Floats: np.float64,
    Floats32: np.float32,
}

# glibc hands freed memory back to the system, to be faulted in again for the next array, until it has seen a block this
# large freed. The pages are never touched.
np.empty(30 << 20, np.uint8)

Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """Make an array read-only, as those of a model file are, so that a loop is compiled once for both."""
    array.flags.writeable = False
    return array
