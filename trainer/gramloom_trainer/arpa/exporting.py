"""`export_arpa`: take the n-grams out of a model, fit them to the decoder's words, prune them and write them."""

import io
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from gramloom.backoff.suffixes import link_suffixes
from gramloom.errors import InputError, emit_warning
from gramloom.loading import load
from gramloom.model import Model, data_of
from gramloom.runtime.atomic import replacing
from gramloom.runtime.threads import job_count
from gramloom.text.files import Source
from gramloom.text.vocabulary import UNKNOWN_WORD
from gramloom_trainer.arpa.pruning import prune as pruned
from gramloom_trainer.arpa.selection import Extractor, check_exportable
from gramloom_trainer.arpa.word_choice import check_unknown_word, with_unknown_word, with_vocabulary
from gramloom_trainer.arpa.writing import arpa_text, ngram_counts
from gramloom_trainer.corpus.reader import Reader
from gramloom_trainer.corpus.words import UNKNOWN_SPELLING, read_word_list, unknown_spelling
from gramloom_trainer.outputs import Destination, prepare_output

STANDARD_OUTPUT = "-"


def export_arpa(
    model: Model | str | os.PathLike[str],
    output: Destination,
    *,
    prune: float | None = None,
    ngram_only: bool = False,
    vocab: Source | None = None,
    unknown_word: str | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[int]:
    """Write a model as an ARPA file, and return its number of n-grams of each order.

    The options are those of `gramloom export-arpa`. An output that ends in .gz, .bz2, .xz or .zst is compressed, and
    "-" is standard output.
    """
    report, jobs = progress or (lambda _: None), job_count(jobs)
    if prune is not None and not (isinstance(prune, int | float) and 0 <= prune < math.inf):
        raise InputError(f"the pruning threshold must be 0 or more, such as 1e-8, not {prune!r}", field="prune")
    if os.fspath(output) != STANDARD_OUTPUT:
        prepare_output(output, [model, vocab])
    data = data_of(model if isinstance(model, Model) else load(model))
    check_exportable(data, "the model" if isinstance(model, Model) else os.fspath(model), ngram_only)
    listed = [] if vocab is None else read_word_list(vocab, Reader(data.normalization, None, encoding, emit_warning))
    if unknown_word is None:
        unknown_word = unknown_spelling(listed) or data.facts.get(UNKNOWN_SPELLING, UNKNOWN_WORD)
    check_unknown_word(unknown_word, data.vocabulary)

    report("Listing the n-grams")
    ngrams = Extractor(jobs, report, emit_warning).ngrams(data.graph, data.vocabulary)
    ngrams = with_unknown_word(ngrams, unknown_word, emit_warning)
    levels, words = ngrams if vocab is None else with_vocabulary(ngrams, listed, data.normalization, emit_warning)
    if (capitals := UNKNOWN_WORD.upper()) in words and capitals != unknown_word:
        emit_warning(
            f"the model has {capitals} as an ordinary word, but KenLM will read it as {UNKNOWN_WORD}. "
            f"--unknown-word '{capitals}' makes them one word."
        )
    suffixes = link_suffixes(levels)
    if prune:
        report(f"Pruning {sum(ngram_counts(levels)):,} n-grams")
        levels = pruned(levels, suffixes, prune)
    report(f"Writing {sum(ngram_counts(levels)):,} n-grams")
    with _opened(output) as stream:
        for piece in arpa_text(levels, words, jobs):
            stream.write(piece)
    return ngram_counts(levels)


@contextmanager
def _opened(output: Destination) -> Iterator[BinaryIO | io.BufferedIOBase]:
    if os.fspath(output) == STANDARD_OUTPUT:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.flush()
    else:
        with replacing(output) as file, _compressing(file, Path(output).suffix.lower()) as stream:
            yield stream


def _compressing(file: BinaryIO, suffix: str) -> AbstractContextManager[BinaryIO | io.BufferedIOBase]:
    # Imported on demand: some builds of Python lack bz2 and lzma.
    if suffix == ".gz":
        import gzip

        return gzip.GzipFile("", "wb", 4, file, mtime=0)
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2File(file, "wb")
    if suffix == ".xz":
        import lzma

        return lzma.LZMAFile(file, "wb", preset=1)
    if suffix == ".zst":
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        return zstd.ZstdFile(file, "wb")
    return nullcontext(file)
