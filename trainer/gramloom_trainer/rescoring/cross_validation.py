"""What fitted weights do on lists that they were not fitted to, and how sure that figure is."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gramloom.errors import Warn
from gramloom.runtime.arrays import Offsets
from gramloom.transcripts.word_errors import error_rate
from gramloom_trainer.rescoring.fitting import Sample, fit_weights

FOLDS = 10
FEWEST_DOCUMENTS = 5
SURE_ENOUGH = 0.9
"""Fitted weights are said to help if they beat the first pass in this share of the bootstrap's resamples."""
_STRETCHES = 20
_RESAMPLES = 2000


class Confidence(NamedTuple):
    """From a bootstrap over groups. Intervals are 95%, in percent of the reference words."""

    wer: tuple[float, float]
    gain: tuple[float, float]
    chance_of_gain: float
    """The share of resamples in which rescoring makes fewer errors than the first pass."""


def group_lists(documents: Sequence[str | None], warn: Warn) -> Offsets:
    """A group number for each list, from 0: its document's, or its own if it has none.

    Too few documents cannot be resampled, so they are cut into stretches of consecutive lists.
    """
    numbers: dict[str | int, int] = {}
    keys = (place if document is None else document for place, document in enumerate(documents))
    groups = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    if len(numbers) >= FEWEST_DOCUMENTS or len(numbers) == len(groups):
        return groups
    warn(
        f"the lists come from only {len(numbers)} document(s), so cross-validation splits them into stretches. "
        "Its figure may be too hopeful for other speakers and topics."
    )
    groups[np.argsort(groups, kind="stable")] = np.arange(len(groups)) * min(_STRETCHES, len(groups)) // len(groups)
    return groups


def held_out_errors(sample: Sample, groups: Offsets) -> Offsets:
    """For each list, its winner's errors under weights fitted without any list of its group."""
    errors = np.zeros(len(groups), np.int64)
    folds = groups % FOLDS
    for fold in np.unique(folds):
        held_out = folds == fold
        errors[held_out] = sample.only(held_out).winner_errors(fit_weights(sample.only(~held_out)))
    return errors


def held_out_report(errors: Offsets, first_pass_errors: Offsets, words: Offsets, groups: Offsets) -> dict[str, Any]:
    """The cross-validated figures, ready for JSON. The arguments are those of `bootstrap`."""
    confidence = bootstrap(errors, first_pass_errors, words, groups)
    return {
        "cross_validated_wer": error_rate(errors.sum(), words.sum()),
        "cross_validated_wer_interval": list(confidence.wer),
        "cross_validated_gain": error_rate(first_pass_errors.sum() - errors.sum(), words.sum()),
        "cross_validated_gain_interval": list(confidence.gain),
        "helps": confidence.chance_of_gain >= SURE_ENOUGH,
    }


def bootstrap(errors: Offsets, first_pass_errors: Offsets, words: Offsets, groups: Offsets) -> Confidence:
    """Each argument has a value for each list. Groups are drawn whole, as errors within one are not independent."""
    sums = np.stack([np.bincount(groups, values) for values in (errors, first_pass_errors - errors, words)])
    random, count = np.random.default_rng(0), sums.shape[1]
    drawn = np.stack([sums[:, random.integers(count, size=count)].sum(axis=1) for _ in range(_RESAMPLES)], axis=1)
    rates = 100 * drawn[:2] / np.maximum(drawn[2], 1)
    (wer_low, gain_low), (wer_high, gain_high) = np.percentile(rates, [2.5, 97.5], axis=1).tolist()
    return Confidence((wer_low, wer_high), (gain_low, gain_high), float((drawn[1] > 0).mean()))
