"""`gramloom compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gramloom_cli import options
from gramloom_cli.output import progress, show_error, show_json, show_table
from gramloom_trainer.comparison import comparing
from gramloom_trainer.comparison.figures import HEADINGS, cells, ranked, trial_name
from gramloom_trainer.comparison.results import Comparison


def compare(
    corpus: options.CorpusPaths,
    test: Annotated[Path, typer.Option(metavar="FILE", help="The text to measure every model on.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="REPORT.html", help="The report. It is rewritten after each trial."),
    ],
    recipes: Annotated[
        str,
        typer.Option(
            metavar="A,B,...",
            help=f"Names or TOML files, beside katz-trigram. By default {', '.join(comparing.DEFAULT_RECIPES)}.",
            show_default=False,
        ),
    ] = ",".join(comparing.DEFAULT_RECIPES),
    sizes: Annotated[
        str | None,
        typer.Option(
            metavar="100k,1m,all",
            help="Words to train on, from the start of the corpus. By default all, and up to three powers of ten.",
        ),
    ] = None,
    max_sizes: Annotated[
        str | None,
        typer.Option(metavar="5M,25M", help="With the most text, also prune each recipe to each of these file sizes."),
    ] = None,
    heldout: options.Heldout = None,
    vocab: options.Vocab = None,
    min_count: options.MinCount = None,
    max_vocab: options.MaxVocab = None,
    text: options.TextMode = "lines",
    lowercase: options.Lowercase = False,
    language: options.Language = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    field: options.Field = None,
    skip_bad_lines: options.SkipBadLines = False,
    jobs: options.Jobs = None,
    memory: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A memory budget for each trial, such as 4G.")
    ] = None,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Train recipes at several sizes over one vocabulary, and report what each gains over a Katz trigram."""
    with progress() as report:
        comparison = comparing.compare(
            corpus,
            output,
            test=test,
            recipes=recipes,
            sizes=sizes,
            max_sizes=max_sizes,
            heldout=heldout,
            vocab=vocab,
            min_count=min_count,
            max_vocab=max_vocab,
            text=text,
            lowercase=lowercase,
            language=language,
            documents=documents,
            encoding=encoding,
            field=field,
            skip_bad_lines=skip_bad_lines,
            jobs=jobs,
            memory=memory,
            seed=seed,
            progress=report,
        )
        report(f"Wrote {output}")
    if json:
        show_json(asdict(comparison))
    else:
        show_table(_rows(comparison))
    if failed := [trial for trial in comparison.trials if trial.error]:
        show_error(f"{len(failed)} of {len(comparison.trials)} trials failed. {output} has the rest, and says why.")
        raise typer.Exit(1)


def _rows(comparison: Comparison) -> list[list[str]]:
    rows = [["Words", "Recipe", *HEADINGS]]
    for words in comparison.sizes:
        for trial in ranked(comparison, words):
            figures = ["failed", *[""] * (len(HEADINGS) - 1)] if trial.error else cells(trial)
            rows.append([f"{words:,}", trial_name(trial), *figures])
    return rows
