"""Adam with decoupled weight decay (Loshchilov and Hutter, 2019), over parts of a flat array."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Floats32
from gramloom.runtime.jit import compiled
from gramloom_trainer.neural.backpropagation import Map

_MOMENTUM, _VARIANCE_MOMENTUM = 0.9, 0.997
_EPSILON = np.float32(1e-3)
"""Gradients are summed over a batch, not averaged, so this is larger than is usual."""
_NEGLIGIBLE = np.float32(1e-15)
"""Added to each gradient, so that no average decays into the subnormal numbers, which are slow."""
_TASK_PARAMETERS = 1 << 18


class Group(NamedTuple):
    start: int
    stop: int
    rate: float
    decay: float
    """The share of each weight that one step takes away, at the full rate."""


class Adam:
    def __init__(self, values: Floats32, gradient: Floats32, groups: Sequence[Group], run: Map) -> None:
        self._arrays, self._map, self._steps = (values, gradient, *np.zeros((2, len(values)), np.float32)), run, 0
        self._tasks = [
            group._replace(start=start, stop=min(start + _TASK_PARAMETERS, group.stop))
            for group in groups
            for start in range(group.start, group.stop, _TASK_PARAMETERS)
        ]

    def step(self, share_of_rate: float) -> None:
        self._steps += 1
        unbiased = (1 - _VARIANCE_MOMENTUM**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)

        def update(task: Group) -> None:
            values, gradient, means, squares = (array[task.start : task.stop] for array in self._arrays)
            rate, kept = task.rate * share_of_rate * unbiased, 1 - task.decay * share_of_rate
            _update(values, gradient, means, squares, np.float32(rate), np.float32(kept))

        list(self._map(update, self._tasks))


@compiled
def _update(
    values: Floats32, gradient: Floats32, means: Floats32, squares: Floats32, rate: np.float32, kept: np.float32
) -> None:
    for at in range(len(values)):
        slope = gradient[at] + _NEGLIGIBLE
        mean = means[at] + np.float32(1 - _MOMENTUM) * (slope - means[at])
        square = squares[at] + np.float32(1 - _VARIANCE_MOMENTUM) * (slope * slope - squares[at])
        means[at], squares[at] = mean, square
        values[at] = kept * values[at] - rate * mean / (np.sqrt(square) + _EPSILON)
