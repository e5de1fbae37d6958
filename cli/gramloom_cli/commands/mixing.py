"""`gramloom mix`."""

from pathlib import Path
from typing import Annotated

import typer

from gramloom_cli import options
from gramloom_cli.output import progress, show_table, show_written_model
from gramloom_trainer import mixing


def mix(
    models: Annotated[list[Path], typer.Argument(metavar="MODEL...", help="Model files or ARPA files.")],
    output: options.ModelOutput,
    heldout: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Text like that to be scored, on which no model was trained.")
    ] = None,
    mix_weights: Annotated[
        str | None,
        typer.Option(metavar="W,W...", help="A fixed weight for each model, such as 0.8,0.2, in place of --heldout."),
    ] = None,
    text: Annotated[
        str | None,
        typer.Option(metavar=options.TEXT_MODES_SHOWN, help="How the mix reads text. By default as the models do."),
    ] = None,
    lowercase: Annotated[
        bool | None,
        typer.Option("--lowercase/--no-lowercase", help="Whether the mix folds case. By default as the models do."),
    ] = None,
    language: options.Language = None,
    documents: options.Documents = None,
    encoding: options.Encoding = None,
    field: options.Field = None,
    skip_bad_lines: options.SkipBadLines = False,
    seed: options.Seed = 0,
) -> None:
    """Mix models into one, with caches and weights tuned on held-out text, or with the weights given."""
    with progress() as report:
        facts = mixing.mix(
            models,
            output,
            heldout=heldout,
            mix_weights=mix_weights,
            text=text,
            lowercase=lowercase,
            language=language,
            documents=documents,
            encoding=encoding,
            field=field,
            skip_bad_lines=skip_bad_lines,
            seed=seed,
            progress=report,
        ).describe()
    show_written_model(output, facts)
    weights = [part["mean_weight"] for part in facts["parts"]["parts"]]
    rows: list[tuple[object, float]] = list(zip(models, weights, strict=False))
    if heldout is not None:
        rows.append(("caches", sum(weights[len(models) :])))
    heading = "part", "weight" if heldout is None else "mean weight"
    show_table([heading, *((name, f"{weight:.3f}") for name, weight in rows)])
