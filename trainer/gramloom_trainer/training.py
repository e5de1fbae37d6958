"""`train`: check the options, read the files, fit the recipe and save the model."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from gramloom.errors import InputError, Warn, emit_warning
from gramloom.model import Model
from gramloom.text.files import Source, corpus_files, listed_sources
from gramloom.text.normalization import new_normalization
from gramloom.text.sentence_lists import Sentences
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer import estimates
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.corpus.words import (
    VocabularyOptions,
    class_map,
    normalized_words,
    read_classes,
    read_corpus,
    read_word_list,
    unknown_spelling,
)
from gramloom_trainer.fitting import Fitter
from gramloom_trainer.outputs import Destination, prepare_model_output, saved
from gramloom_trainer.recipes.catalogue import DEFAULT_RECIPE, find_recipe
from gramloom_trainer.recipes.schema import Recipe, TableSpec
from gramloom_trainer.recipes.size_options import parse_cutoffs, with_size_options
from gramloom_trainer.resources.progress import now_and_then
from gramloom_trainer.resources.training_resources import TrainingResources

Sources = Source | Iterable[Source]


def train(
    corpus: Sources | None = None,
    output: Destination | None = None,
    *,
    sentences: Iterable[str] | None = None,
    recipe: str | os.PathLike[str] = DEFAULT_RECIPE,
    order: int | None = None,
    smoothing: str | None = None,
    heldout: Sources | None = None,
    tune: bool = True,
    optimizer: str | None = None,
    vocab: Source | None = None,
    min_count: int | None = None,
    max_vocab: int | None = None,
    classes: Source | None = None,
    keep_text: bool = False,
    cutoffs: str | Iterable[int] | None = None,
    max_size: int | str | None = None,
    text: str = "lines",
    lowercase: bool = False,
    language: str | None = None,
    documents: str | None = None,
    encoding: str | None = None,
    field: str | int | None = None,
    skip_bad_lines: bool = False,
    jobs: int | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Model:
    """Train a model on files or folders of text, save it as `output` if that is given, and return it.

    A string in `corpus` is always a path. Text that is in memory goes in `sentences`, where an empty string is a blank
    line. The options are those of `gramloom train`; `tune=False` is `--no-tune`. `progress` is told of each step as it
    starts.
    """
    report = progress or (lambda _: None)
    plan = find_recipe(recipe, order, smoothing, optimizer, encoding)
    check_options(plan, tune, heldout, classes, min_count=min_count, max_vocab=max_vocab, seed=seed)
    by_order = None if cutoffs is None else parse_cutoffs(cutoffs, plan)
    plan = with_size_options(plan, keep_text, by_order, max_size)
    if by_order and by_order[0]:
        min_count = max(min_count or 0, by_order[0] + 1)
    reader = Reader(
        new_normalization(text, lowercase, language), documents, encoding, emit_warning, field, skip_bad_lines
    )
    files = _corpus_sources(corpus, sentences)
    heldout_files = None if heldout is None else corpus_files(heldout)
    files = apart_from(files, heldout_files or [], emit_warning)
    folder = prepare_model_output(output, [*files, *(heldout_files or ()), vocab, classes, recipe])
    listed = None if vocab is None else read_word_list(vocab, reader)
    own_classes = None if classes is None else read_classes(classes, reader)

    with closing(TrainingResources(folder, jobs, memory, scheduler)) as resources:
        options = VocabularyOptions(listed and normalized_words(listed, reader), min_count, max_vocab)
        training_text, vocabulary = read_within_budget(reader, files, options, resources, report)
        fitter = Fitter(plan, vocabulary, reader.normalization, resources, report, emit_warning, seed)
        fitter.own_classes = None if own_classes is None else class_map(own_classes, vocabulary, reader)
        fitter.closed_vocabulary = listed is not None
        fitter.unknown_word = unknown_spelling(listed or ())
        heldout_text = None if heldout_files is None else read_heldout(reader, heldout_files, vocabulary)
        data = fitter.fit(training_text, heldout_text, tuned=tune)
        report("Saving the model")
        return saved(data, output, resources)


def check_options(recipe: Recipe, tune: bool, heldout: object, classes: object, **numbers: Any) -> None:
    if not tune and not isinstance(recipe.components[recipe.model], TableSpec):
        raise InputError(
            f"--no-tune is for --recipe ngram: the weights of {recipe.name} have to be tuned", field="tune"
        )
    if not tune and heldout is not None:
        raise InputError("--no-tune uses no held-out text, so it cannot go with --heldout", field="heldout")
    if classes is not None and all(spec.kind == "topical" for spec in recipe.classes.values()):
        raise InputError(f"the recipe {recipe.name} has no word classes for --classes to replace", field="classes")
    check_whole_numbers(**numbers)


def check_whole_numbers(**numbers: Any) -> None:
    """Each is an option, by its name, or None if it was not given."""
    for name, number in numbers.items():
        lowest = 0 if name == "seed" else 1
        if number is not None and not (isinstance(number, int | np.integer) and number >= lowest):
            raise InputError(f"{name} must be a whole number, at least {lowest}, not {number!r}", field=name)


def _corpus_sources(corpus: Sources | None, sentences: Iterable[str] | None) -> list[Source]:
    if corpus is None and sentences is None:
        raise InputError("give a corpus of files, or sentences=", field="corpus")
    paths = [] if corpus is None else listed_sources(corpus)
    for path in paths:
        if isinstance(path, str) and path != "-" and not os.path.exists(path):
            raise InputError(
                f"cannot read {path[:200]}: there is no such file or folder. A string in the corpus is a path: "
                "to train on the strings themselves, give them as sentences=.",
                field="corpus",
            )
    return corpus_files(paths) + ([] if sentences is None else [Sentences(sentences)])


def apart_from(files: list[Source], heldout: list[Source], warn: Warn) -> list[Source]:
    """A held-out file is never counted, even if it lies in the corpus's folder."""
    heldout_paths = {path.resolve() for path in heldout if isinstance(path, Path) and path.is_file()}
    shared = [path for path in files if isinstance(path, Path) and path.resolve() in heldout_paths]
    if shared and len(shared) == len(files):
        raise InputError(
            "--heldout names the whole corpus. Leave it out, and part is held out for you.", field="heldout"
        )
    if shared:
        warn(f"{shared[0]} is held-out text, so it is not counted as part of the corpus")
    return [file for file in files if file not in shared]


def read_within_budget(
    reader: Reader,
    files: Sources,
    options: VocabularyOptions,
    resources: TrainingResources,
    report: Callable[[str], None],
) -> tuple[Corpus, Vocabulary]:
    report_sometimes = now_and_then(report)

    def watch(words: int, distinct: int) -> None:
        resources.require_memory(estimates.reading_bytes(distinct), f"a vocabulary of {distinct:,} words or more")
        report_sometimes(f"Reading the corpus: {words:,} words")

    report("Reading the corpus")
    corpus, vocabulary = read_corpus(reader, files, options, resources.spill, watch)
    report(f"Read {corpus.words:,} words, with a vocabulary of {len(vocabulary):,}")
    return corpus, vocabulary


def read_heldout(reader: Reader, sources: Sources, vocabulary: Vocabulary) -> Corpus:
    heldout = reader.read(sources, vocabulary.find, "held-out text")
    if (share := (heldout.ids < 0).sum() / heldout.words) > 0.5:
        reader.warn(f"{share:.0%} of the held-out words are not in the corpus. Check that their letter case agrees.")
    return heldout
