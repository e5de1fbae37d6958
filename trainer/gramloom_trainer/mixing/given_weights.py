"""Reading `--mix-weights`."""

import math
from collections.abc import Iterable
from typing import Any

from gramloom.errors import InputError, Warn

_SUM_TOLERANCE = 0.011
"""Weights such as 0.33,0.33,0.33 were meant to sum to one."""


def parse_weights(given: str | Iterable[float], model_count: int, warn: Warn) -> list[float]:
    """From numbers, or from text such as 0.8,0.2. The result sums to one."""
    if isinstance(given, str):
        items: list[Any] = given.replace(",", " ").split()
    else:
        items = list(given) if isinstance(given, Iterable) else [given]
    weights = [_weight(item) for item in items]
    if len(weights) != model_count:
        raise _error(
            f"has {_counted(len(weights), 'weight')} for {_counted(model_count, 'model')}. "
            "Give one for each model, in their order, as in 0.8,0.2 for two."
        )
    if not 0 < (total := sum(weights)) < math.inf:
        raise _error(f"sums to {total:g}. Give weights that sum to 1.")
    shares = [weight / total for weight in weights]
    if abs(total - 1) > _SUM_TOLERANCE:
        warn(f"the weights sum to {total:g}, so they are scaled to {', '.join(f'{share:.3g}' for share in shares)}")
    return shares


def _weight(item: Any) -> float:
    try:
        weight = float(item)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not math.isfinite(weight):
        raise _error(f"has {item!r}, which is not a weight. Give numbers with commas between them, as in 0.8,0.2.")
    if weight < 0:
        raise _error(f"has the negative weight {weight:g}. Each weight must be 0 or more.")
    return weight


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _error(problem: str) -> InputError:
    return InputError(f"--mix-weights {problem}", field="mix_weights")
