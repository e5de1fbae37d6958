"""`gramloom train` and `gramloom recipes`."""

from pathlib import Path
from typing import Annotated, get_args

import typer

import gramloom_trainer
from gramloom.counts.variables import MAX_ORDER
from gramloom_cli import options
from gramloom_cli.output import progress, show_table, show_written_model
from gramloom_trainer.recipes.catalogue import CATALOGUE, DEFAULT_RECIPE, find_recipe
from gramloom_trainer.recipes.schema import DEFAULT_SMOOTHING, SmoothingName
from gramloom_trainer.recipes.toml_form import to_toml

Order = Annotated[
    int | None, typer.Option(metavar="N", help=f"The n-gram order, from 1 to {MAX_ORDER}. By default the recipe's.")
]
Smoothing = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"{', '.join(get_args(SmoothingName))}. By default {DEFAULT_SMOOTHING}."),
]


def train(
    corpus: options.CorpusPaths,
    output: options.ModelOutput,
    recipe: Annotated[str, typer.Option(metavar="NAME|FILE", help="See `gramloom recipes`.")] = DEFAULT_RECIPE,
    order: Order = None,
    smoothing: Smoothing = None,
    heldout: options.Heldout = None,
    no_tune: Annotated[
        bool,
        typer.Option(
            "--no-tune", help="Take the discounts from the counts, as KenLM does. It needs a recipe of one table."
        ),
    ] = False,
    optimizer: Annotated[str | None, typer.Option(metavar="gradient|powell", help="How to tune.")] = None,
    vocab: options.Vocab = None,
    min_count: options.MinCount = None,
    max_vocab: options.MaxVocab = None,
    classes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own word classes: `word class` lines.")
    ] = None,
    keep_text: Annotated[
        bool, typer.Option("--keep-text", help="Keep the contexts seen once, and with them the training text.")
    ] = False,
    cutoffs: Annotated[
        str | None, typer.Option(metavar="0,0,1", help="For each order, drop the n-grams seen this often or less.")
    ] = None,
    max_size: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Prune the model until its file fits in this, such as 25M.")
    ] = None,
    text: options.TextMode = "lines",
    lowercase: options.Lowercase = False,
    language: options.Language = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    field: options.Field = None,
    skip_bad_lines: options.SkipBadLines = False,
    jobs: options.Jobs = None,
    memory: Annotated[str | None, typer.Option(metavar="SIZE", help="Stay within a memory budget, such as 4G.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Count on this Dask cluster.")] = None,
    seed: options.Seed = 0,
) -> None:
    """Train a model on text, tune it and save it."""
    with progress() as report:
        model = gramloom_trainer.train(
            corpus,
            output,
            recipe=recipe,
            order=order,
            smoothing=smoothing,
            heldout=heldout,
            tune=not no_tune,
            optimizer=optimizer,
            vocab=vocab,
            min_count=min_count,
            max_vocab=max_vocab,
            classes=classes,
            keep_text=keep_text,
            cutoffs=cutoffs,
            max_size=max_size,
            text=text,
            lowercase=lowercase,
            language=language,
            documents=documents,
            encoding=encoding,
            field=field,
            skip_bad_lines=skip_bad_lines,
            jobs=jobs,
            memory=memory,
            scheduler=scheduler,
            seed=seed,
            progress=report,
        )
    show_written_model(output, model.describe())


def recipes(
    name: Annotated[str | None, typer.Argument(help="Print this recipe as TOML, to edit and train from.")] = None,
    order: Order = None,
    smoothing: Smoothing = None,
) -> None:
    """List the built-in recipes, or print one."""
    if name is None:
        show_table([(each, entry.description) for each, entry in CATALOGUE.items()])
    else:
        print(to_toml(find_recipe(name, order, smoothing)), end="")
