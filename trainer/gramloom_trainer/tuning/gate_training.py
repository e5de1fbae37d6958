"""Training all of a graph's gates together, on minibatches of held-out sentences, with all below them fixed."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gramloom.components.base import Component
from gramloom.components.gate import class_inputs, progress_inputs, table_inputs
from gramloom.components.interpolation import Interpolation
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.counts.variables import Variable
from gramloom.runtime.arrays import Floats, Floats32, Offsets
from gramloom_trainer.tuning import gate_network, gradients
from gramloom_trainer.tuning.evaluation import Evaluation
from gramloom_trainer.tuning.gate_network import GateNetwork
from gramloom_trainer.tuning.objective import Objective, at_or_above

_BATCH_TOKENS = 512
_MOST_PASSES, _PATIENCE, _FEWEST_STEPS_A_PASS = 16, 2, 40
_STOPPING_PART, _STOPPING_PASSAGES = 8, 6
_LONGEST_STRETCH = 128
_GAIN_REQUIRED = 1.0
"""The gate is kept only if it beats fixed weights by this many standard errors on the text that it did not train on."""


class GatePlan(NamedTuple):
    hidden: int
    sees: tuple[Variable, ...]


def train_gates(
    objective: Objective,
    plans: Mapping[Interpolation, GatePlan],
    sentences: int,
    random: np.random.Generator,
    progress: Callable[[str], None],
) -> bool:
    """Give the interpolations their gates, and say whether they earned them.

    The objective's text is one or more copies of the same `sentences`. Every eighth passage decides when to stop.
    """
    evaluation = objective.evaluation
    sentence = (np.cumsum(~evaluation.continues) - 1) % sentences
    passage = sentence * _STOPPING_PART * _STOPPING_PASSAGES // sentences
    stops = passage % _STOPPING_PART == _STOPPING_PART // 2
    stopping, stretches = np.flatnonzero(stops), _stretches(evaluation, np.flatnonzero(~stops))
    if not objective.known[stopping].any():
        return False
    learner = _Learner(objective, plans, random)
    fixed = np.log(evaluation.probabilities(evaluation.graph.root)[stopping]) * objective.known[stopping]
    best, best_pass, averages = fixed, 0, learner.averages()
    for number in range(1, _MOST_PASSES + 1):
        learner.one_pass(stretches, gate_network.RATE * min(1, 2 * (1 - (number - 1) / _MOST_PASSES)))
        logprobs = np.log(learner.forward(stopping, learning=False)) * objective.known[stopping]
        perplexity = math.exp(-logprobs.sum() / objective.known[stopping].sum())
        progress(f"Training the gates, pass {number}: perplexity {perplexity:.2f} on text set aside")
        if logprobs.sum() > best.sum():
            best, best_pass, averages = logprobs, number, learner.averages()
        elif number >= best_pass + _PATIENCE:
            break
    gains = np.bincount(sentence[stopping], best - fixed)[np.unique(sentence[stopping])]
    if len(gains) < 10 or gains.mean() <= _GAIN_REQUIRED * gains.std(ddof=1) / math.sqrt(len(gains)):
        return False
    for (interpolation, network), average in zip(learner.networks.items(), averages, strict=True):
        interpolation.gate = network.finished(average, plans[interpolation].sees, learner.table_inputs[interpolation])
    objective.forget(plans)
    return True


def _stretches(evaluation: Evaluation, rows: Offsets) -> list[Offsets]:
    """Whole sentences, which a sentence mixture needs, or pieces of very long ones."""
    return np.split(rows, np.flatnonzero(evaluation.block.depths[rows] % _LONGEST_STRETCH == 0)[1:])


class _Learner:
    """Evaluates the gates, and the components above them, on some rows of the objective's text."""

    def __init__(
        self, objective: Objective, plans: Mapping[Interpolation, GatePlan], random: np.random.Generator
    ) -> None:
        self.objective, self.random = objective, random
        evaluation = objective.evaluation
        self.path = at_or_above(plans, evaluation.graph.root)
        self.below = list(dict.fromkeys(part for each in self.path for part in each.parts if part not in self.path))
        self.probabilities = np.stack([evaluation.probabilities(part) for part in self.below], axis=1)
        self.networks: dict[Interpolation, GateNetwork] = {}
        self.table_inputs: dict[Interpolation, int] = {}
        self.fixed_weights: dict[Interpolation, Floats] = {}
        for component in self.path:
            if not isinstance(component, Interpolation):
                continue
            weights = component.weights(evaluation)
            if plan := plans.get(component):
                sources = component.feature_sources.values()
                classes = np.array(class_inputs(evaluation, plan.sees), np.int32).reshape(-1, len(evaluation))
                from_tables = table_inputs(evaluation, sources)
                self.table_inputs[component] = len(from_tables)
                inputs = np.array(from_tables + progress_inputs(evaluation, sources))
                del from_tables
                class_count = sum(len(evaluation.graph.class_sizes[variable.word_map]) for variable in plan.sees)
                shares = (weights / weights.sum(axis=0)).mean(axis=1)
                self.networks[component] = GateNetwork(
                    inputs, classes, class_count, np.log(shares + 0.003), plan.hidden, random
                )
            else:
                self.fixed_weights[component] = np.broadcast_to(weights, (len(weights), len(evaluation)))

    def averages(self) -> list[Floats32]:
        return [network.average.copy() for network in self.networks.values()]

    def one_pass(self, stretches: Sequence[Offsets], rate: float) -> None:
        rows = np.concatenate([stretches[number] for number in self.random.permutation(len(stretches))])
        steps = max(len(rows) // _BATCH_TOKENS, min(_FEWEST_STEPS_A_PASS, len(rows)))
        for some in np.array_split(rows, steps):
            self.backward(-1.0 * self.objective.known[some] / (len(some) * self.forward(some, learning=True)))
            for network in self.networks.values():
                network.step(rate, averaging=2 / steps)

    def forward(self, rows: Offsets, *, learning: bool) -> Floats:
        self._evaluation = evaluation = self.objective.evaluation.of_rows(rows)
        evaluation.results.update(zip(self.below, np.ascontiguousarray(self.probabilities[rows].T), strict=True))
        self._inputs: dict[Component, tuple[Floats, Floats]] = {}
        for component in self.path:
            if isinstance(component, Interpolation):
                if component in self.networks:
                    weights = self.networks[component].weights(rows, learning=learning)
                else:
                    weights = self.fixed_weights[component].take(rows, axis=1)
                self._inputs[component] = evaluation.stacked(component.children), weights
                evaluation.results[component] = component.combine(evaluation, weights)
        return evaluation.probabilities(evaluation.graph.root)

    def backward(self, by_root: Floats) -> None:
        """Set each network's gradient, for the rows last seen."""
        evaluation = self._evaluation
        upstream = {evaluation.graph.root: by_root}
        for component in reversed(self.path):
            by_parts: Sequence[Floats] | Floats = ()
            if isinstance(component, Product):
                by_parts = gradients.product_backward(component, evaluation, upstream[component])
            elif isinstance(component, SentenceMixture):
                by_parts, _ = gradients.mixture_backward(component, evaluation, upstream[component])
            elif isinstance(component, Interpolation):
                children, weights = self._inputs[component]
                prob = evaluation.probabilities(component)
                by_parts, by_weights = gradients.interpolation_backward(children, weights, prob, upstream[component])
                if component in self.networks:
                    self.networks[component].backward((by_weights * weights).astype(np.float32))
            for part, by_part in zip(component.parts, by_parts, strict=True):
                if part in self.path:
                    upstream[part] = upstream.get(part, 0.0) + by_part
