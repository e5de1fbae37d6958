"""The interpolation at the top of a mix, with given or tuned weights. The models below it stay as they are."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.submodel import Submodel
from gramloom.counts.variables import WORDS, Variable
from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.runtime.arrays import frozen
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.recipes.gated import CACHES
from gramloom_trainer.recipes.schema import split_variable
from gramloom_trainer.resources.blas import one_blas_thread
from gramloom_trainer.tuning.gate_training import GatePlan
from gramloom_trainer.tuning.parameters import starting_weights
from gramloom_trainer.tuning.tuner import TuningOptions, tune

_GATE = GatePlan(hidden=48, sees=())
_ALMOST_ZERO = 1e-30
"""Stands for a weight of 0, since an interpolation stores the logs of its weights."""


class Mixture(NamedTuple):
    graph: ComponentGraph
    weights: tuple[float, ...]
    """Each submodel's given weight, or its mean weight on the held-out text."""
    facts: dict[str, Any]
    """How the weights were found, for the model file."""


def plain_mixture(submodels: Sequence[Submodel], labels: Sequence[str], weights: Sequence[float]) -> Mixture:
    root = Interpolation(tuple(submodels), np.log(np.maximum([weights], _ALMOST_ZERO)), mean_weights=tuple(weights))
    return Mixture(_graph(root, submodels, labels), root.mean_weights, {"mix_weights": list(weights)})


def tuned_mixture(
    submodels: Sequence[Submodel],
    labels: Sequence[str],
    heldout: Corpus,
    seed: int,
    progress: Callable[[str], None],
    warn: Warn,
) -> Mixture:
    caches = _caches()
    children = (*submodels, *caches.values())
    root = Interpolation(children, starting_weights(children, growing=True))
    graph = _graph(root, submodels, [*labels, *caches])
    options = TuningOptions(short_documents=True, seed=seed)
    with one_blas_thread():
        perplexity = tune(graph, heldout, {root: _GATE}, options, progress, warn)
    facts = {"seed": seed, "heldout_words": heldout.words, "heldout_perplexity": round(perplexity, 6)}
    return Mixture(graph, root.mean_weights[: len(submodels)], facts)


def _graph(root: Interpolation, submodels: Sequence[Submodel], child_labels: Sequence[str]) -> ComponentGraph:
    identity = frozen(np.arange(len(submodels[0].own_ids), dtype=np.int32)[None])
    return ComponentGraph(root, identity, (*child_labels, "mix"))


def _caches() -> dict[str, Cache]:
    """Those of the recipe `ngram-cache`, by their labels. They see words alone, as a mix has no classes."""
    caches = {}
    for part in CACHES:
        given, decay = part.fields["given"], part.fields["decay"]
        variables = tuple(Variable(offset) for _, offset in map(split_variable, reversed(given.split())))
        label = f"P(w0 | {given})" if given else "P(w0)"
        caches[f"{label}, decay {decay}"] = Cache(variables, WORDS, decay)
    return caches
