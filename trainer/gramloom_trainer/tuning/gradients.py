"""Each kind of component's backward pass. `upstream` is the objective's derivative by the component's probabilities."""

from collections.abc import Sequence

import numpy as np

from gramloom.components.base import Component
from gramloom.components.interpolation import MAX_WORDS, MULTIPLIER, START, Interpolation
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.counts.statistics import COUNT, DROPPED, N1, N1_PLUS, N2, TOTAL
from gramloom.runtime.arrays import Floats, Ids
from gramloom.runtime.forest import FIRST_POSITION
from gramloom.runtime.jit import compiled, inlined, unsigned
from gramloom.runtime.lanes import Immediate
from gramloom.smoothing.kneser_ney import DISCOUNTS, discounts_at
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom_trainer.tuning.evaluation import Evaluation

_LANES = 256


def has_gradient(component: Component) -> bool:
    return not (isinstance(component, SmoothedTable) and SMOOTHINGS[component.smoothing].backoff)


def table_backward(table: SmoothedTable, evaluation: Evaluation, upstream: Floats) -> Floats:
    """The derivatives by its parameters."""
    statistics, support = table.look_up(evaluation)
    statistics = statistics[: table.levels]
    if table.smoothing == "interpolation":
        return _simple_interpolation_backward(statistics, support, table.parameters, upstream)
    gradient: Floats = _discounts_backward(statistics, support, table.parameters, upstream).sum(axis=2)
    return gradient if gradient.shape == table.parameters.shape else gradient.sum(axis=1, keepdims=True)


def product_backward(product: Product, evaluation: Evaluation, upstream: Floats) -> Sequence[Floats]:
    """The derivatives by its two stages' probabilities."""
    class_prob, word_prob = map(evaluation.probabilities, product.parts)
    return upstream * word_prob, upstream * class_prob


def mixture_backward(mixture: SentenceMixture, evaluation: Evaluation, upstream: Floats) -> tuple[Floats, Floats]:
    """The derivatives by its children's probabilities, and by its parameters."""
    step, prior = mixture.follow(evaluation), mixture.prior
    parents, posteriors = evaluation.block.parents - FIRST_POSITION, step.posteriors[FIRST_POSITION:]
    children = evaluation.stacked(mixture.children)
    by_children, by_prior = _mixture_backward(children, parents, prior, step.prob, posteriors, upstream)
    return by_children, (prior * (by_prior - by_prior @ prior))[None]


def weights_backward(interpolation: Interpolation, evaluation: Evaluation, by_weights: Floats) -> Floats:
    """From the derivatives by each position's weights to those by the parameters."""
    values = np.exp(interpolation.parameters)
    if not interpolation.grows:
        return values * by_weights.sum(axis=1)  # type: ignore[no-any-return]
    return values * _growth_backward(evaluation.document_words(), values, by_weights)


@compiled
def interpolation_backward(children: Floats, weights: Floats, prob: Floats, upstream: Floats) -> tuple[Floats, Floats]:
    """The derivatives [child, position] by the children's probabilities and by their weights."""
    size = children.shape[1]
    scale, by_children, by_weights = np.zeros(size), np.empty(children.shape), np.empty(children.shape)
    for child in range(len(children)):
        row, on_weights, given = children[child], by_children[child], weights[child]
        for at in range(size):
            weight = given[at] if len(given) == size else given[0]
            on_weights[at] = weight if row[at] >= 0 else 0.0
            scale[at] += on_weights[at]
    for at in range(size):
        ratio = upstream[at] / scale[at]
        scale[at] = ratio if prob[at] >= 0 else 0.0
    for child in range(len(children)):
        row, by_child, by_weight = children[child], by_children[child], by_weights[child]
        for at in range(size):
            by_child[at] *= scale[at]
            pull = scale[at] * (row[at] - prob[at])
            by_weight[at] = pull if row[at] >= 0 else 0.0
    return by_children, by_weights


@compiled
def _growth_backward(words: Ids, values: Floats, by_weights: Floats) -> Floats:
    gradient = np.empty(values.shape)
    for child in range(len(by_weights)):
        limit = values[MAX_WORDS, child]
        everywhere = full = filling = 0.0
        for at, by_weight in enumerate(by_weights[child]):
            everywhere += by_weight
            full += by_weight * (words[at] >= limit)
            filling += by_weight * (words[at] * (words[at] < limit))
        gradient[START, child] = everywhere
        gradient[MULTIPLIER, child] = full + filling / limit
        gradient[MAX_WORDS, child] = -values[MULTIPLIER, child] * filling / limit**2
    return gradient


@compiled
def _discounts_backward(statistics: Ids, support: Ids, discounts: Floats, upstream: Floats) -> Floats:
    """[level, discount, lane]. Keeping a sum for each lane of a block of positions lets the loops vectorise."""
    levels = len(statistics)
    sums = np.zeros((levels, DISCOUNTS, _LANES))
    probs, shares, passed = np.empty((levels + 1, _LANES)), np.empty((levels, _LANES)), np.empty((levels, _LANES))
    for start in range(0, len(support), _LANES):
        size = min(_LANES, len(support) - start)
        for lane in range(size):
            probs[0, lane] = 1.0 / support[unsigned(start + lane)]
        for level in range(levels):
            one, two, more = discounts_at(discounts, level)
            for lane in range(size):
                count, total, ones, twos, others = _fields(statistics, level, unsigned(start + lane))
                share = (total > 0) / max(total, 1)
                kept = count - (one * (count == 1) + two * (count == 2) + more * (count > 2))
                dropped = statistics[level, DROPPED, unsigned(start + lane)]
                passing = (one * ones + two * twos + more * others + dropped) * share + (total == 0)
                shares[level, lane], passed[level, lane] = share, passing
                probs[level + 1, lane] = kept * share + passing * probs[level, lane]
        by_prob = upstream[start : start + size].copy()
        for level in range(levels - 1, -1, -1):
            for lane in range(size):
                count, _, ones, twos, others = _fields(statistics, level, unsigned(start + lane))
                by_count, lower = by_prob[lane] * shares[level, lane], probs[level, lane]
                sums[level, 0, lane] += by_count * (ones * lower - (count == 1))
                sums[level, 1, lane] += by_count * (twos * lower - (count == 2))
                sums[level, 2, lane] += by_count * (others * lower - (count > 2))
                by_prob[lane] *= passed[level, lane]
    return sums


@inlined
def _fields(statistics: Ids, level: int, at: int) -> tuple[int, int, int, int, int]:
    """The count, the total, and the numbers of targets seen once, twice and more."""
    ones, twos = statistics[level, N1, at], statistics[level, N2, at]
    others = statistics[level, N1_PLUS, at] - ones - twos
    return statistics[level, COUNT, at], statistics[level, TOTAL, at], ones, twos, others


def _simple_interpolation_backward(statistics: Ids, support: Ids, weights: Floats, upstream: Floats) -> Floats:
    gradient = np.zeros(weights.shape)
    for number, level in reversed(list(enumerate(statistics))):
        lower = SMOOTHINGS["interpolation"].apply(
            Immediate(len(support)), statistics[:number], support, weights, weights
        )
        total = np.maximum(level[TOTAL], 1)
        kept_share = (level[TOTAL] - level[DROPPED]) / total
        gradient[number] = upstream @ (level[COUNT] / total - kept_share * lower)
        upstream = upstream * (1 - weights[number] * kept_share)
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
