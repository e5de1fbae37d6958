"""Each kind of component's backward pass. `upstream` is the objective's derivative by the component's probabilities."""

from collections.abc import Sequence

import numpy as np

from gramloom.arrays import Floats, Ids
from gramloom.components.base import Component
from gramloom.components.interpolation import MAX_WORDS, MULTIPLIER, START, Interpolation
from gramloom.components.network import Run
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.smoothing import SMOOTHINGS, three_discounts
from gramloom.components.table import SmoothedTable
from gramloom.jit import compiled, unsigned
from gramloom.tables.lookup import COUNT, DISTINCT, ONES, TOTAL, TWOS


def has_gradient(component: Component) -> bool:
    return not (isinstance(component, SmoothedTable) and SMOOTHINGS[component.smoothing].backoff)


def table_backward(table: SmoothedTable, run: Run, upstream: Floats) -> Floats:
    """The derivatives by its parameters."""
    linear = table.smoothing == "interpolation"
    statistics = table.statistics(run)[: table.levels]
    gradient = _smoothing_backward(statistics, table.support(run), three_discounts(table.parameters), linear, upstream)
    return gradient if gradient.shape == table.parameters.shape else gradient.sum(axis=1, keepdims=True)


def product_backward(product: Product, run: Run, upstream: Floats) -> Sequence[Floats]:
    """The derivatives by its two stages' probabilities."""
    return upstream * run.probabilities(product.word_stage), upstream * run.probabilities(product.class_stage)


def mixture_backward(mixture: SentenceMixture, run: Run, upstream: Floats) -> tuple[Floats, Floats]:
    """The derivatives by its children's probabilities, and by its parameters."""
    children, prior = np.array([run.probabilities(child) for child in mixture.children]), mixture.prior
    by_children, by_prior = _mixture_backward(children, run.batch.parent, prior, *mixture.follow(run), upstream)
    return by_children, (prior * (by_prior - by_prior @ prior))[None]


def weights_backward(interpolation: Interpolation, run: Run, by_weights: Floats) -> Floats:
    """From the derivatives by each position's weights to those by the parameters."""
    values = np.exp(interpolation.parameters)
    if not interpolation.grows:
        return values * by_weights.sum(axis=1)  # type: ignore[no-any-return]
    return values * _growth_backward(run.caches.document_words, values, by_weights)


@compiled
def interpolation_backward(children: Floats, weights: Floats, prob: Floats, upstream: Floats) -> tuple[Floats, Floats]:
    """The derivatives [child, position] by the children's probabilities and by their weights."""
    size = children.shape[1]
    step = unsigned(weights.shape[1] == size)
    scale = np.zeros(size)
    for child in range(len(children)):
        for at in range(size):
            scale[at] += weights[child, step * unsigned(at)] if children[child, at] >= 0 else 0.0
    for at in range(size):
        scale[at] = upstream[at] / scale[at] if prob[at] >= 0 else 0.0
    by_children, by_weights = np.empty(children.shape), np.empty(children.shape)
    for child in range(len(children)):
        for at in range(size):
            on = scale[at] if children[child, at] >= 0 else 0.0
            by_children[child, at] = on * weights[child, step * unsigned(at)]
            by_weights[child, at] = on * (children[child, at] - prob[at])
    return by_children, by_weights


@compiled
def _growth_backward(words: Ids, values: Floats, by_weights: Floats) -> Floats:
    gradient = np.empty(values.shape)
    for child in range(len(by_weights)):
        limit = values[MAX_WORDS, child]
        everywhere = full = filling = 0.0
        for at, by_weight in enumerate(by_weights[child]):
            everywhere += by_weight
            full += by_weight if words[at] >= limit else 0.0
            filling += by_weight * words[at] if words[at] < limit else 0.0
        gradient[START, child] = everywhere
        gradient[MULTIPLIER, child] = full + filling / limit
        gradient[MAX_WORDS, child] = -values[MULTIPLIER, child] * filling / limit**2
    return gradient


@compiled
def _smoothing_backward(statistics: Ids, support: Ids, parameters: Floats, linear: bool, upstream: Floats) -> Floats:
    """[level, 3]. Simple interpolation (`linear`) uses the first column only."""
    gradient = np.zeros(parameters.shape)
    lower, passed = np.empty(len(statistics)), np.empty(len(statistics))
    for at in range(len(support)):
        prob, levels = 1.0 / support[at], 0
        while levels < len(statistics) and statistics[levels, TOTAL, at] > 0:
            count, share = statistics[levels, COUNT, at], 1.0 / statistics[levels, TOTAL, at]
            ones, twos = statistics[levels, ONES, at], statistics[levels, TWOS, at]
            one, two, more = parameters[levels, 0], parameters[levels, 1], parameters[levels, 2]
            kept = one * count if linear else count - parameters[levels, min(max(count, 1), 3) - 1] * (count > 0)
            freed = one * ones + two * twos + more * (statistics[levels, DISTINCT, at] - ones - twos)
            lower[levels], passed[levels] = prob, 1 - one if linear else freed * share
            prob = kept * share + passed[levels] * prob
            levels += 1
        by_prob = upstream[at]
        for level in range(levels - 1, -1, -1):
            count, by_count = statistics[level, COUNT, at], by_prob / statistics[level, TOTAL, at]
            if linear:
                gradient[level, 0] += by_count * count - by_prob * lower[level]
            else:
                ones, twos = statistics[level, ONES, at], statistics[level, TWOS, at]
                more = statistics[level, DISTINCT, at] - ones - twos
                gradient[level, 0] += by_count * (ones * lower[level] - (count == 1))
                gradient[level, 1] += by_count * (twos * lower[level] - (count == 2))
                gradient[level, 2] += by_count * (more * lower[level] - (count > 2))
            by_prob *= passed[level]
    return gradient


@compiled
def _mixture_backward(
    children: Floats, parent: Ids, prior: Floats, prob: Floats, posteriors: Floats, upstream: Floats
) -> tuple[Floats, Floats]:
    types, size = children.shape
    by_children, by_posteriors, by_prior = np.empty((types, size)), np.zeros((size, types)), np.zeros(types)
    for at in range(size - 1, -1, -1):
        before, by_prob = parent[at], upstream[at]
        for kind in range(types):
            by_prob -= by_posteriors[at, kind] * posteriors[at, kind] / prob[at]
        for kind in range(types):
            by_joint = by_prob + by_posteriors[at, kind] / prob[at]
            by_children[kind, at] = by_joint * (posteriors[before, kind] if before >= 0 else prior[kind])
            if before >= 0:
                by_posteriors[before, kind] += by_joint * children[kind, at]
            else:
                by_prior[kind] += by_joint * children[kind, at]
    return by_children, by_prior
