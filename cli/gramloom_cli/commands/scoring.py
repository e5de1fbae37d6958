"""`gramloom perplexity` and `gramloom score`."""

import dataclasses
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated

import orjson
import typer

import gramloom
from gramloom.model import data_of, document_batches
from gramloom.runtime.threads import job_count
from gramloom.scoring.records import log_scale
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.files import as_they_arrive, corpus_files, is_pipe
from gramloom.text.normalization import field_splitter
from gramloom.text.passages import Passage
from gramloom.text.reading import TextReader
from gramloom.text.records.fields import PLAIN
from gramloom_cli import options
from gramloom_cli.output import show_json, show_table, show_warning

SplitMode = Annotated[
    str | None,
    typer.Option("--text", metavar="lines|prose", help="How to find sentences. By default as in training."),
]
ScoredText = Annotated[Path, typer.Argument(metavar="[TEXT]", help="A file or folder. By default standard input.")]
LogBase = Annotated[str, typer.Option(metavar="e|10", help="The base of log-probabilities.")]


def perplexity(
    model: options.ModelPath,
    text: Annotated[list[Path], typer.Argument(metavar="TEXT...", help="Files or folders, or - for standard input.")],
    by_document: Annotated[
        bool, typer.Option("--by-document", help="Print a row for each document or record, to filter text by.")
    ] = False,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Make each sentence a document of its own.")] = False,
    json: options.Json = False,
    text_mode: SplitMode = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    field: options.Field = None,
    skip_bad_lines: options.SkipBadLines = False,
    log_base: LogBase = "e",
    jobs: options.Jobs = None,
) -> None:
    """Measure how well a model predicts a text."""
    loaded = gramloom.load(model)
    if by_document:
        reader = TextReader(
            loaded.normalization, documents, encoding, show_warning, field, skip_bad_lines, text_mode, by_document=True
        )
        passages, scale = reader.passages(as_they_arrive(corpus_files(text))), log_scale(log_base)
        batches = document_batches(
            loaded, passages, show_warning, cache=not no_cache, scale=scale, jobs=job_count(jobs)
        )
        _show_documents(batches, json)
        return
    result = loaded.perplexity(
        text,
        text_mode=text_mode,
        documents=documents,
        cache=not no_cache,
        encoding=encoding,
        field=field,
        skip_bad_lines=skip_bad_lines,
        log_base=log_base,
        jobs=jobs,
    )
    for warning in result.warnings:
        show_warning(warning)
    if json:
        show_json(dataclasses.asdict(result))
        return
    show_table(
        [
            ("perplexity", f"{result.perplexity:.2f}"),
            ("with unknown words", f"{result.perplexity_with_oovs:.2f}"),
            ("entropy", f"{result.entropy_bits:.4f} bits"),
            ("logprob", f"{result.logprob:.2f} (base {log_base})"),
            ("sentences", f"{result.sentences:,}"),
            ("words", f"{result.words:,}"),
            ("unknown words", f"{result.oovs:,}"),
        ]
    )


def _show_documents(batches: Iterable[list[gramloom.DocumentPerplexity]], json: bool) -> None:
    heading = "" if json else "id\twords\toovs\tperplexity_for_filtering\tperplexity\n"
    for rows in batches:
        if json:
            lines = b"".join([orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows]).decode()
        else:
            lines = "".join(map(_document_line, rows))
        print(heading + lines, end="", flush=True)
        heading = ""


def _document_line(row: gramloom.DocumentPerplexity) -> str:
    figures = ["-" if figure is None else f"{figure:.6g}" for figure in (row.perplexity_for_filtering, row.perplexity)]
    return "\t".join([" ".join(str(row.id).split()), str(row.words), str(row.oovs), *figures]) + "\n"


def score(
    model: options.ModelPath,
    text: ScoredText = Path("-"),
    tokens: Annotated[bool, typer.Option("--tokens", help="Also show each word's log-probability.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print a JSON object a line.")] = False,
    cache: Annotated[bool, typer.Option("--cache", help="Score each sentence after its document so far.")] = False,
    no_bos: Annotated[bool, typer.Option("--no-bos", help="Score fragments that need not begin a sentence.")] = False,
    no_eos: Annotated[bool, typer.Option("--no-eos", help="Score fragments that need not end a sentence.")] = False,
    text_mode: SplitMode = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    field: options.Field = None,
    skip_bad_lines: options.SkipBadLines = False,
    log_base: LogBase = "e",
    jobs: options.Jobs = None,
) -> None:
    """Print a line for each sentence: its log-probability, words, unknown words and text, between tabs.

    A blank line is no sentence and prints nothing. Write an empty sentence as `<s> </s>`. On a pipe or a terminal,
    each line is answered as it arrives, and is plain text unless --field is given.
    """
    if cache and (no_bos or no_eos):
        raise gramloom.InputError("--cache keeps whole sentences, so it cannot go with --no-bos or --no-eos")
    loaded = gramloom.load(model)
    data, document = data_of(loaded), None
    seen, split = UnknownWords(data.vocabulary), field_splitter(data.normalization.text_mode)
    reader = TextReader(data.normalization, documents, encoding, show_warning, field, skip_bad_lines, text_mode)
    if field is None and is_pipe(text):
        reader = dataclasses.replace(reader, field=PLAIN)
    for passage in reader.passages(as_they_arrive(corpus_files(text))):
        seen.add(data.encode(passage.sentences))
        for sentences, opens in _documents(passage) if cache else [(passage.sentences, False)]:
            document = loaded.document() if opens else document
            scores = loaded.score(
                sentences, document=document, append=cache, tokens=tokens, log_base=log_base, jobs=jobs,
                bos=not no_bos, eos=not no_eos,
            )  # fmt: skip
            for each in scores:
                _show_sentence(each, json, split)
        sys.stdout.flush()
    for warning in seen.warnings():
        show_warning(warning)


def _documents(passage: Passage) -> Iterator[tuple[list[str], bool]]:
    starts = [0, *(at for at, opens in enumerate(passage.opens_document) if opens and at)]
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        yield passage.sentences[start:stop], passage.opens_document[start]


def _show_sentence(sentence: gramloom.SentenceScore, json: bool, split: Callable[[str], list[str]]) -> None:
    if json:
        show_json({name: value for name, value in dataclasses.asdict(sentence).items() if value is not None})
        return
    columns = [f"{sentence.logprob:.6f}", sentence.words, sentence.oovs, " ".join(split(sentence.text))]
    if sentence.tokens:
        columns.append(" ".join(f"{token.word}={token.logprob:.4f}" for token in sentence.tokens))
    print(*columns, sep="\t")
