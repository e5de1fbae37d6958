"""Checking a CTC model's output, and turning it into probabilities."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gramloom.decoding.alphabet import Alphabet
from gramloom.decoding.limits import MOST_FRAMES
from gramloom.errors import InputError
from gramloom.runtime.arrays import Floats

Emissions = NDArray[Any]
"""Indexed by [frame, label]: logits, log-probabilities or probabilities, of any numeric type."""

_BLOCK_VALUES = 1 << 18
_SUM_TOLERANCE = 0.05
"""Wide enough for values that were stored in few bits."""


def checked_emissions(log_probs: object, width: int) -> Emissions:
    """A batch of one is unwrapped, and a transposed array is turned where its sums show it to be one."""
    array = _as_array(log_probs)
    if array.ndim == 3 and 1 in array.shape[:2]:
        array = array[0] if len(array) == 1 else array[:, 0]
    if array.ndim == 3:
        raise _refusal(
            f"the emissions have the shape {array.shape}, which is a batch. Decode each utterance on its own, "
            "without its padding."
        )
    if array.ndim != 2:
        found = f"have the shape {array.shape}" if array.size else "are empty"
        raise _refusal(
            f"the emissions {found}. They need a row for each frame, with a score for each of {width} labels."
        )
    if len(array) == width and array.size and _is_normalised(array.T) and not _is_normalised(array):
        array = array.T
    if array.shape[1] != width:
        raise _refusal(
            f"the emissions have the shape {array.shape}, but there are {width} labels. {_cure(array, width)}"
        )
    check_frame_count(len(array))
    _check_values(array)
    return array


def check_frame_count(count: int) -> None:
    if count > MOST_FRAMES:
        raise _refusal(f"an utterance may have {MOST_FRAMES:,} frames, and this has {count:,}. Cut it into segments.")


def holds_probabilities(array: Emissions) -> bool:
    """Whether these are plain probabilities. No logits are as flat as they would be, so this is no guess."""
    return bool(array.min() >= 0 and _sums_to_one(array))


def probability_blocks(array: Emissions, alphabet: Alphabet, *, logs: bool) -> Iterator[Floats]:
    """Some frames at a time, each summing to one. The blank takes the probability of the labels that write nothing."""
    step = max(_BLOCK_VALUES // alphabet.width, 1)
    for start in range(0, len(array), step):
        probs = array[start : start + step].astype(np.float64, order="C")
        if logs:
            with np.errstate(over="ignore"):
                probs -= probs.max(axis=1, keepdims=True)
            np.exp(probs, out=probs)
        probs /= probs.sum(axis=1, keepdims=True)
        for label in alphabet.silent:
            probs[:, alphabet.blank] += probs[:, label]
        probs[:, alphabet.silent] = 0
        yield probs


def _as_array(log_probs: Any) -> Emissions:
    if hasattr(log_probs, "detach"):  # a torch tensor, which may have a gradient, be on a GPU or hold bfloat16
        log_probs = log_probs.detach().cpu().double()
    try:
        array = np.asarray(log_probs)
    except (ValueError, TypeError):
        raise _refusal("the emissions must be one utterance's array of numbers, in rows of one length") from None
    if array.dtype.kind not in "fiu":
        found = array.dtype if isinstance(log_probs, np.ndarray) else type(log_probs).__name__
        raise _refusal(f"the emissions must be an array of real numbers, such as a model's logits, not {found}")
    return array.astype(np.float32) if array.dtype.itemsize < 4 else array


def _cure(array: Emissions, width: int) -> str:
    if len(array) == width:
        return "If they are [label, frame], transpose them."
    if array.shape[1] == width + 1:
        return f"If the last column is a blank that the labels leave out, give --blank {width}."
    return "Give the labels of the model that made them, with any added tokens."


def _check_values(array: Emissions) -> None:
    if not array.size:
        return
    highest = array.max(axis=1)
    if not np.isfinite(highest).all():
        frame = int(np.isfinite(highest).argmin())
        found = "NaN" if np.isnan(highest[frame]) else "+inf" if highest[frame] > 0 else "nothing but -inf"
        raise _refusal(
            f"frame {frame} of the emissions holds {found}. Remove any padding, and run the model in float32 if it "
            "overflows in half precision."
        )
    if array.min() >= 0 and len(array) > 1 and _sums_to_one(np.exp(-array.astype(np.float32))):
        raise _refusal("the emissions are negated log-probabilities. Change their sign.")


def _is_normalised(array: Emissions) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return holds_probabilities(array) or _sums_to_one(np.exp(array))


def _sums_to_one(probs: Emissions) -> bool:
    with np.errstate(over="ignore"):
        return bool((np.abs(probs.sum(axis=1, dtype=np.float64) - 1) < _SUM_TOLERANCE).all())


def _refusal(message: str) -> InputError:
    return InputError(message, field="log_probs")
