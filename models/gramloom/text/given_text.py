"""The `text` of `Model.perplexity`, where a string is the text itself and a `Path` names a file."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, BinaryIO, TextIO

from gramloom.errors import InputError, Warn
from gramloom.text.files import corpus_files
from gramloom.text.passages import Passage
from gramloom.text.reading import TextReader
from gramloom.text.records.fields import PLAIN
from gramloom.text.sentence_lists import Sentences

Text = str | os.PathLike[str] | BinaryIO | TextIO
"""A string is the text itself, and a `Path` names a file or a folder."""

_LONGEST_PATH = 1000
_PATH = re.compile(
    r"[^\s<>]*[/\\][^\s<>]*|.*\S\.(?:txt|text|jsonl?|[ct]sv|parquet|gz|tgz|bz2|xz|zst|tar|zip)", re.IGNORECASE
)


def given_passages(text: Text | Iterable[Text], reader: TextReader) -> Iterator[Passage]:
    """Several strings are the lines of one text, or else, if the reader names documents, each is a document."""
    single = hasattr(text, "read") or isinstance(text, str) or not isinstance(text, Iterable)
    rest: Iterator[Any] = iter([text] if single or not isinstance(text, Iterable) else text)
    items = list(islice(rest, 1))
    if items and isinstance(items[0], str):
        _warn_if_path(items[0], reader.warn)
        if reader.by_document and not single:
            return reader.passages([Sentences(chain(items, rest))])
    items += rest
    if items and all(isinstance(item, str) for item in items):
        items = ["\n".join(line.removesuffix("\n") for line in items)]
        reader = replace(reader, field=PLAIN if reader.field is None else reader.field)
    if not all(isinstance(item, str | os.PathLike) or hasattr(item, "read") for item in items):
        raise InputError("text must be a string, a path, an open file, or a list of those", field="text")
    sources = [io.StringIO(item, newline="") if isinstance(item, str) else item for item in items]
    return reader.passages(corpus_files(sources, reader.warn))


def _warn_if_path(text: str, warn: Warn) -> None:
    if len(text) <= _LONGEST_PATH and (_PATH.fullmatch(text) or os.path.exists(text)):
        warn(f"{text!r} was measured as text. To measure the file of that name, pass a pathlib.Path.")
