"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from gramloom.text.normalization import TEXT_MODES

TEXT_MODES_SHOWN = "|".join(TEXT_MODES)

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file or an ARPA file.")]
ModelOutput = Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The encoding of text that is not UTF-8 and has no byte-order mark.")
]
Lowercase = Annotated[bool, typer.Option("--lowercase", help="Fold all text to lower case, now and when scoring.")]
Documents = Annotated[
    str | None,
    typer.Option(
        metavar="blank-line|file|record",
        help="Where documents end. By default blank-line, but file for prose. A record of plain text is a line.",
    ),
]
Language = Annotated[
    str | None, typer.Option(metavar="CODE", help="The language, such as de or tr, for letter case and abbreviations.")
]
Field = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The JSON key, or the column's name or number, that holds the text. `line` reads any file as plain text.",
    ),
]
SkipBadLines = Annotated[
    bool, typer.Option("--skip-bad-lines", help="Go on past lines that cannot be read, and count them.")
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The same text, options and seed give the same file.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use. By default all.")]
CorpusPaths = Annotated[
    list[Path], typer.Argument(metavar="CORPUS...", help="Files or folders of text, or - for standard input.")
]
Heldout = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Text to tune on, which is never counted. By default part of the corpus."),
]
Vocab = Annotated[Path | None, typer.Option(metavar="FILE", help="The words to know, one a line. Others become <unk>.")]
MinCount = Annotated[int | None, typer.Option(metavar="N", min=1, help="Words seen fewer than N times become <unk>.")]
MaxVocab = Annotated[int | None, typer.Option(metavar="N", min=1, help="Keep only the N commonest words.")]
TextMode = Annotated[
    str,
    typer.Option(
        "--text",
        metavar=TEXT_MODES_SHOWN,
        help="In that order: a sentence on each line, running text, each character a word, or tokens left unchanged.",
    ),
]
