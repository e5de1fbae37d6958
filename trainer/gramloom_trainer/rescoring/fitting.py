"""Weights that minimise expected word errors, with each list's hypotheses drawn by the softmax of their totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from gramloom.runtime.arrays import Flags, Floats, Offsets

Objective = Callable[[Floats], tuple[float, Floats]]
"""From weights to a loss and its gradient."""

PENALTY = 0.3
"""L2, on the weights of features scaled to unit spread. The loss is a sum over lists, so more lists outweigh it."""

_NEGLIGIBLE_SPREAD = 1e-7

_ADJUSTING_SHARPNESS = 2.0
"""Totals that are in nats are multiplied by this before their softmax. A sharper one fits the lists' accidents."""
_ADJUSTING_PENALTY = 2.0
"""As `PENALTY`, on the distance from the weights that are being adjusted."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Lists with references, one after another."""

    values: Floats
    """Indexed by [feature, hypothesis]."""
    errors: Offsets
    """For each hypothesis."""
    sizes: Offsets
    """For each list."""

    @classmethod
    def of(cls, values: Sequence[Floats], errors: Sequence[Offsets]) -> "Sample":
        return cls(np.concatenate(values, axis=1), np.concatenate(errors), np.array([len(each) for each in errors]))

    @cached_property
    def starts(self) -> Offsets:
        return np.cumsum(self.sizes) - self.sizes

    def only(self, lists: Flags) -> "Sample":
        kept = np.repeat(lists, self.sizes)
        return Sample(self.values[:, kept], self.errors[kept], self.sizes[lists])

    def spread(self, reduce: np.ufunc, values: Floats | Offsets) -> Floats:
        """Reduce over each list, and give every hypothesis its list's result."""
        return np.repeat(reduce.reduceat(values, self.starts, axis=-1), self.sizes, axis=-1)

    def telling(self) -> Flags:
        """For each list, whether its hypotheses differ in their errors."""
        differ: Flags = np.maximum.reduceat(self.errors, self.starts) > self.oracle_errors()
        return differ

    def centred(self) -> Floats:
        """The values, less their list's mean."""
        return self.values - self.spread(np.add, self.values) / np.repeat(self.sizes, self.sizes)

    def winner_errors(self, weights: Floats) -> Offsets:
        """For each list, the errors of the hypothesis with the highest total, the earliest of any that tie."""
        totals = (weights[:, None] * self.values).sum(axis=0)
        places = np.where(totals == self.spread(np.maximum, totals), np.arange(len(totals)), len(totals))
        errors: Offsets = self.errors[np.minimum.reduceat(places, self.starts)]
        return errors

    def oracle_errors(self) -> Offsets:
        return np.minimum.reduceat(self.errors, self.starts)


def fit_weights(sample: Sample) -> Floats:
    """A weight for each feature: 0 for one that never differs within a list.

    Expected errors have local minima, so their search starts from the best weights for a smoother loss. They also
    favour ever sharper posteriors, so the smoother loss then sets the overall scale, which changes no winner.
    """
    telling = sample.telling()
    weights = np.zeros(len(sample.values))
    if not telling.any():
        return weights
    sample = sample.only(telling)
    centred = sample.centred()
    spreads = centred.std(axis=1)
    varying = spreads > _NEGLIGIBLE_SPREAD
    if not varying.any():
        return weights
    scaled = Sample(centred[varying] / spreads[varying, None], sample.errors, sample.sizes)
    start = _minimum(oracle_loss(scaled), np.zeros(len(scaled.values)))
    direction = _minimum(expected_errors(scaled), start)
    totals = Sample((direction @ scaled.values)[None], scaled.errors, scaled.sizes)
    scale = max(float(_minimum(oracle_loss(totals), np.ones(1))[0]), 0.01)
    weights[varying] = scale * direction / spreads[varying]
    return weights


def adjust_weights(sample: Sample, start: Floats) -> Floats:
    """As `fit_weights`, from weights that are good already. The first stays as it is, and so keeps the scale.

    The others move only as far as the lists bear out, so few lists change them little.
    """
    sample = sample.only(sample.telling())
    if not len(sample.sizes):
        return start
    spreads = sample.centred().std(axis=1)
    steps = np.divide(1, spreads, out=np.zeros(len(start)), where=spreads > _NEGLIGIBLE_SPREAD)
    steps[0] = 0

    def of_moves(loss: Objective) -> Objective:
        def objective(moves: Floats) -> tuple[float, Floats]:
            value, gradient = loss(_ADJUSTING_SHARPNESS * (start + steps * moves))
            return value, _ADJUSTING_SHARPNESS * steps * gradient

        return objective

    # Expected errors are flat where the start is sure and wrong, so the smoother loss offers a second start.
    errors, still = of_moves(expected_errors(sample)), np.zeros(len(start))
    origins = still, _minimum(of_moves(oracle_loss(sample)), still, _ADJUSTING_PENALTY)
    found = [_minimum(errors, origin, _ADJUSTING_PENALTY) for origin in origins]
    adjusted: Floats = start + steps * min(
        found, key=lambda moves: errors(moves)[0] + _ADJUSTING_PENALTY * moves @ moves
    )
    return adjusted


def expected_errors(sample: Sample) -> Objective:
    def objective(weights: Floats) -> tuple[float, Floats]:
        posteriors, _ = _softmax(sample, weights @ sample.values)
        shares = posteriors * sample.errors
        return float(shares.sum()), sample.values @ (shares - posteriors * sample.spread(np.add, shares))

    return objective


def oracle_loss(sample: Sample) -> Objective:
    """The negated log of the posterior of each list's best hypotheses, taken together."""
    barred = np.where(sample.errors == sample.spread(np.minimum, sample.errors), 0.0, -np.inf)

    def objective(weights: Floats) -> tuple[float, Floats]:
        totals = weights @ sample.values
        (posteriors, log_sum), (among_best, best_log_sum) = _softmax(sample, totals), _softmax(sample, totals + barred)
        return log_sum - best_log_sum, sample.values @ (posteriors - among_best)

    return objective


def _softmax(sample: Sample, totals: Floats) -> tuple[Floats, float]:
    """Within each list; and the sum of the lists' log normalisers."""
    highest = np.maximum.reduceat(totals, sample.starts)
    odds = np.exp(totals - np.repeat(highest, sample.sizes))
    sums = np.add.reduceat(odds, sample.starts)
    return odds / np.repeat(sums, sample.sizes), float((highest + np.log(sums)).sum())


def _minimum(objective: Objective, start: Floats, penalty: float = PENALTY) -> Floats:
    def penalised(weights: Floats) -> tuple[float, Floats]:
        loss, gradient = objective(weights)
        return loss + penalty * float(weights @ weights), gradient + 2 * penalty * weights

    return np.asarray(minimize(penalised, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8}).x)
