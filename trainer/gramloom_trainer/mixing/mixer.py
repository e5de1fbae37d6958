"""`mix`: check the options, open the models, weight them and save the mix."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gramloom.arpa.reader import RECIPE as ARPA_RECIPE
from gramloom.components.submodel import Submodel
from gramloom.errors import InputError, Warn, emit_warning
from gramloom.evaluation.model_data import ModelData
from gramloom.loading import load
from gramloom.model import Model, data_of
from gramloom.text.files import corpus_files
from gramloom.text.normalization import Normalization, check_text_mode
from gramloom.text.vocabulary import UNKNOWN
from gramloom_trainer.arpa.importing import IMPORTED
from gramloom_trainer.corpus.heldout import sample
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.corpus.words import UNKNOWN_SPELLING, unknown_word_fact
from gramloom_trainer.mixing.given_weights import parse_weights
from gramloom_trainer.mixing.text_rules import agreed_normalization
from gramloom_trainer.mixing.vocabularies import mixed_unigrams, union
from gramloom_trainer.mixing.weighting import plain_mixture, tuned_mixture
from gramloom_trainer.outputs import Destination, prepare_model_output, saved
from gramloom_trainer.resources.training_resources import TrainingResources
from gramloom_trainer.training import Sources, check_whole_numbers, read_heldout

_FEW_KNOWN = 0.2


class _Member(NamedTuple):
    name: str
    data: ModelData


def mix(
    models: Iterable[Model | str | os.PathLike[str]],
    output: Destination | None = None,
    *,
    heldout: Sources | None = None,
    mix_weights: str | Iterable[float] | None = None,
    text: str | None = None,
    lowercase: bool | None = None,
    language: str | None = None,
    documents: str | None = None,
    encoding: str | None = None,
    field: str | int | None = None,
    skip_bad_lines: bool = False,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Model:
    """Mix models or ARPA files, save the result as `output` if that is given, and return it.

    The options are those of `gramloom mix`. Give `heldout` to add caches and tune the weights, or `mix_weights` for a
    plain mixture. `text`, `lowercase` and `language` are by default those of the models.
    """
    report = progress or (lambda _: None)
    notes: list[str] = []

    def note(message: str) -> None:
        notes.append(message)
        emit_warning(message)

    given = [models] if isinstance(models, Model | str | os.PathLike) else list(models)
    _check_options(len(given), heldout, mix_weights, text)
    check_whole_numbers(seed=seed)
    weights = None if mix_weights is None else parse_weights(mix_weights, len(given), note)
    heldout_files = [] if heldout is None else corpus_files(heldout)
    folder = prepare_model_output(output, [*given, *heldout_files])
    members = [_open(model, number, report) for number, model in enumerate(given, start=1)]
    members_data = [member.data for member in members]
    normalization = agreed_normalization(_stored_rules(members), text, lowercase, language)
    vocabulary, submodels = union(members_data, normalization)
    labels = [f"{name} ({data.facts.get('recipe')})" for name, data in members]
    if weights is None:
        reader = Reader(normalization, documents, encoding, emit_warning, field, skip_bad_lines)
        heldout_text = sample(read_heldout(reader, heldout_files, vocabulary))
        _check_coverage(members, submodels, heldout_text, note)
        mixture = tuned_mixture(submodels, labels, heldout_text, seed, report, note)
    else:
        _check_overlap(submodels, note)
        mixture = plain_mixture(submodels, labels, weights)
    facts = {"recipe": "mix", **mixture.facts, **unknown_word_fact(_unknown_spelling(members)), "notes": notes}
    unigrams = mixed_unigrams(members_data, submodels, mixture.weights)
    report("Saving the model")
    with closing(TrainingResources(folder)) as resources:
        return saved(ModelData(vocabulary, normalization, mixture.graph, unigrams, facts), output, resources)


def _check_options(count: int, heldout: object, mix_weights: object, text: str | None) -> None:
    if not count:
        raise InputError("give at least one model to mix", field="models")
    if heldout is None and mix_weights is None:
        raise InputError(
            "give --heldout text on which to tune the weights, or the weights themselves, as in --mix-weights 0.8,0.2",
            field="heldout",
        )
    if heldout is not None and mix_weights is not None:
        raise InputError("--mix-weights uses no held-out text, so it cannot go with --heldout", field="mix_weights")
    if text is not None:
        check_text_mode(text)


def _open(model: Model | str | os.PathLike[str], number: int, report: Callable[[str], None]) -> _Member:
    if isinstance(model, Model):
        return _Member(f"model {number}", data_of(model))
    report(f"Loading {os.fspath(model)}")
    return _Member(Path(model).name, data_of(load(model)))


def _stored_rules(members: Sequence[_Member]) -> list[tuple[str, Normalization]]:
    """An ARPA file stores no normalisation, so it has no say."""
    return [
        (name, data.normalization)
        for name, data in members
        if data.facts.get("recipe") != ARPA_RECIPE or data.facts.get(IMPORTED)
    ]


def _unknown_spelling(members: Sequence[_Member]) -> str | None:
    """That of the first model whose vocabulary file had its own spelling of `<unk>`."""
    return next((data.facts[UNKNOWN_SPELLING] for _, data in members if UNKNOWN_SPELLING in data.facts), None)


def _check_coverage(members: Sequence[_Member], submodels: Sequence[Submodel], heldout: Corpus, warn: Warn) -> None:
    words = heldout.ids[heldout.ids > UNKNOWN]
    if not words.size:
        raise InputError(
            "no model knows any word of the held-out text. If their letter case differs, give --lowercase.",
            field="heldout",
        )
    for member, submodel in zip(members, submodels, strict=True):
        if (share := (submodel.own_ids[words] >= 0).sum() / heldout.words) < _FEW_KNOWN:
            warn(
                f"{member.name} knows only {share:.0%} of the held-out words, so it adds little. "
                "If their letter case differs, give --lowercase."
            )


def _check_overlap(submodels: Sequence[Submodel], warn: Warn) -> None:
    knows = np.array([submodel.own_ids[UNKNOWN + 1 :] >= 0 for submodel in submodels])
    shared = int((knows.sum(axis=0) > 1).sum())
    if len(submodels) > 1 and shared < _FEW_KNOWN * knows.sum(axis=1).min():
        warn(f"the models have only {shared:,} words in common. If their letter case differs, give --lowercase.")
