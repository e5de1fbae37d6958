"""Choosing the vocabulary, and reading the user's lists of words and of classes."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gramloom.errors import InputError
from gramloom.runtime.arrays import Flags, Ids, Integers
from gramloom.text.files import Source, read_lines, source_name
from gramloom.text.normalization import field_splitter, words_of_each
from gramloom.text.recognition import starts_arpa
from gramloom.text.vocabulary import BOUNDARY, END_WORD, MAX_WORDS, START_WORD, UNKNOWN, UNKNOWN_WORD, Vocabulary
from gramloom.text.word_index import Tokens, WordIndex
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.resources.blocks import Join, blocks

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_RESERVED = {START_WORD, END_WORD, UNKNOWN_WORD, ""}

KALDI_SYMBOL = re.compile(r"<eps>|#\d+")
"""In a symbol table, these are not words."""

UNKNOWN_SPELLING = "unknown_word"
"""The fact that holds how a model's vocabulary file spelt `<unk>`, for its exports."""


class VocabularyOptions(NamedTuple):
    listed: Sequence[str] | None = None
    """The user's words. All of them are kept, seen or not, unless the limits below say otherwise."""
    min_count: int | None = None
    max_vocab: int | None = None


def read_corpus(
    reader: Reader,
    sources: Source | Iterable[Source],
    options: VocabularyOptions,
    join: Join,
    watch: Callable[[int, int], None],
) -> tuple[Corpus, Vocabulary]:
    """The training text, with `<unk>` for each word that is left out. `watch` is told how many words, and how
    many distinct ones, have been read so far.
    """
    index, read = WordIndex(), 0

    def number(tokens: Tokens) -> Ids:
        nonlocal read
        ids = index.add(tokens)
        read += int(np.count_nonzero(ids))
        watch(read, index.size)
        return ids

    draft = reader.read(sources, number, "corpus", join)
    spellings = index.words()
    counts = dict(zip(spellings, draft.counts(len(spellings)).tolist(), strict=True))
    if markers := counts.get(START_WORD, 0) + counts.get(END_WORD, 0):
        reader.warn(
            f"{markers:,} <s> or </s> stand inside a line and count as <unk>. Put each sentence on its own line."
        )
    vocabulary = _choose(counts, options)
    final = vocabulary.ids(spellings)
    final[final <= BOUNDARY] = UNKNOWN
    final[0] = BOUNDARY
    corpus = Corpus(join(final[draft.ids[block]] for block in blocks(0, len(draft.ids), draft.ids)), draft.opens, join)
    if options.listed is not None and (share := corpus.counts(len(vocabulary))[UNKNOWN] / corpus.words) > 0.25:
        reader.warn(f"{share:.0%} of the corpus is outside the vocabulary. Check that their letter case agrees.")
    return corpus, vocabulary


def words_seen_once(counts: Integers) -> Flags:
    """From the count of each word. `</s>` and `<unk>` are never among them."""
    seen_once: Flags = counts == 1
    seen_once[[BOUNDARY, UNKNOWN]] = False
    return seen_once


def _choose(counts: dict[str, int], options: VocabularyOptions) -> Vocabulary:
    words = sorted(set(counts if options.listed is None else options.listed) - _RESERVED)
    words = [word for word in words if counts.get(word, 0) >= (options.min_count or 0)]
    words.sort(key=lambda word: -counts.get(word, 0))
    words = words[: options.max_vocab]
    if not words and options.min_count:
        raise InputError(f"no word occurs {options.min_count} times or more. Lower --min-count.", field="min_count")
    if len(words) > MAX_WORDS - 2:
        raise InputError(
            f"the corpus has {len(words):,} distinct words, more than {MAX_WORDS - 2:,}. Give --min-count."
        )
    return Vocabulary.of(words)


def _rows(source: Source, reader: Reader) -> list[tuple[int, list[str]]]:
    """The fields of each line that has any, with its number."""
    lines = list(read_lines(source, encoding=reader.encoding))
    if starts_arpa("\n".join(lines[:1000])):
        raise InputError(f"{source_name(source)} is an ARPA model, not a list of words")
    split = field_splitter(reader.normalization.text_mode)
    rows = [(number, fields) for number, line in enumerate(lines, start=1) if (fields := split(line))]
    if not rows:
        raise InputError(f"{source_name(source)} is empty: it lists no words")
    return rows


def read_word_list(source: Source, reader: Reader) -> list[str]:
    """A word a line, as it is spelt. A number after each, as in Kaldi's words.txt or a list of counts, is ignored."""
    rows = _rows(source, reader)
    numbered = len(rows[0][1]) == 2
    for number, fields in rows:
        if len(fields) != 1 + numbered or (numbered and not _NUMBER.fullmatch(fields[1])):
            raise InputError(
                f"{source_name(source)}, line {number}: found {' '.join(fields)[:60]!r}. A vocabulary file has "
                "one word on each line, or a word and a number on each."
            )
    return [fields[0] for _, fields in rows if not (numbered and KALDI_SYMBOL.fullmatch(fields[0]))]


def unknown_spelling(listed: Sequence[str]) -> str | None:
    """The list's unknown word: `<unk>` if it has that, or else one such as Kaldi's `<UNK>` or Vosk's `[unk]`."""
    if UNKNOWN_WORD in listed:
        return UNKNOWN_WORD
    return next((word for word in listed if word.lower() in (UNKNOWN_WORD, "[unk]")), None)


def unknown_word_fact(spelling: str | None) -> dict[str, str]:
    return {} if spelling is None or spelling == UNKNOWN_WORD else {UNKNOWN_SPELLING: spelling}


def normalized_words(listed: Sequence[str], reader: Reader) -> list[str]:
    """The words of a list as the corpus will have them."""
    words = [word for word in listed if word != UNKNOWN_WORD.upper()]
    return [word for found in words_of_each(words, reader.normalization) for word in found]


def read_classes(source: Source, reader: Reader) -> dict[str, str]:
    """Each word's class, from lines `word class`, Brown's `bits word count`, or SRILM's `class probability word`."""
    rows, name = _rows(source, reader), source_name(source)
    first = rows[0][1]
    if len(first) == 3 and re.fullmatch("[01]+", first[0]) and first[2].isdigit():
        width, word_column, class_column = 3, 1, 0
    elif len(first) == 3 and _NUMBER.fullmatch(first[1]):
        width, word_column, class_column = 3, 2, 0
    else:
        width, word_column, class_column = 2, 0, 1
    classes: dict[str, tuple[str, int]] = {}
    for number, fields in rows:
        if len(fields) != width:
            raise InputError(
                f"{name}, line {number}: found {' '.join(fields)[:60]!r}. All lines of a class file have one of "
                "the forms `word class`, `bits word count` (Brown) or `class probability word` (SRILM)."
            )
        word, label = reader.normalization.fold(fields[word_column]), fields[class_column]
        earlier, line = classes.setdefault(word, (label, number))
        if earlier != label:
            raise InputError(
                f"{name}, line {number}: {word!r} is in class {label!r} here and in {earlier!r} on line {line}. "
                "A word can have only one class."
            )
    return {word: label for word, (label, _) in classes.items()}


def class_map(classes: dict[str, str], vocabulary: Vocabulary, reader: Reader) -> Ids:
    """The user's classes as a word map. Words that they leave out share one more class."""
    missing = [word for word in vocabulary[2:] if word not in classes]
    if missing and len(missing) == len(vocabulary) - 2:
        raise InputError(
            "the class file has none of the corpus's words. Its lines should be `word class`, unquoted.",
            field="classes",
        )
    if missing:
        reader.warn(f"the class file lacks {len(missing):,} words, such as {missing[0]!r}. They share one more class.")
    numbers: dict[str | None, int] = {}
    return np.array(
        [0, *(numbers.setdefault(classes.get(word), len(numbers) + 1) for word in vocabulary[1:])], np.int32
    )
