"""`gramloom tune-decoding`: decode to n-best lists, fit weights to those as in rescoring, and decode again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gramloom.decoding.weights import DEFAULT_WEIGHTS, FEATURES
from gramloom.errors import InputError, Warn, emit_warning
from gramloom.rescoring.weights import Weights
from gramloom.runtime.arrays import Floats, Offsets
from gramloom.transcripts.decoding_passes import DecodedUtterance, DecodingPass
from gramloom.transcripts.emission_files import Utterance
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.word_errors import error_rate
from gramloom_trainer.rescoring.cross_validation import FOLDS, group_lists, held_out_report
from gramloom_trainer.rescoring.fitting import Sample, adjust_weights
from gramloom_trainer.rescoring.tuning import Tuned
from gramloom_trainer.resources.blas import one_blas_thread

LEAST_SPELLING_WEIGHT = 0.05
"""The lists hold no text that the search has rightly dropped, so a fit cannot see that free spellings would bring
garbles back."""

Shown = Callable[[str, Iterator[DecodedUtterance]], Iterable[DecodedUtterance]]
"""Given what a pass is for and its results, it may report progress as it hands them on."""


class PassErrors(NamedTuple):
    """Each array has a value for each utterance that has a reference."""

    winners: Offsets
    greedy: Offsets
    reference_words: Offsets
    summary: dict[str, object]


def tune_decoder(
    decoding: DecodingPass,
    utterances: Sequence[Utterance],
    *,
    warn: Warn = emit_warning,
    shown: Shown = lambda purpose, results: results,
) -> Tuned:
    """The fitted weights, unless the default ones do better than those do in cross-validation."""
    judged = [nbest for nbest, _ in utterances if nbest.reference is not None]
    if len(judged) < 2:
        raise InputError("tuning needs references for at least two utterances")
    groups = group_lists([nbest.document for nbest in judged], warn)
    lists = _Lists()

    def decode(purpose: str, weights_for: Callable[[NBestList], Weights | None]) -> PassErrors:
        return lists.gather(shown(purpose, decoding.run(utterances, weights_for)), Tally(decoding.model.normalization))

    with one_blas_thread():
        default = decode("decoding with the default weights", lambda _: None)
        first_fit = _fitted(lists.sample())
        decode("decoding with a first fit", lambda _: first_fit)
        sample, folds = lists.sample(), groups % FOLDS
        fitted, without_fold = _fitted(sample), {fold: _fitted(sample.only(folds != fold)) for fold in set(folds)}
        held_out_weights = {nbest.utterance: without_fold[fold] for nbest, fold in zip(judged, folds, strict=True)}
        held_out = decode("cross-validating", lambda nbest: held_out_weights.get(nbest.utterance))
    keeps_defaults = bool(default.winners.sum() <= held_out.winners.sum())
    chosen = default if keeps_defaults else decode("decoding with the new weights", lambda _: fitted)
    report = {
        **chosen.summary,
        **held_out_report(held_out.winners, held_out.greedy, held_out.reference_words, groups),
        "default_wer": error_rate(default.winners.sum(), default.reference_words.sum()),
        "keeps_defaults": keeps_defaults,
    }
    return Tuned(dict(DEFAULT_WEIGHTS if keeps_defaults else fitted), report)


class _Lists:
    """For each utterance, every text that any pass has ended with. Weights must do well against all of them."""

    def __init__(self) -> None:
        self._texts: dict[str, dict[str, tuple[Floats, int]]] = {}

    def gather(self, results: Iterable[DecodedUtterance], tally: Tally) -> PassErrors:
        rows = []
        for result in results:
            result.add_to(tally)
            if result.errors is not None:
                errors, features = result.errors.errors, result.features
                found = zip(features.values.T, errors[:-1].tolist(), strict=True)
                self._texts.setdefault(result.nbest.utterance, {}).update(zip(features.texts, found, strict=True))
                rows.append((errors[result.winner], errors[-1], result.errors.reference_words[result.winner]))
        winners, greedy, words = np.array(rows).T
        return PassErrors(winners, greedy, words, tally.summary())

    def sample(self) -> Sample:
        lists = [list(texts.values()) for texts in self._texts.values()]
        values = [np.array([features for features, _ in each]).T for each in lists]
        return Sample.of(values, [np.array([errors for _, errors in each]) for each in lists])


def _fitted(sample: Sample) -> Weights:
    """`acoustic` stays at 1. So does `hot_words`, which is not named, as the lists have none."""
    start = np.array([DEFAULT_WEIGHTS.of(name) for name in FEATURES])
    fitted = dict(zip(FEATURES, adjust_weights(sample, start).tolist(), strict=True))
    fitted["oov_logprob"] = max(fitted["oov_logprob"], LEAST_SPELLING_WEIGHT)
    return Weights({name: float(f"{fitted[name]:.4g}") for name in DEFAULT_WEIGHTS})
