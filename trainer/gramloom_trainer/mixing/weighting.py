"""The interpolation at the top of a mix, and its tuning. The models below it stay as they are."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.submodel import Submodel
from gramloom.counts.variables import WORDS, Variable
from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.runtime.arrays import frozen
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.recipes.gated import CACHES
from gramloom_trainer.recipes.schema import WORD_VARIABLE, split_variable
from gramloom_trainer.tuning.gate_training import GatePlan
from gramloom_trainer.tuning.parameters import starting_weights
from gramloom_trainer.tuning.tuner import TuningOptions, tune

_GATE = GatePlan(hidden=48, sees=())


class Mixture(NamedTuple):
    graph: ComponentGraph
    weights: tuple[float, ...]
    """Each submodel's mean weight on the held-out text."""
    perplexity: float


def tuned_mixture(
    submodels: Sequence[Submodel],
    labels: Sequence[str],
    heldout: Corpus,
    seed: int,
    progress: Callable[[str], None],
    warn: Warn,
) -> Mixture:
    caches, size = _caches(), len(submodels[0].own_ids)
    children = (*submodels, *caches.values())
    root = Interpolation(children, starting_weights(children, growing=True))
    graph = ComponentGraph(root, frozen(np.arange(size, dtype=np.int32)[None]), (*labels, *caches, "mix"))
    options = TuningOptions(short_documents=True, seed=seed)
    # More BLAS threads would only spin on matrices this small, and could change how sums are rounded.
    with threadpool_limits(1):
        perplexity = tune(graph, heldout, {root: _GATE}, options, progress, warn)
    return Mixture(graph, root.mean_weights[: len(submodels)], perplexity)


def _caches() -> dict[str, Cache]:
    """Those of the default recipe that need no word classes, by their labels."""
    caches = {}
    for part in CACHES:
        given, decay = part.fields["given"], part.fields["decay"]
        variables = [split_variable(variable) for variable in reversed(given.split())]
        if all(name == WORD_VARIABLE for name, _ in variables):
            label = f"P(w0{' | ' * bool(given)}{given}), decay {decay}"
            caches[label] = Cache(tuple(Variable(offset) for _, offset in variables), WORDS, decay)
    return caches
