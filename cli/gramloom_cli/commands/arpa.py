"""`gramloom import-arpa` and `gramloom export-arpa`."""

from pathlib import Path
from typing import Annotated

import typer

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
    source = "-" if str(file) == "-" else file
    with progress() as report:
        report("Reading the n-grams")
        model = importing.import_arpa(
            source, output, text=text, lowercase=lowercase, language=language, encoding=encoding, jobs=jobs
        )
    _show_written(output, model.describe()["ngrams"])


def export_arpa(
    model: options.ModelPath,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The ARPA file to write. .gz, .bz2 or .xz compresses it."),
    ],
    prune: Annotated[
        float | None,
        typer.Option(metavar="THRESHOLD", help="Drop n-grams that lower perplexity by less than this share, as 1e-8."),
    ] = None,
    ngram_only: Annotated[
        bool, typer.Option("--ngram-only", help="From a composite model, export only the plain n-gram inside it.")
    ] = False,
    jobs: options.Jobs = None,
) -> None:
    """Write an n-gram model as an ARPA file, for KenLM, Kaldi and other decoders."""
    with progress() as report:
        counts = exporting.export_arpa(model, output, prune=prune, ngram_only=ngram_only, jobs=jobs, progress=report)
    _show_written(output, counts)


def _show_written(output: Path, counts: list[int]) -> None:
    ngrams = ", ".join(f"{count:,} {order}-grams" for order, count in enumerate(counts, start=1))
    print(f"Wrote {output}: {size_in_words(output.stat().st_size)}, {ngrams}")
