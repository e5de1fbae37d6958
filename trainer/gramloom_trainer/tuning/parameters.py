"""The parameters of several components as one vector, for an optimiser."""

from collections.abc import Sequence

import numpy as np

from gramloom.components.base import Component
from gramloom.components.cache import Cache
from gramloom.components.interpolation import MAX_WORDS, Interpolation
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.runtime.arrays import Floats
from gramloom_trainer.counting.discounts import parameter_bounds

Tunable = SmoothedTable | Interpolation | SentenceMixture

_CACHES_SHARE = 0.15
_LOG_WEIGHT_LIMIT = 12.0
_MAX_WORDS_START, _MAX_WORDS_RANGE = 500, (1, 1_000_000)


def starting_weights(children: Sequence[Component], *, growing: bool) -> Floats:
    """An interpolation's parameters before tuning: even, but with little for caches, in case it is never tuned."""
    is_cache = np.array([all(isinstance(part, Cache) for part in child.walk() if not part.parts) for child in children])
    shares = np.where(is_cache, _CACHES_SHARE / max(is_cache.sum(), 1), 1 / max((~is_cache).sum(), 1))
    if not (growing and any(child.reads_document for child in children)):
        return np.log([shares])
    return np.log([shares / 2, shares / 2, np.full(len(children), _MAX_WORDS_START)])


class ParameterVector:
    def __init__(self, components: Sequence[Tunable]) -> None:
        self.components = components
        self._ends = np.cumsum([component.parameters.size for component in components])
        self.lowest, self.highest = np.hstack([np.reshape(_bounds(component), (2, -1)) for component in components])

    def get(self) -> Floats:
        values: Floats = np.concatenate([each.parameters.ravel() for each in self.components])
        return values.clip(self.lowest, self.highest)

    def set(self, vector: Floats) -> list[Component]:
        """Returns the components that this changed."""
        changed: list[Component] = []
        for component, values in zip(self.components, np.split(vector, self._ends[:-1]), strict=True):
            if not np.array_equal(values, component.parameters.ravel()):
                component.parameters = values.reshape(component.parameters.shape).copy()
                changed.append(component)
        return changed


def _bounds(component: Tunable) -> tuple[Floats, Floats]:
    shape = component.parameters.shape
    if isinstance(component, SmoothedTable):
        return parameter_bounds(component.smoothing, shape)
    lowest, highest = np.full(shape, -_LOG_WEIGHT_LIMIT), np.full(shape, _LOG_WEIGHT_LIMIT)
    if len(lowest) > MAX_WORDS:
        lowest[MAX_WORDS], highest[MAX_WORDS] = np.log(_MAX_WORDS_RANGE)
    return lowest, highest
