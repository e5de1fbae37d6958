"""The interpolation at the top of a mix, and its tuning. The models below it stay as they are."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gramloom.components.base import Component
from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.submodel import Submodel
from gramloom.counts.variables import WORDS, Variable
from gramloom.errors import Warn
from gramloom.evaluation.batch import SENTENCE_START, Batch
from gramloom.evaluation.graph import ComponentGraph, DocumentState, Run
from gramloom.runtime.arrays import Floats, Floats32, frozen
from gramloom.scoring.sentences import BATCH_TOKENS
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
    draft = Interpolation((*map(_Recording, submodels), *caches.values()), starting_weights(children, growing=True))
    options = TuningOptions(short_documents=True, seed=seed)
    # More BLAS threads would only spin on matrices this small, and could change how sums are rounded.
    with threadpool_limits(1):
        perplexity = tune(_graph(draft, size), heldout, {draft: _GATE}, options, progress, warn)
    graph = _graph(replace(draft, children=children), size, (*labels, *caches, "mix"))
    return Mixture(graph, draft.mean_weights[: len(submodels)], perplexity)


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


def _graph(root: Component, vocabulary_size: int, labels: tuple[str, ...] = ()) -> ComponentGraph:
    return ComponentGraph(root, frozen(np.arange(vocabulary_size, dtype=np.int32)[None]), labels)


@dataclass(eq=False, repr=False)
class _Recording(Component):
    """Stands in for a submodel while the mix is tuned.

    The tuner keeps all that a run computes, which for a large model is many kilobytes a word. This evaluates the
    submodel a batch at a time, and keeps only what the mixture reads.
    """

    kind = "recording"

    submodel: Submodel

    def probabilities(self, run: Run) -> Floats:
        return run.own(self, lambda: self._record(run.batch))[0]

    def features(self, run: Run) -> Floats32:
        return run.own(self, lambda: self._record(run.batch))[1]

    def _record(self, whole: Batch) -> tuple[Floats, Floats32]:
        graph = _graph(self.submodel, len(self.submodel.own_ids))
        document, probs, features = DocumentState(graph), [], []
        starts = np.flatnonzero(whole.parent == SENTENCE_START)
        starts = starts[np.diff(starts // BATCH_TOKENS, prepend=-1) > 0].tolist()
        for start, stop in zip(starts, [*starts[1:], len(whole)], strict=True):
            run = Run(graph, whole.piece(start, stop, start), document)
            probs.append(run.probabilities(self.submodel))
            features.append(self.submodel.features(run))
            document.extend(run.batch)
        return np.concatenate(probs), np.concatenate(features, axis=1)

    @cached_property
    def reads_document(self) -> bool:
        return self.submodel.reads_document

    @cached_property
    def feature_sources(self) -> dict[Hashable, Component]:
        return {self: self}
