"""The parts of a request, as the client writes them."""

import io
import json
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO
from urllib.parse import quote

_LOWEST = -1e30
"""JSON has no -inf."""


def given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def as_json(body: object) -> bytes:
    """A score that is not finite is sent as it is, so that the service names it."""
    try:
        return json.dumps(body, ensure_ascii=False, separators=(",", ":"), default=_plain).encode()
    except (TypeError, ValueError) as error:
        raise ValueError(f"the request cannot be written as JSON: {error}") from error


def _plain(value: Any) -> Any:
    """Recognisers give their scores as NumPy or PyTorch scalars."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else list(value)


def path_segment(name: str) -> str:
    """Dots are escaped too, or `..` would step to another path."""
    return quote(name, safe="").replace(".", "%2E")


def file_blocks(file: BinaryIO, start: int | None) -> Iterator[bytes]:
    if start is not None:
        file.seek(start)
    while block := file.read(1 << 16):
        yield block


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
