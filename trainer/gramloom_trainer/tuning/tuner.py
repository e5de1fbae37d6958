"""Tuning a graph: its tables one by one, then its weights, then everything jointly, then its gates."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gramloom.components.base import Component
from gramloom.components.interpolation import Interpolation
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.runtime.arrays import Flags, Floats
from gramloom.runtime.forest import FIRST_POSITION
from gramloom.storage.container import release_pages
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.tuning.evaluation import Evaluation, HeldoutEvaluation
from gramloom_trainer.tuning.gate_training import GatePlan, train_gates
from gramloom_trainer.tuning.gradients import has_gradient
from gramloom_trainer.tuning.objective import Objective
from gramloom_trainer.tuning.parameters import Tunable
from gramloom_trainer.tuning.search import optimise

_PASSAGE_SENTENCES = 40
_LONE_SHARE = 0.4
_SHORT_DOCUMENT_SENTENCES = 8
_ITERATIONS, _ROUGH_ITERATIONS, _POWELL_SWEEPS = 100, 15, 4


class TuningOptions(NamedTuple):
    short_documents: bool = False
    powell: bool = False
    seed: int = 0
    rough: bool = False
    """Stop early, for a comparison of candidates."""


def tune(
    graph: ComponentGraph,
    heldout: Corpus,
    gates: Mapping[Interpolation, GatePlan],
    options: TuningOptions,
    progress: Callable[[str], None],
    warn: Warn,
) -> float:
    """Set the graph's parameters, gates and mean weights in place. Returns the held-out perplexity."""
    random = np.random.default_rng(options.seed)
    ids, opens = heldout.ids[1:], heldout.opens
    as_given = slice(len(ids))  # a second copy of the text may follow, cut into short documents
    if options.short_documents and graph.root.reads_document:
        ids, opens = np.tile(ids, 2), np.concatenate([opens, opens | _short_documents(len(opens), random)])
    objective = Objective(HeldoutEvaluation(graph, ids, opens))
    tables = [component for component in graph.components if isinstance(component, SmoothedTable)]
    mixtures = [component for component in graph.components if isinstance(component, Interpolation | SentenceMixture)]

    progress(f"Tuning on {heldout.words:,} held-out words")
    for table in tables:
        table.look_up(objective.evaluation)
        release_pages(table.counts.nodes)
        _search(objective, table, [table], options, _ITERATIONS)
    iterations = _ROUGH_ITERATIONS if gates or options.rough else _ITERATIONS
    if mixtures:
        _search(objective, graph.root, mixtures, options, iterations)
    if tables and graph.root not in tables:
        progress("Tuning all parameters jointly")
        _search(objective, graph.root, [*tables, *mixtures], options, iterations)
    if gates and not train_gates(objective, gates, len(heldout.opens), random, progress):
        warn(f"on {heldout.words:,} held-out words, the gate was no better than fixed weights, so those are used")
        _search(objective, graph.root, [*tables, *mixtures], options, _ITERATIONS)
    for mixture in mixtures:
        means = _weights(mixture, objective.evaluation)[:, as_given].mean(axis=1)
        mixture.mean_weights = tuple(np.round(means, 4).tolist())
    probs = objective.evaluation.probabilities(graph.root)[as_given]
    return math.exp(-np.log(probs[objective.known[as_given]]).mean())


def _search(
    objective: Objective, root: Component, free: Sequence[Tunable], options: TuningOptions, iterations: int
) -> None:
    smooth = [] if options.powell else [component for component in free if has_gradient(component)]
    optimise(objective, root, smooth, powell=False, iterations=iterations)
    others = [component for component in free if component not in smooth]
    optimise(objective, root, others, powell=True, iterations=1 if smooth else _POWELL_SWEEPS)


def _short_documents(sentences: int, random: np.random.Generator) -> Flags:
    """Where documents open, as in requests: in some passages at every sentence, in the rest every few."""
    lone = np.repeat(random.random(sentences // _PASSAGE_SENTENCES + 1) < _LONE_SHARE, _PASSAGE_SENTENCES)[:sentences]
    return lone | (random.random(sentences) < 1 / _SHORT_DOCUMENT_SENTENCES)


def _weights(mixture: Interpolation | SentenceMixture, evaluation: Evaluation) -> Floats:
    """[child, position], summing to one wherever the mixture is on."""
    if isinstance(mixture, SentenceMixture):
        return mixture.follow(evaluation).posteriors[FIRST_POSITION:].T
    weights: Floats = mixture.weights(evaluation) * (evaluation.stacked(mixture.children) >= 0)
    return weights / np.maximum(weights.sum(axis=0), np.finfo(float).tiny)  # type: ignore[no-any-return]
