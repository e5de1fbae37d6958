"""`gramloom import-arpa` and `gramloom export-arpa`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gramloom.runtime.atomic import is_stream
from gramloom_cli import options
from gramloom_cli.output import progress, size_in_words
from gramloom_trainer.arpa import exporting, importing


def import_arpa(
    file: Annotated[Path, typer.Argument(help="An ARPA file, compressed or not, or - for standard input.")],
    output: options.ModelOutput,
    text: options.TextMode = "lines",
    lowercase: Annotated[
        bool, typer.Option("--lowercase", help="Fold the model's words to lower case, and all text when scoring.")
    ] = False,
    language: options.Language = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = None,
) -> None:
    """Save an ARPA file as a model file, which is smaller and loads at once."""
    with progress() as report:
        report("Reading the n-grams")
        model = importing.import_arpa(
            file, output, text=text, lowercase=lowercase, language=language, encoding=encoding, jobs=jobs
        )
    _show_written(output, model.describe()["ngrams"])


def export_arpa(
    model: options.ModelPath,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The ARPA file, or - for standard output. The ending .gz, .bz2, .xz or .zst compresses it.",
        ),
    ],
    prune: Annotated[
        float | None,
        typer.Option(
            metavar="THRESHOLD",
            help="Drop each n-gram whose loss raises perplexity by less than this share, such as 1e-8.",
        ),
    ] = None,
    ngram_only: Annotated[
        bool, typer.Option("--ngram-only", help="From a composite model, export only the plain n-grams inside it.")
    ] = False,
    vocab: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The words that the file is to have, one a line, or Kaldi's words.txt."),
    ] = None,
    unknown_word: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="How to spell <unk>. By default as --vocab does, here or in training."),
    ] = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = None,
) -> None:
    """Write an n-gram model, or a mix of them, as one ARPA file, for KenLM, Kaldi and other decoders."""
    with progress() as report:
        counts = exporting.export_arpa(
            model,
            output,
            prune=prune,
            ngram_only=ngram_only,
            vocab=vocab,
            unknown_word=unknown_word,
            encoding=encoding,
            jobs=jobs,
            progress=report,
        )
    _show_written(output, counts)


def _show_written(output: Path, counts: list[int]) -> None:
    ngrams = ", ".join(f"{count:,} {order}-grams" for order, count in enumerate(counts, start=1))
    if str(output) == exporting.STANDARD_OUTPUT or is_stream(output):
        print(f"Wrote {ngrams}", file=sys.stderr)  # Standard output may be the file itself.
    else:
        print(f"Wrote {output}: {size_in_words(output.stat().st_size)}, {ngrams}")
