"""Checking that a value from a model file has the type that its dataclass declares."""

import math
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from gramloom.components.base import Graph
from gramloom.counts.variables import Variable
from gramloom.evaluation.graph import ComponentGraph
from gramloom.runtime.arrays import ELEMENT_TYPES

_LARGEST_INTEGER = 2**31 - 1


def mistyped_field(kind: type, fields: dict[str, Any]) -> str | None:
    """The name of the first field whose value has the wrong type."""
    return next((name for name, value in fields.items() if not _has_type(value, _hints(kind)[name])), None)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _has_type(value: Any, hint: Any) -> bool:
    """A lone number must also be finite, and an integer must fit the 32 bits that compiled code gives it."""
    if hint in ELEMENT_TYPES:
        return isinstance(value, np.ndarray) and value.dtype == ELEMENT_TYPES[hint]
    if hint is int:
        return type(value) is int and abs(value) <= _LARGEST_INTEGER
    if hint is float:
        return type(value) in (int, float) and math.isfinite(value)
    if hint is Variable:
        return type(value) is Variable and all(_has_type(part, int) for part in value)
    origin = get_origin(hint)
    if origin is UnionType:
        return any(_has_type(value, option) for option in get_args(hint))
    if origin is tuple:
        return type(value) is tuple and all(_has_type(item, get_args(hint)[0]) for item in value)
    if hint is Graph:
        return isinstance(value, ComponentGraph)
    if isinstance(origin or hint, type):
        return isinstance(value, origin or hint)
    return isinstance(value, str)  # a Literal, whose choices the class checks itself
