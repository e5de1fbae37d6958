"""Emissions as a client sends them."""

import io
from typing import Any

_LOWEST = -1e30
"""JSON has no -inf."""


def as_npy(log_probs: Any) -> bytes:
    file = io.BytesIO()
    _numpy().save(file, _as_array(log_probs), allow_pickle=False)
    return file.getvalue()


def as_lists(log_probs: Any) -> Any:
    """A batch of one is unwrapped, as the service does for an array."""
    array = _as_array(log_probs).astype(float).clip(_LOWEST, None)
    return (array.reshape(-1, array.shape[-1]) if array.ndim == 3 and 1 in array.shape[:2] else array).tolist()


def _as_array(log_probs: Any) -> Any:
    if hasattr(log_probs, "detach"):  # a torch tensor
        log_probs = log_probs.detach().cpu().float()
    array = _numpy().asarray(log_probs)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"log_probs must be an array of real numbers, not {type(log_probs).__name__} of {array.dtype}")
    return array


def _numpy() -> Any:
    import numpy  # a client that only rescores need not load it

    return numpy
