"""`mix`: whole models, each with its own vocabulary, and decayed caches, under one tuned interpolation."""

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from gramloom.arpa.reader import RECIPE as ARPA_RECIPE
from gramloom.arpa.spellings import folded
from gramloom.arrays import Floats, Singles, frozen
from gramloom.components.base import Component
from gramloom.components.batch import SENTENCE_START, Batch
from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.network import DocumentState, Network, Run
from gramloom.components.submodel import Submodel
from gramloom.errors import InputError, Warn, emit_warning
from gramloom.loading import load
from gramloom.model import Model, scorer_of
from gramloom.scoring.scorer import Scorer
from gramloom.scoring.sentences import BATCH_TOKENS
from gramloom.text.files import corpus_files
from gramloom.text.normalization import Normalization, check_text_mode
from gramloom.variables import WORDS, Variable
from gramloom.vocabulary import END_WORD, MAX_WORDS, UNKNOWN, UNKNOWN_WORD, Vocabulary
from gramloom_trainer.arpa.importing import IMPORTED
from gramloom_trainer.corpus.heldout import sample
from gramloom_trainer.corpus.text import Corpus, Reader
from gramloom_trainer.training import Destination, Sources, prepare_output, read_heldout, saved
from gramloom_trainer.tuning.gate_training import GatePlan
from gramloom_trainer.tuning.parameters import starting_weights
from gramloom_trainer.tuning.tuner import TuningOptions, tune
from gramloom_trainer.workshop import Workshop

_CACHES = ((0, 30), (0, 200), (0, 1500), (1, 150), (1, 1500), (2, 500), (3, 1000))
"""Each cache's words of context, and its decay."""
_GATE = GatePlan(hidden=48, sees=())
_FEW_KNOWN = 0.2


class _Member(NamedTuple):
    name: str
    scorer: Scorer


def mix(
    models: Iterable[Model | str | os.PathLike[str]],
    output: Destination | None = None,
    *,
    heldout: Sources,
    text: str | None = None,
    lowercase: bool | None = None,
    documents: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Model:
    """Mix models or ARPA files, tune the weights on held-out text, save the result as `output` if given, and return it.

    The options are those of `gramloom mix`. `text` and `lowercase` are by default those of the models.
    """
    report = progress or (lambda _: None)
    given = [models] if isinstance(models, Model | str | os.PathLike) else list(models)
    _check_options(len(given), text, seed)
    heldout_files = corpus_files(heldout)
    folder = prepare_output(output, [*given, *heldout_files])
    members = [_open(model, number, report) for number, model in enumerate(given, start=1)]
    normalization = _agreed_normalization(members, text, lowercase)
    vocabulary, submodels = _union([member.scorer for member in members], normalization)
    reader = Reader(normalization, documents, encoding, emit_warning)
    heldout_text = sample(read_heldout(reader, heldout_files, vocabulary))
    notes: list[str] = []

    def note(message: str) -> None:
        notes.append(message)
        emit_warning(message)

    _check_coverage(members, submodels, heldout_text, note)
    root, perplexity = _tuned(submodels, heldout_text, seed, report, note)
    labels = (*(f"{name} ({scorer.facts.get('recipe')})" for name, scorer in members), *_cache_labels(), "mix")
    facts = {
        "recipe": "mix",
        "seed": seed,
        "heldout_words": heldout_text.words,
        "heldout_perplexity": round(perplexity, 6),
        "notes": notes,
    }
    scorer = Scorer(vocabulary, normalization, _network(root, submodels, labels), _unigrams(members, root), facts)
    report("Saving the model")
    with closing(Workshop(folder)) as workshop:
        return saved(scorer, output, workshop)


def _check_options(count: int, text: str | None, seed: int) -> None:
    if not count:
        raise InputError("give at least one model to mix", field="models")
    if text is not None:
        check_text_mode(text)
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number, at least 0, not {seed!r}", field="seed")


def _open(model: Model | str | os.PathLike[str], number: int, report: Callable[[str], None]) -> _Member:
    if isinstance(model, Model):
        return _Member(f"model {number}", scorer_of(model))
    report(f"Loading {os.fspath(model)}")
    return _Member(Path(model).name, scorer_of(load(model)))


def _agreed_normalization(members: Sequence[_Member], text: str | None, lowercase: bool | None) -> Normalization:
    """An ARPA file stores no normalisation, so it has no say."""
    stored = [
        (name, scorer.normalization)
        for name, scorer in members
        if scorer.facts.get("recipe") != ARPA_RECIPE or scorer.facts.get(IMPORTED)
    ]
    modes = {each.text_mode: name for name, each in stored} or {"lines": ""}
    cases = {each.lowercase: name for name, each in stored} or {False: ""}
    problems = {}
    if text is None and len(modes) > 1:
        problems["text"] = (
            f"{modes['prose']} reads prose and {modes['lines']} reads lines: give --text prose or --text lines"
        )
    if lowercase is None and len(cases) > 1:
        problems["lowercase"] = (
            f"{cases[True]} folds letter case and {cases[False]} does not: give --lowercase or --no-lowercase"
        )
    if problems:
        raise InputError(
            f"the models normalise text differently, and the mix needs one way. {'. '.join(problems.values())}.",
            field=next(iter(problems)),
        )
    return Normalization(text or next(iter(modes)), next(iter(cases)) if lowercase is None else lowercase)  # type: ignore[arg-type]


def _union(scorers: Sequence[Scorer], normalization: Normalization) -> tuple[Vocabulary, list[Submodel]]:
    """Every model's words as the mix spells them, commonest first, and each model as a component over them."""
    spellings = [[folded(word, normalization) for word in scorer.vocabulary] for scorer in scorers]
    commonness: dict[str, float] = {}
    for scorer, words in zip(scorers, spellings, strict=True):
        for word, prob in zip(words, np.exp(scorer.unigram_logprobs).tolist(), strict=True):
            commonness[word] = commonness.get(word, 0.0) + prob
    if len(commonness) > MAX_WORDS:
        raise InputError(f"together the models have more than {MAX_WORDS:,} words, the most that one can hold")
    del commonness[END_WORD], commonness[UNKNOWN_WORD]
    vocabulary = Vocabulary.of(sorted(commonness, key=lambda word: -commonness[word]))
    submodels = []
    for scorer, words in zip(scorers, spellings, strict=True):
        mixture_ids = vocabulary.ids(words)
        own = np.argsort(mixture_ids, kind="stable").astype(np.int32)
        pairs = np.stack([mixture_ids[own], own])
        is_commonest = np.diff(pairs[0], prepend=-1) > 0
        own_ids = np.full(len(vocabulary), -1, np.int32)
        own_ids[pairs[0, is_commonest]] = own[is_commonest]
        submodels.append(Submodel(scorer.network, own_ids, np.ascontiguousarray(pairs[:, ~is_commonest])))
    return vocabulary, submodels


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


def _tuned(
    submodels: Sequence[Submodel], heldout: Corpus, seed: int, progress: Callable[[str], None], warn: Warn
) -> tuple[Interpolation, float]:
    caches = [Cache(tuple(map(Variable, range(1, words + 1))), WORDS, decay) for words, decay in _CACHES]
    children = (*submodels, *caches)
    draft = Interpolation((*map(_Recording, submodels), *caches), starting_weights(children, growing=True))
    options = TuningOptions(short_documents=True, seed=seed)
    # More BLAS threads would only spin on matrices this small, and could change how sums are rounded.
    with threadpool_limits(1):
        perplexity = tune(_network(draft, submodels), heldout, {draft: _GATE}, options, progress, warn)
    return Interpolation(children, draft.parameters, draft.gate, mean_weights=draft.mean_weights), perplexity


def _network(root: Component, submodels: Sequence[Submodel], labels: tuple[str, ...] = ()) -> Network:
    return Network(root, frozen(np.arange(len(submodels[0].own_ids), dtype=np.int32)[None]), labels)


def _cache_labels() -> list[str]:
    histories = [" ".join(f"w{offset}" for offset in range(words, 0, -1)) for words, _ in _CACHES]
    return [
        f"P(w0{' | ' * bool(history)}{history}), decay {decay}"
        for history, (_, decay) in zip(histories, _CACHES, strict=True)
    ]


def _unigrams(members: Sequence[_Member], root: Interpolation) -> Singles:
    """The models' own, mixed by their mean weights."""
    prob = 0.0
    for member, submodel, weight in zip(members, root.children, root.mean_weights, strict=False):
        assert isinstance(submodel, Submodel)
        own = np.exp(member.scorer.unigram_logprobs, dtype=np.float64)
        shared = own[UNKNOWN] / (1 + (submodel.own_ids < 0).sum())
        probs = np.where((submodel.own_ids < 0) | (submodel.own_ids == UNKNOWN), shared, own[submodel.own_ids])
        np.add.at(probs, submodel.variants[0], own[submodel.variants[1]])
        prob = prob + (weight + 1e-4) * probs
    return frozen(np.log(prob / np.sum(prob)).astype(np.float32))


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

    def features(self, run: Run) -> Singles:
        return run.own(self, lambda: self._record(run.batch))[1]

    def _record(self, whole: Batch) -> tuple[Floats, Singles]:
        network = _network(self.submodel, [self.submodel])
        document, probs, features = DocumentState(network), [], []
        starts = np.flatnonzero(whole.parent == SENTENCE_START)
        starts = starts[np.diff(starts // BATCH_TOKENS, prepend=-1) > 0].tolist()
        for start, stop in zip(starts, [*starts[1:], len(whole)], strict=True):
            run = Run(network, whole.piece(start, stop, start), document)
            probs.append(run.probabilities(self.submodel))
            features.append(self.submodel.features(run))
            document.extend(run.batch)
        return np.concatenate(probs), np.concatenate(features, axis=1)

    @cached_property
    def reads_document(self) -> bool:
        return self.submodel.reads_document

    @cached_property
    def informants(self) -> dict[Hashable, Component]:
        return {self: self}
