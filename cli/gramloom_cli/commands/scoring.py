"""`gramloom perplexity` and `gramloom score`."""

import dataclasses
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import gramloom
from gramloom.model import data_of
from gramloom.scoring.unknown_words import UnknownWords
from gramloom.text.files import corpus_files
from gramloom.text.passages import Passage
from gramloom.text.reading import TextReader
from gramloom_cli import options
from gramloom_cli.output import show_json, show_table, show_warning

SplitMode = Annotated[
    str | None, typer.Option("--text", metavar="lines|prose", help="How to find sentences. By default as in training.")
]
LogBase = Annotated[str, typer.Option(metavar="e|10", help="The base of log-probabilities.")]


def perplexity(
    model: options.ModelPath,
    text: Annotated[list[Path], typer.Argument(metavar="TEXT...", help="Files or folders, or - for standard input.")],
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Make each sentence a document of its own.")] = False,
    json: options.Json = False,
    text_mode: SplitMode = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    log_base: LogBase = "e",
    jobs: options.Jobs = None,
) -> None:
    """Measure how well a model predicts a text."""
    result = gramloom.load(model).perplexity(
        text,
        text_mode=text_mode,
        documents=documents,
        cache=not no_cache,
        encoding=encoding,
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


def score(
    model: options.ModelPath,
    text: Annotated[Path, typer.Argument(metavar="[TEXT]", help="A file or folder. By default standard input.")] = Path(
        "-"
    ),
    tokens: Annotated[bool, typer.Option("--tokens", help="Also show each word's log-probability.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print a JSON object a line.")] = False,
    cache: Annotated[bool, typer.Option("--cache", help="Score each sentence after its document so far.")] = False,
    text_mode: SplitMode = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    log_base: LogBase = "e",
    jobs: options.Jobs = None,
) -> None:
    """Print a line for each sentence: its log-probability, words, unknown words and text, between tabs.

    A blank line is no sentence and prints nothing. Write an empty sentence as `<s> </s>`.
    """
    loaded = gramloom.load(model)
    data, document = data_of(loaded), None
    seen, reader = (
        UnknownWords(data.vocabulary),
        TextReader(data.normalization, documents, encoding, text_mode=text_mode),
    )
    for source in corpus_files(text):
        for passage in reader.passages([source]):
            seen.add(data.encode(passage.sentences))
            for sentences, opens in _documents(passage) if cache else [(passage.sentences, False)]:
                document = loaded.document() if opens else document
                scores = loaded.score(
                    sentences, document=document, append=cache, tokens=tokens, log_base=log_base, jobs=jobs
                )
                for each in scores:
                    _show_sentence(each, json)
            sys.stdout.flush()
    for warning in seen.warnings():
        show_warning(warning)


def _documents(passage: Passage) -> Iterator[tuple[list[str], bool]]:
    starts = [0, *(at for at, opens in enumerate(passage.opens_document) if opens and at)]
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        yield passage.sentences[start:stop], passage.opens_document[start]


def _show_sentence(sentence: gramloom.SentenceScore, json: bool) -> None:
    if json:
        show_json({name: value for name, value in dataclasses.asdict(sentence).items() if value is not None})
        return
    columns = [f"{sentence.logprob:.6f}", sentence.words, sentence.oovs, " ".join(sentence.text.split())]
    if sentence.tokens:
        columns.append(" ".join(f"{token.word}={token.logprob:.4f}" for token in sentence.tokens))
    print(*columns, sep="\t")
