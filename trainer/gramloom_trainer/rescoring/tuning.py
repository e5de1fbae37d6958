"""`gramloom tune-rescoring`: from lists with references to weights, and an honest estimate of what they gain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.model import Model
from gramloom.rescoring.hypotheses import to_columns
from gramloom.rescoring.weights import HOT_WORDS, MODEL_FEATURES
from gramloom.runtime.arrays import Offsets
from gramloom.transcripts.lists import FIRST_PASS_LM_WEIGHT, NBestList
from gramloom.transcripts.passes import (
    WINNERS_ONLY,
    DocumentRules,
    errors_of,
    first_pass_weights,
    located,
    rescore_lists,
)
from gramloom.transcripts.tally import Tally
from gramloom_trainer.rescoring.cross_validation import group_lists, held_out_errors, held_out_report
from gramloom_trainer.rescoring.fitting import Sample, fit_weights
from gramloom_trainer.resources.blas import one_blas_thread

_LARGEST_SCORE = 1e100


class Evidence(NamedTuple):
    """The features and errors of the lists that have references."""

    names: tuple[str, ...]
    sample: Sample
    reference_words: Offsets
    documents: list[str | None]


@dataclass(frozen=True)
class Tuned:
    weights: dict[str, float]
    report: dict[str, Any]
    """Ready for JSON: a pass's summary under these weights, the cross-validated figures, and `helps`."""


def tune_weights(
    model: Model,
    lists: Sequence[NBestList],
    *,
    rules: DocumentRules = WINNERS_ONLY,
    lm_weight: float = FIRST_PASS_LM_WEIGHT,
    warn: Warn = emit_warning,
    progress: Callable[[str], None] = lambda step: None,
) -> Tuned:
    """Fit the weights, with first-pass winners in the documents unless the rules say that those are corrected.

    A cache that is tuned on correct text, and then used on a recogniser's own, is trusted too much.
    """
    if sum(nbest.reference is not None for nbest in lists) < 2:
        raise InputError(
            'tuning needs references for at least two lists: give --references, or "reference" on each line'
        )
    if overriding := next((nbest for nbest in lists if nbest.weights), None):
        warn(f"{overriding.where}: the lists' own weights are ignored in tuning, but override the result in rescoring")
        lists = [replace(nbest, weights=None) for nbest in lists]
    first_pass = _weights_of_first_pass(lists, lm_weight)
    progress(f"scoring {len(lists):,} lists")
    evidence = gather_evidence(model, lists, {**first_pass, HOT_WORDS: 0.0}, rules=rules)
    progress("fitting and cross-validating")
    with one_blas_thread():
        report = _cross_validate(evidence, first_pass, warn)
        weights = _fitted(evidence) if report["helps"] else first_pass
    progress("rescoring with the new weights")
    tally = Tally(model.normalization, lm_weight)
    for outcome in rescore_lists(model, lists, defaults=weights, rules=rules):
        tally.add(outcome)
    return Tuned(weights, tally.summary() | report)


def gather_evidence(
    model: Model,
    lists: Sequence[NBestList],
    weights: Mapping[str, float] | None,
    *,
    rules: DocumentRules = WINNERS_ONLY,
) -> Evidence:
    """From a pass in which `weights` choose what joins the documents. Some list must have a reference."""
    values, errors, words, documents = [], [], [], []
    for nbest, features, _ in rescore_lists(model, lists, defaults=weights, rules=rules):
        if np.abs(features.values).max() > _LARGEST_SCORE:
            raise InputError(f"{nbest.where}: a score is too large to fit weights to. Remove that hypothesis.")
        if counted := errors_of(nbest, features.texts, model.normalization):
            values.append(features.values)
            errors.append(counted.errors)
            words.append(counted.reference_words[counted.errors.argmin()])
            documents.append(nbest.document)
    return Evidence(features.names, Sample.of(values, errors), np.array(words), documents)


def _weights_of_first_pass(lists: Sequence[NBestList], lm_weight: float) -> dict[str, float]:
    """Where the recogniser's own order disagrees with its scores, all are 0, so that the first hypothesis wins."""
    weights = first_pass_weights((*_common_scores(lists), *MODEL_FEATURES), lm_weight)
    scores = (column for nbest in lists for column in to_columns(nbest.hypotheses).scores.values())
    if all(nbest.ranked for nbest in lists) and any(column[0] < max(column) for column in scores):
        return dict.fromkeys(weights, 0.0)
    return weights


def _common_scores(lists: Sequence[NBestList]) -> list[str]:
    """The scores that the lists carry, which must be the same for all."""
    common: list[str] | None = None
    for nbest in lists:
        with located(nbest):
            names = list(to_columns(nbest.hypotheses).scores)
        if common is not None and names != common:
            raise InputError(
                f"{nbest.where}: this list has {', '.join(names) or 'no score'}, but {lists[0].where} has "
                f"{', '.join(common) or 'no score'}. Tune each kind of list on its own."
            )
        common = names
    return common or []


def _cross_validate(evidence: Evidence, first_pass: Mapping[str, float], warn: Warn) -> dict[str, Any]:
    names, sample, words, documents = evidence
    groups = group_lists(documents, warn)
    errors = held_out_errors(sample, groups)
    first_pass_errors = sample.winner_errors(np.array([first_pass.get(name, 0.0) for name in names]))
    return held_out_report(errors, first_pass_errors, words, groups)


def _fitted(evidence: Evidence) -> dict[str, float]:
    fitted = zip(evidence.names, fit_weights(evidence.sample).tolist(), strict=True)
    weights = {name: float(f"{weight:.5g}") for name, weight in fitted}
    if not weights[HOT_WORDS]:
        del weights[HOT_WORDS]  # no evidence, so a request's boosts should count as they are sent
    return weights
