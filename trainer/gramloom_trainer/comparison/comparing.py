"""`compare`: check the options, read the files, run the trials and keep the report up to date."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gramloom.errors import InputError, ResourceError, Warn, emit_warning
from gramloom.evaluation.model_data import Encoded
from gramloom.runtime.sizes import parse_bytes
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.files import Source, corpus_files, source_name
from gramloom.text.normalization import new_normalization
from gramloom.text.passages import Passage
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.comparison.figures import trial_name
from gramloom_trainer.comparison.report import write_report
from gramloom_trainer.comparison.results import BASELINE, Comparison, Trial
from gramloom_trainer.comparison.sizes import default_sizes, leading_parts, parse_size, short_count
from gramloom_trainer.comparison.trials import Conditions
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.corpus.words import VocabularyOptions, normalized_words, read_word_list
from gramloom_trainer.outputs import Destination, prepare_output
from gramloom_trainer.recipes.catalogue import CATALOGUE, find_recipe
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.size_options import with_size_options
from gramloom_trainer.resources.training_resources import TrainingResources
from gramloom_trainer.training import Sources, apart_from, check_options, read_heldout, read_within_budget

DEFAULT_RECIPES = ("kn-trigram", "ngram", "skip", "fullibmpredict", "cache-trigram", "sentence-mixture", "balanced")
"""The paper's main techniques, each on its own, and the default model. Networks take too long to be among them."""

RecipeName = str | os.PathLike[str]


def compare(
    corpus: Sources,
    output: Destination | None = None,
    *,
    test: Sources,
    recipes: RecipeName | Iterable[RecipeName] = DEFAULT_RECIPES,
    sizes: int | str | Iterable[int | str] | None = None,
    max_sizes: int | str | Iterable[int | str] | None = None,
    heldout: Sources | None = None,
    vocab: Source | None = None,
    min_count: int | None = None,
    max_vocab: int | None = None,
    text: str = "lines",
    lowercase: bool = False,
    language: str | None = None,
    documents: str | None = None,
    encoding: str | None = None,
    field: str | int | None = None,
    skip_bad_lines: bool = False,
    jobs: int | None = None,
    memory: int | str | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Train a Katz trigram and each recipe on leading parts of the corpus, over one vocabulary, and test them all.

    The options are those of `gramloom compare`. The HTML report at `output` is rewritten after each trial. A trial that
    fails has an `error` and gives a warning, and the rest go on.
    """
    report = progress or (lambda _: None)
    warnings: list[str] = []

    def warn(message: str) -> None:
        warnings.append(message)
        emit_warning(message)

    recipes = _listed(recipes, "recipes")
    plans = _find_recipes(recipes, encoding)
    wanted = None if sizes is None else [parse_size(size) for size in _listed(sizes, "sizes")]
    limits = [] if max_sizes is None else _listed(max_sizes, "max_sizes")
    limits = sorted({parse_bytes(limit, "the size limit", field="max_sizes") for limit in limits})
    check_options(plans[BASELINE], True, heldout, None, min_count=min_count, max_vocab=max_vocab, seed=seed)
    reader = Reader(new_normalization(text, lowercase, language), documents, encoding, warn, field, skip_bad_lines)
    files, test_files = corpus_files(corpus, warn), corpus_files(test, warn)
    heldout_files = [] if heldout is None else corpus_files(heldout, warn)
    files = apart_from(files, heldout_files, warn)
    folder = prepare_output(output, [*files, *test_files, *heldout_files, vocab, *recipes])
    _warn_if_seen(test_files, [*files, *heldout_files], warn)
    listed = None if vocab is None else normalized_words(read_word_list(vocab, reader), reader)
    options = VocabularyOptions(listed, min_count, max_vocab)
    test_text = _read_test(reader, test_files)

    with closing(TrainingResources(folder, jobs, memory)) as resources:
        whole, vocabulary = read_within_budget(reader, files, options, resources, report)
        parts = leading_parts(whole, wanted or default_sizes(whole.words), warn)
        heldout_text = None if heldout is None else read_heldout(reader, heldout_files, vocabulary)
        seen = _unknown_words(test_text, vocabulary, reader)
        comparison = Comparison(
            baseline=BASELINE,
            recipes={name: recipe.description for name, recipe in plans.items()},
            sizes=tuple(part.words for part in parts),
            corpus=tuple(map(source_name, files)),
            heldout=tuple(map(source_name, heldout_files)),
            test=tuple(map(source_name, test_files)),
            vocabulary_size=len(vocabulary),
            test_words=seen.words,
            test_oovs=seen.oovs,
            trials=(),
            warnings=tuple(warnings),
            max_sizes=tuple(limits),
        )
        conditions = Conditions(vocabulary, reader.normalization, heldout_text, test_text, resources, seed)
        for trial in _trials(conditions, plans, parts, limits, report):
            comparison = replace(comparison, trials=(*comparison.trials, trial))
            if output is not None:
                with suppress(ResourceError):  # A disk that is full now may have room for the last write.
                    write_report(comparison, output)
    if output is not None:
        write_report(comparison, output)
    return comparison


def _listed(value: Any, field: str) -> list[Any]:
    """Several values, one, or a string of them with commas between."""
    if isinstance(value, str):
        value = [item.strip() for item in value.split(",") if item.strip()]
    items = list(value) if isinstance(value, Iterable) else [value]
    if not items:
        raise InputError(
            f"--{field.replace('_', '-')} is empty. Give at least one, or leave it out for the default.", field=field
        )
    return items


def _find_recipes(recipes: Sequence[RecipeName], encoding: str | None) -> dict[str, Recipe]:
    """A file goes by its file name, because an edited copy of a built-in recipe has the original's name inside."""
    found = {BASELINE: find_recipe(BASELINE)}
    file_names = [Path(recipe).name for recipe in recipes]
    for recipe, file_name in zip(recipes, file_names, strict=True):
        if isinstance(recipe, str) and recipe in CATALOGUE:
            name = recipe
        elif file_name in CATALOGUE or file_names.count(file_name) > 1:
            name = os.path.join(Path(recipe).parent, file_name)
        else:
            name = file_name
        found[name] = find_recipe(recipe, encoding=encoding)
    return found


def _warn_if_seen(test: Sequence[Source], others: Sequence[Source], warn: Warn) -> None:
    seen = {source.resolve() for source in others if isinstance(source, Path)}
    if both := [source for source in test if isinstance(source, Path) and source.resolve() in seen]:
        warn(f"the test file {both[0]} is also trained or tuned on, so the perplexities are too low. Keep it apart.")


def _read_test(reader: Reader, sources: Sequence[Source]) -> list[Passage]:
    passages = list(reader.passages(sources))
    if not passages:
        names = ", ".join(map(source_name, sources[:3])) or "it"
        raise InputError(f"the test text is empty: there are no words in {names}", field="test")
    return passages


def _unknown_words(test: Sequence[Passage], vocabulary: Vocabulary, reader: Reader) -> UnknownWords:
    seen = UnknownWords(vocabulary)
    for passage in test:
        seen.add(Encoded.of(passage.sentences, reader.normalization, vocabulary))
    for message in seen.warnings():
        reader.warn(f"in the test text, {message}")
    return seen


def _trials(
    conditions: Conditions,
    plans: Mapping[str, Recipe],
    parts: Sequence[Corpus],
    limits: Sequence[int],
    report: Callable[[str], None],
) -> Iterator[Trial]:
    """The smallest size comes first, so that a recipe that cannot be trained shows early."""
    for part in parts:
        baseline, warned = None, set()
        wanted: list[tuple[str, int | None]] = [(name, None) for name in plans]
        if part is parts[-1]:
            wanted += [(name, limit) for name in plans if name != BASELINE for limit in limits]
        for name, limit in wanted:
            place = f"{trial_name(Trial(name, part.words, max_size=limit))} at {short_count(part.words)} words"
            report(f"Training {place}")
            recipe = with_size_options(plans[name], keep_text=False, cutoffs=None, max_size=limit)
            trial = replace(conditions.trial(name, recipe, part), max_size=limit)
            baseline = trial.entropy_bits if name == BASELINE else baseline
            if baseline is not None and trial.entropy_bits is not None:
                trial = replace(trial, bits_gained=baseline - trial.entropy_bits)
            yield trial
            for message in trial.warnings:
                if message not in warned:
                    emit_warning(f"{place}: {message}")
                    warned.add(message)
            if trial.error:
                emit_warning(f"{place} failed: {trial.error}")
            else:
                report(f"Perplexity {trial.perplexity:.2f}")
